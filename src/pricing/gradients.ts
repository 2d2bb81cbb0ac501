import { type Calibration, riskByQuote } from "../calibration/calibrate.js";
import type { AdjointPlan, Objective } from "../planning/forms.js";
import { effectivePaths, momentsOf } from "../statistics/moments.js";
import type { Deadline } from "./deadline.js";
import { fieldOf } from "./report.js";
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
  /** Why a derivative does not exist, by its path or its Greek's field. */
  readonly missing: ReadonlyMap<string, string>;
  /** The paths and Greeks that too few of the simulated paths bear on. */
  readonly doubtful: readonly string[];
  readonly degreesOfFreedom: number;
  readonly isShort: boolean;
}

/** With few streams carrying a variance, a few paths do, and others like them may have been missed. */
const EFFECTIVE_STREAMS = { enough: 4, least: 1.5 };

function robustEstimate(means: Float64Array): Estimate {
  const { value, standardError } = estimateOf(means);
  const isThin = effectivePaths(momentsOf(means)) < EFFECTIVE_STREAMS.enough;
  return { value, standardError: isThin ? 1.5 * standardError : standardError };
}

/** The outputs of an asset that mattered on no path, and those that one stream decides. */
function doubtfulOutputs({ byAsset, rare }: AdjointPlan, streams: readonly Float64Array[]): number[] {
  const isZero = (output: number): boolean => streams.every((gradient) => gradient[output] === 0);
  const isLopsided = (output: number): boolean => {
    const moments = momentsOf(streams.map((gradient) => gradient[output]));
    return Math.sqrt(moments.m2) > 1e-9 * Math.abs(moments.mean) && effectivePaths(moments) < EFFECTIVE_STREAMS.least;
  };
  return [...new Set([...rare, ...byAsset.flatMap((own) => (own.every(isZero) ? own : own.filter(isLopsided)))])];
}

/** Runs the adjoint and its checks. Each stream's gradient is taken through the fits by itself, and so errors are too. */
export async function gradientsOf(
  plan: AdjointPlan,
  calibration: Calibration,
  deadline: Deadline,
  context: Context,
): Promise<Gradients> {
  const objectives = Object.keys(plan.runs) as Objective[];
  const sums = await Promise.all(Object.values(plan.runs).map((run) => deadline.sum(run, { isEnough: () => false })));
  const streams = sums.map(({ tally }) => tally.streams());

  const names = [...plan.paths, ...plan.greeks.map(fieldOf)];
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
    calibration.fits.length > 0 && plan.paths.length > 0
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
  const sentPaths = new Set(risk.paths);
  return {
    paths: risk.paths,
    greeks: plan.greeks,
    derivatives,
    missing,
    doubtful: doubtfulOutputs(plan, streams[0])
      .map((output) => names[output])
      .filter((name) => !missing.has(name) && (name.startsWith("greeks") || sentPaths.has(name))),
    degreesOfFreedom: sums[0].tally.degreesOfFreedom,
    isShort: sums.some(({ end }) => end === "time"),
  };
}
