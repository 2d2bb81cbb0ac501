import { extrapolated } from "../exercise/extrapolation.js";
import type { Exercised } from "../exercise/holders.js";
import type { Technique } from "./technique.js";

/** The gains of the hedge that was fitted along with the exercise rule. */
export const fittedHedge: Technique = {
  objection: ({ contract }) => (contract.exercise ? undefined : "it needs early exercise"),
  controls({ exercised }) {
    const { holders, weights } = exercised as Exercised;
    const gains = () => holders.map(({ hedge }) => hedge.value);
    return [{ value: () => extrapolated(gains(), weights), mean: 0, unitWeight: 1, mostWeight: 2 }];
  },
};
