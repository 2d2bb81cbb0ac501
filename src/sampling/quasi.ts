import { combination } from "../compiler/columns.js";
import { input, normalQuantile } from "../compiler/expr.js";
import { heap } from "../compiler/heap.js";
import { formulaKernel } from "../compiler/kernel.js";
import { knotTerms, placeKnots, stride } from "./bridge.js";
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
  const nextKnots = times.map((_, step) => knotSteps.find((knot) => knot >= step) as number);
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

    const positions = heap.columns(sizes.length);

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
        const [knot, before] = [nextKnots[step], times[step - 1]];
        const targets = outline.get(knot) as number[];
        for (let component = 0; component < columns.length; component++) {
          const [column, next] = [columns[component], positions[component]];
          if (step < knot) pseudo(column, count);
          const fresh = step < knot ? column : zero;
          const here = step === 1 ? zero : next;
          stride(
            { here, target: targets[component], fresh, normal: column, next },
            times[step] - before,
            times[knot] - before,
            count,
          );
        }
      };
    };
  };
}
