import { z } from "zod";
import { ReferenceRequest } from "./requests.js";
import { Sampler, TechniqueName } from "./simulation.js";

const price = z.number().describe("The present value, in the underlying's currency.");
const standardError = z.number().describe("The standard error of the estimate, in the same unit.");
const paths = z.number().describe("Paths simulated. An antithetic partner counts; pilot paths do not.");
const sampler = Sampler.describe("The sampler used.");
const techniques = z.array(TechniqueName).describe("The variance reduction used.");
const elapsedMs = z.number().describe("Milliseconds taken, pilots included.");

const confidenceInterval = z
  .object({
    level: z.number().describe("The confidence level (0.95 is 95%)."),
    low: z.number().describe("The lower end."),
    high: z.number().describe("The upper end."),
  })
  .meta({
    id: "Interval",
    description: "Holds the true value, allowing for noise and bias. It need not be symmetric.",
  });
const biasBound = z
  .number()
  .optional()
  .describe("What the interval allows for bias, on its wider side. Absent if the bias was not measured.");

const Greek = z
  .object({
    value: z.number().describe("The estimated sensitivity."),
    standardError,
    confidenceInterval,
    biasBound,
    method: z
      .enum(["pathwise", "central-difference", "pathwise-difference", "vibrato", "adjoint"])
      .describe(
        "The derivative along each path, a difference of prices on the same draws, one of pathwise deltas, the derivative of the density on the first date, or one sweep backwards along each path.",
      ),
  })
  .meta({ id: "Greek" });

const GreekValues = z
  .object({
    delta: z.array(Greek).optional().describe("Per unit of spot, one entry an asset."),
    gamma: z.array(Greek).optional().describe("Per unit of spot squared, one entry an asset."),
    vega: z.array(Greek).optional().describe("Per 1.00 of volatility, one entry an asset."),
    theta: Greek.optional().describe("Per year as today moves forward."),
    rho: Greek.optional().describe("Per 1.00 of interest rate."),
  })
  .meta({ id: "Greeks" });

export const Warning = z
  .object({
    code: z
      .enum([
        "unreliable-error",
        "not-converged",
        "bias-exceeds-target",
        "bias-not-measured",
        "assumed-touched",
        "no-derivative",
        "poor-fit",
        "quotes-left-out",
        "file-assumption",
      ])
      .describe("What kind of warning this is."),
    message: z.string().describe("What happened, and what to try."),
  })
  .meta({ id: "Warning" });

const Bound = z.object({ value: price, standardError }).meta({ id: "Bound" });

const Valuation = z.object({
  price,
  standardError,
  confidenceInterval,
  biasBound,
  bounds: z
    .object({
      lower: Bound.describe("The value of following the fitted rule."),
      upper: Bound.describe("The dual bound, for the exercise dates simulated."),
    })
    .optional()
    .describe("With early exercise and `upperBound`."),
  greeks: GreekValues.optional().describe("The Greeks asked for."),
});

const Report = z.object({
  simulation: z
    .object({
      paths,
      steps: z.number().describe("Time steps on each path, event times included."),
      seed: z.number().describe("The seed used."),
      sampler,
      techniques,
      converged: z
        .boolean()
        .describe(
          "False if a limit came before the paths or the target error asked for, or the bias is above that target.",
        ),
    })
    .describe("What was simulated."),
  biases: z
    .array(z.enum(["time-step", "exercise-rule"]))
    .describe("What the interval allows for, and the standard error does not."),
  warnings: z.array(Warning).describe("Reasons to doubt the answer."),
  elapsedMs,
});

const Cashflow = z
  .object({
    time: z.number().describe("When it is paid, in years from today."),
    date: z.string().optional().describe("The same as a date, if there is a valuation date."),
    probability: z.number().describe("The chance of a payment other than 0."),
    expected: z.number().describe("The mean payment, undiscounted."),
    presentValue: z.number().describe("What it is worth today."),
  })
  .meta({ id: "Cashflow" });

const Sensitivity = z
  .object({
    path: z.string().describe("The number, as in `market.assets[0].volatility.values[2][3]`."),
    value: z.number().describe("The price's partial derivative, per 1.00 of that number."),
    standardError,
    confidenceInterval,
    biasBound,
  })
  .meta({ id: "Sensitivity" });

const ScenarioAnswer = z
  .object({
    id: z.string().describe("The scenario's id."),
    price,
    change: z
      .object({ value: z.number().describe("The scenario's price less today's."), standardError, confidenceInterval })
      .describe("It has far less noise than either price."),
  })
  .meta({ id: "ScenarioAnswer" });

const Risk = z.object({
  cashflows: z.array(Cashflow).optional().describe("One row a payment time. Present values sum to the price."),
  sensitivities: z.array(Sensitivity).optional().describe("One for each number in `market` that has a derivative."),
  scenarios: z.array(ScenarioAnswer).optional().describe("In the order sent."),
});

export const PriceAnswer = z.object({ ...Valuation.shape, ...Risk.shape, ...Report.shape }).meta({ id: "PriceAnswer" });

export const PortfolioAnswer = z
  .object({
    trades: z
      .array(z.object({ id: z.union([z.string(), z.number()]).describe("The trade's id."), ...Valuation.shape }))
      .describe("One unit of each trade, in the order sent."),
    total: Valuation.describe("The sum of quantity × price. Its error includes the trades' covariance."),
    ...Risk.shape,
    ...Report.shape,
  })
  .meta({ id: "PortfolioAnswer" });

export const CompareAnswer = z
  .object({
    rows: z
      .array(
        z.object({
          sampler,
          techniques,
          price,
          standardError,
          confidenceInterval,
          biasBound,
          paths,
          elapsedMs,
          varianceRatio: z.number().describe("Crude variance over this method's, at equal paths. Higher is better."),
          efficiency: z.number().describe("Crude variance × time over this method's. Higher is better."),
          warnings: Report.shape.warnings,
        }),
      )
      .describe("One row a method."),
  })
  .meta({ id: "CompareAnswer" });

export const ReferenceAnswer = z
  .object({
    price,
    method: ReferenceRequest.shape.method,
    warnings: z.array(Warning).optional().describe("Reasons to doubt the answer, if there are any."),
  })
  .meta({ id: "ReferenceAnswer" });

export const PathsAnswer = z
  .object({
    times: z.array(z.number()).describe("Years from now, starting at 0; at most 257 of them."),
    paths: z.array(z.array(z.number())).describe("`paths[path][time]`: the underlying, or a script's first asset."),
    payoffs: z.array(z.number()).describe("Discounted payoffs of crude paths. The first belong to `paths`."),
  })
  .meta({ id: "PathsAnswer" });

export const Progress = z
  .object({
    paths,
    price,
    standardError,
    fraction: z.number().describe("The share of the work done, from 0 to 1; a forecast under `targetError`."),
  })
  .meta({ id: "Progress" });

export type Greek = z.output<typeof Greek>;
export type GreekValues = z.output<typeof GreekValues>;
export type Warning = z.output<typeof Warning>;
export type Valuation = z.output<typeof Valuation>;
export type Cashflow = z.output<typeof Cashflow>;
export type Sensitivity = z.output<typeof Sensitivity>;
export type ScenarioAnswer = z.output<typeof ScenarioAnswer>;
export type Risk = z.output<typeof Risk>;
export type Report = z.output<typeof Report>;
export type PriceAnswer = z.output<typeof PriceAnswer>;
export type PortfolioAnswer = z.output<typeof PortfolioAnswer>;
export type CompareAnswer = z.output<typeof CompareAnswer>;
export type ReferenceAnswer = z.output<typeof ReferenceAnswer>;
export type PathsAnswer = z.output<typeof PathsAnswer>;
export type Progress = z.output<typeof Progress>;

export const Problem = z
  .object({
    type: z.string().describe('"about:blank": the status says what kind of problem it is.'),
    title: z.string().describe("The status in words."),
    status: z.number().describe("The HTTP status."),
    detail: z.string().describe("What went wrong, and what to send instead."),
    errors: z
      .array(
        z.object({
          path: z.string().describe("The field, as in `market.assets[0].volatility`; empty for the whole request."),
          message: z.string().describe("What is wrong with it."),
        }),
      )
      .describe("The fields at fault."),
    requestId: z.string().optional().describe("The id of this request in the server's log."),
  })
  .meta({ id: "Problem", description: "Problem details, as in RFC 9457." });

export type Problem = z.output<typeof Problem>;
