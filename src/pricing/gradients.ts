import { type Calibration, riskByQuote } from "../calibration/calibrate.js";
import type { AdjointPlan, AdjointRequest, Objective } from "../planning/forms.js";
import { momentsOf } from "../statistics/moments.js";
import type { Deadline } from "./deadline.js";
import type { Context } from "./runner.js";
import { type Estimate, estimateOf } from "./tally.js";

/** One derivative, and those of the differences that measure its bias. */
export type Derivative = { readonly value: Estimate } & Partial<Record<Objective, Estimate>>;

/** What the adjoint runs found. */
export interface Gradients {
  /** Of the market as it was sent. The derivatives by these come first, and then the Greeks. */
  readonly paths: readonly string[];
  readonly greeks: AdjointPlan["greeks"];
  readonly derivatives: readonly Derivative[];
  /** Why a derivative does not exist, by its path or its Greek's name. */
  readonly missing: ReadonlyMap<string, string>;
  readonly degreesOfFreedom: number;
  readonly isShort: boolean;
}

/** With fewer streams than this carrying the variance, a few paths do, and others like them may have been missed. */
const LEAST_EFFECTIVE_STREAMS = 4;

function robustEstimate(means: Float64Array): Estimate {
  const [{ value, standardError }, { m2, m4 }] = [estimateOf(means), momentsOf(means)];
  return { value, standardError: m2 * m2 < LEAST_EFFECTIVE_STREAMS * m4 ? 1.5 * standardError : standardError };
}

/** Runs the adjoint and its checks. Each stream's gradient is taken through the fits by itself, and so errors are too. */
export async function gradientsOf(
  asked: AdjointRequest,
  calibration: Calibration,
  deadline: Deadline,
  context: Context,
): Promise<Gradients> {
  const plan = await deadline.guard((signal) => context.runner.run("planAdjoint", asked, signal));
  const objectives = Object.keys(plan.runs) as Objective[];
  const sums = await Promise.all(Object.values(plan.runs).map((run) => deadline.sum(run, { isEnough: () => false })));
  const streams = sums.map(({ tally }) => tally.streams());

  const names = [...plan.paths, ...plan.greeks.map(({ name }) => name)];
  const missing = new Map(plan.missing.map(([output, reason]) => [names[output], reason]));
  for (const gradient of streams.flat()) {
    for (let output = 0; output < names.length; output++) {
      if (Number.isFinite(gradient[output])) continue;
      missing.set(names[output], "its derivative is not finite on some paths");
      gradient[output] = 0;
    }
  }
  const byNumber = streams.flat().map((gradient) => gradient.subarray(0, plan.paths.length));
  const risk =
    calibration.fits.length > 0 && asked.byNumber
      ? await riskByQuote(calibration, plan.paths, byNumber, context)
      : { paths: plan.paths, gradients: byNumber };

  let first = 0;
  const derivatives = Array.from(
    { length: risk.paths.length + plan.greeks.length },
    () => ({}) as Record<Objective, Estimate>,
  );
  for (const [run, own] of streams.entries()) {
    const means = new Float64Array(own.length);
    for (const [output, derivative] of derivatives.entries()) {
      const greek = output - risk.paths.length;
      for (let i = 0; i < own.length; i++)
        means[i] = greek < 0 ? risk.gradients[first + i][output] : own[i][plan.paths.length + greek];
      derivative[objectives[run]] = robustEstimate(means);
    }
    first += own.length;
  }
  return {
    paths: risk.paths,
    greeks: plan.greeks,
    derivatives,
    missing,
    degreesOfFreedom: sums[0].tally.degreesOfFreedom,
    isShort: sums.some(({ end }) => end === "time"),
  };
}
