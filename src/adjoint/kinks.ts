import { Expr } from "../graph/expr.js";
import { type Flow, join } from "../graph/program.js";
import { PURPOSE } from "../sampling/stream.js";
import { sampleOutputs } from "../simulation/pilot.js";
import { type Sampling, Simulator } from "../simulation/simulator.js";
import type { Direction } from "./directions.js";
import type { Jacobian } from "./jacobian.js";

// A price has a kink or a jump at today's market if many paths do, as when a strike is at a spot that is looked at today.

const PATHS = 128;
/** Relative to a direction's scale. */
const HAIR = 1e-7;

/** The directions in which the two sides of the program's first output differ. */
export function findKinks(
  flow: Flow,
  { layout, rows, moving }: Jacobian,
  directions: readonly (Direction | undefined)[],
  sampling: Sampling,
  seed: number,
): number[] {
  const parameters = [...moving].filter((node) => layout.has(node));
  function isKinked(outputs: readonly number[]): boolean {
    const move = new Float64Array(layout.size);
    for (const output of outputs) {
      // Unequal moves cannot cancel.
      const [{ places, rates }, size] = [
        rows[output],
        HAIR * (directions[output]?.scale ?? 0) * (1 + ((output * Math.SQRT2) % 1)),
      ];
      for (let i = 0; i < places.length; i++) move[places[i]] += size * rates[i];
    }
    const moved = (node: Expr, side: number): Expr =>
      new Expr(
        node.op,
        [],
        node.data.map((value, i) => value + side * move[layout.ofParameter(node) + i]),
      );
    const sides = [-1, 0, 1].map((side) =>
      flow.substitute(new Map(side ? parameters.map((node) => [node, moved(node, side)]) : [])),
    );
    const program = join(
      sides,
      sides.map(({ outputs: [output] }) => output),
    );
    const [below, at, above] = new Simulator(program, { ...sampling, sampler: "pseudo" }).using((walker) =>
      sampleOutputs(walker, seed, PURPOSE.ramps, PATHS),
    );
    const isBent = (value: number, path: number): boolean =>
      Math.abs(below[path] + above[path] - 2 * value) >
      0.01 * Math.abs(above[path] - below[path]) + 1e-11 * Math.abs(value);
    return at.filter(isBent).length > 1;
  }

  function search(outputs: readonly number[]): readonly number[] {
    if (outputs.length === 0 || !isKinked(outputs)) return [];
    const half = outputs.length >> 1;
    return half === 0 ? outputs : [...search(outputs.slice(0, half)), ...search(outputs.slice(half))];
  }
  return [...search([...rows.keys()].filter((output) => rows[output].places.length > 0))];
}
