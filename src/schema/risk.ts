import { z } from "zod";
import { MAX_SCENARIO_NUMBERS, MAX_SCENARIOS } from "./limits.js";

const Scenario = z
  .strictObject({
    id: z.string().min(1).max(200).describe("Your name for the scenario, unique here."),
    set: z
      .record(z.string().max(200), z.number())
      .refine((set) => Object.keys(set).length <= MAX_SCENARIO_NUMBERS, `Set at most ${MAX_SCENARIO_NUMBERS} numbers.`)
      .describe('New values for numbers in `market`, by path: `{ "market.assets[0].spot": 90 }`.'),
  })
  .meta({ id: "Scenario" });

/** What a price or a portfolio's total may be asked for with. */
export const RISK = {
  cashflows: z.boolean().optional().describe("Adds the expected payment at each payment time."),
  sensitivities: z.boolean().optional().describe("Adds the price's derivative by every number in `market`."),
  scenarios: z.array(Scenario).max(MAX_SCENARIOS).optional().describe("Other markets to price in, on the same draws."),
};

export type Scenario = z.output<typeof Scenario>;
