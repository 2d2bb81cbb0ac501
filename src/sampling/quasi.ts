import { combination } from "../compiler/columns.js";
import { input, normalQuantile } from "../compiler/expr.js";
import { heap } from "../compiler/heap.js";
import { formulaKernel } from "../compiler/kernel.js";
import { knotTerms, placeKnots, stepTerms } from "./bridge.js";
import type { Source } from "./draws.js";
import type { Sequence } from "./sequence.js";
import { PURPOSE, Stream } from "./stream.js";
import { pseudoNormals } from "./ziggurat.js";

/** Knots times components: the columns of a path's outline, which should stay within the L2 cache. */
const OUTLINE_COLUMNS = 128;

const toNormal = formulaKernel([normalQuantile(input(0))]);

/**
 * Normals whose outline comes from a low-discrepancy sequence. Each component's Brownian motion is drawn first at a few
 * knots, and then walked from knot to knot on pseudo-random draws, so memory does not grow with the steps.
 * `sizes` are the components' variances, which with the knots' importance decide who gets the early dimensions.
 */
export function quasiSource(
  sequence: Sequence,
  points: number,
  times: readonly number[],
  sizes: readonly number[],
): Source {
  const knots = placeKnots(times, Math.min(OUTLINE_COLUMNS / sizes.length, sequence.usefulDimensions));
  const knotSteps = knots.map(({ step }) => step).sort((a, b) => a - b);
  const coordinates = knots.flatMap((knot) =>
    sizes.map((size, component) => ({ knot, component, rank: size * knot.importance })),
  );
  const ranked = coordinates.toSorted((a, b) => b.rank - a.rank).slice(0, sequence.usefulDimensions);
  const dimensions = new Map(ranked.map((coordinate, dimension) => [coordinate, dimension]));
  const isAllQuasi = ranked.length === (times.length - 1) * sizes.length;

  return (columns) => {
    const scrambled = sequence.mount(ranked.length, points);
    const quantile = toNormal.mount();
    const [uniform, normal] = [quantile.inputs.get(0) as number, quantile.outputs[0]];
    const [zero] = heap.columns(1);
    heap.view(zero).fill(0);
    const outline = new Map(knotSteps.map((step) => [step, heap.columns(sizes.length)]));
    const at = (step: number, component: number): number => outline.get(step)?.[component] ?? zero;

    const outlining = coordinates.map((coordinate) => {
      const { knot, component } = coordinate;
      const terms = knotTerms(knot, times, normal, (step) => at(step, component));
      return { dimension: dimensions.get(coordinate), fill: combination(at(knot.step, component), terms) };
    });

    // Where each component stands while it is between knots.
    const positions = heap.columns(sizes.length);
    const walking = times.slice(1).map((time, previous) => {
      const target = knotSteps.find((step) => step > previous) as number;
      const [dt, left] = [time - times[previous], times[target] - times[previous]];
      return columns.map((column, component) => {
        const here = previous === 0 || outline.has(previous) ? at(previous, component) : positions[component];
        const fill = combination(column, stepTerms(dt, left, column, here, at(target, component)));
        const move =
          dt < left
            ? combination(positions[component], [
                [1, here],
                [Math.sqrt(dt), column],
              ])
            : undefined;
        return { column, fill, move };
      });
    });

    return ({ seed, purpose, index, replicate }) => {
      const pseudo = isAllQuasi ? () => {} : pseudoNormals(new Stream(seed, purpose, index));
      const coordinate = scrambled(new Stream(seed, PURPOSE.scrambling, 256 * replicate + purpose));
      return (step, start, count) => {
        for (const { dimension, fill } of step === 1 ? outlining : []) {
          if (dimension === undefined) pseudo(normal, count);
          else {
            coordinate(dimension, start, count, uniform);
            quantile.run(0, count);
          }
          fill(count);
        }
        for (const { column, fill, move } of walking[step - 1]) {
          if (move) pseudo(column, count);
          fill(count);
          move?.(count);
        }
      };
    };
  };
}
