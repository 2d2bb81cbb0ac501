import { Flow, join } from "../compiler/program.js";
import type { Technique } from "./technique.js";

/** Runs the program beside a copy on negated draws. Their average is one sample, since the two are not independent. */
export const antithetic: Technique = {
  objection: () => undefined,
  rewrite(program) {
    const flow = new Flow(program);
    const draws = flow.nodes.filter(({ op, data }) => op === "input" && data[0] >= 0);
    const mirror = flow.substitute(new Map(draws.map((draw) => [draw, draw.neg()])));
    return join(
      [mirror],
      program.outputs.map((output, i) => output.add(mirror.outputs[i]).mul(0.5)),
    );
  },
};
