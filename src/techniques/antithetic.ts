import type { Expr } from "../graph/expr.js";
import { Flow, join, type Program } from "../graph/program.js";
import type { Technique } from "./technique.js";

/** Runs a program beside a copy on negated draws. Each output that `isPaired` becomes the average of the two. */
export function mirrored(program: Program, isPaired: (output: Expr) => boolean = () => true): Program {
  const flow = new Flow({ ...program, outputs: program.outputs.filter(isPaired) });
  const draws = flow.nodes.filter(({ op, data }) => op === "input" && data[0] >= 0);
  const mirror = flow.substitute(new Map(draws.map((draw) => [draw, draw.neg()])));
  let paired = 0;
  return join(
    [mirror],
    program.outputs.map((output) => (isPaired(output) ? output.add(mirror.outputs[paired++]).mul(0.5) : output)),
  );
}

/** A path and its mirror image are one sample, since the two are not independent. */
export const antithetic: Technique = { objection: () => undefined, rewrite: (program) => mirrored(program) };
