import { z } from "zod";

export const Sampler = z.enum(["pseudo", "sobol", "faure"]);

export const TechniqueName = z
  .enum([
    "antithetic",
    "spot-control",
    "european-control",
    "geometric-control",
    "curran-control",
    "mean-monte-carlo",
    "delta-hedge",
    "gamma-hedge",
    "vega-hedge",
    "fitted-hedge",
    "importance-sampling",
    "put-call-parity",
    "conditioning",
  ])
  .meta({ id: "Technique", description: "A way to reduce variance." });

export const GreekName = z.enum(["delta", "gamma", "vega", "theta", "rho"]);

export const Greeks = z
  .array(GreekName)
  .max(20)
  .default([])
  .describe("The Greeks to add to the answer. Vega and rho are per 1.00, theta per year.");

export const Seed = z.int().min(0).default(1).describe("Any integer from 0 to 2^53 − 1. It fixes every draw.");

export const Method = z.strictObject({
  sampler: z
    .enum(["auto", ...Sampler.options])
    .default("auto")
    .describe("Pseudo-random draws, or randomised Sobol or Faure points."),
  techniques: z
    .union([z.literal("auto"), z.array(TechniqueName).max(20)])
    .default("auto")
    .describe('Variance reduction. [] with the "pseudo" sampler is crude Monte Carlo.'),
});

const Basis = z.strictObject({
  family: z.enum(["laguerre", "hermite", "legendre", "chebyshev", "monomial"]).describe("The polynomials."),
  degree: z.int().min(1).max(10).describe("Their highest degree."),
});

export const Simulation = z
  .strictObject({
    paths: z
      .int()
      .min(2)
      .optional()
      .describe(
        "Paths to simulate, 100,000 by default. Quasi-random samplers round it up, less than twofold. With `targetError` it is the cap, by default the server's limit.",
      ),
    targetError: z
      .number()
      .positive()
      .optional()
      .describe("Stop once the standard error and the bias bound are at most this, in the price's currency."),
    timeLimitMs: z
      .number()
      .positive()
      .optional()
      .describe("Answer with the estimate so far after this many milliseconds. The server's own limit still holds."),
    seed: Seed,
    ...Method.shape,
    controlWeights: z
      .enum(["fitted", "unit"])
      .default("fitted")
      .describe("Weights of control variates: least squares on a pilot, or the textbook fixed weights."),
    steps: z
      .int()
      .min(1)
      .optional()
      .describe(
        "Equal time steps to expiry; event times are added. By default as many as the measured bias calls for.",
      ),
    basis: Basis.optional().describe("The regression basis for early exercise."),
    measureBias: z
      .boolean()
      .default(true)
      .describe("Measure the bias of time steps, exercise rules and bumps. If false, intervals cover noise alone."),
    upperBound: z.boolean().default(false).describe("With early exercise, also give a lower and a dual upper bound."),
    confidence: z
      .number()
      .gt(0)
      .lt(1, "Must be below 1. Send a decimal: 0.95 means 95%.")
      .default(0.95)
      .describe("The level of the confidence interval (0.95 is 95%)."),
  })
  .meta({ id: "Simulation", description: "How to simulate. Every field is optional." });

export type Sampler = z.output<typeof Sampler>;
export type TechniqueName = z.output<typeof TechniqueName>;
export type GreekName = z.output<typeof GreekName>;
export type Method = z.output<typeof Method>;
export type Basis = z.output<typeof Basis>;
export type Simulation = z.output<typeof Simulation>;
