import { extrapolated } from "../exercise/extrapolation.js";
import type { Technique } from "./technique.js";

/** The gains of the hedge that was fitted along with the exercise rule. */
export const fittedHedge: Technique = {
  objection: ({ contract }) => (contract.exercise ? undefined : "it needs early exercise"),
  controls: ({ holders = [] }) => [
    { value: () => extrapolated(holders.map(({ hedge }) => hedge.value)), mean: 0, unitWeight: 1, mostWeight: 2 },
  ],
};
