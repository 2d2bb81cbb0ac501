import { INVALID_MOVE } from "../adjoint/jacobian.js";
import { type Calibration, riskByQuote } from "../calibration/calibrate.js";
import type { AdjointPlan, Objective, Run } from "../planning/forms.js";
import { effectivePaths, momentsOf } from "../statistics/moments.js";
import type { Deadline } from "./deadline.js";
import type { Differences, Measure, Part } from "./differences.js";
import { fieldOf } from "./report.js";
import type { Context } from "./runner.js";
import { type Estimate, estimateOf, plus } from "./tally.js";

export type Derivative = { readonly value: Estimate } & Partial<Record<Measure, Estimate>>;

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

const ZERO: Estimate = { value: 0, standardError: 0 };
/** With few streams carrying a variance, a few paths do, and others like them may have been missed. */
const EFFECTIVE_STREAMS = { enough: 4, least: 1.5 };

function robustEstimate(means: Float64Array): Estimate {
  const { value, standardError } = estimateOf(means);
  const isThin = effectivePaths(momentsOf(means)) < EFFECTIVE_STREAMS.enough;
  return { value, standardError: isThin ? 1.5 * standardError : standardError };
}

/** The outputs of an asset that mattered on no path, and those that one stream decides. */
function doubtfulOutputs({ byAsset }: AdjointPlan, streams: readonly Float64Array[]): number[] {
  const isZero = (output: number): boolean => streams.every((gradient) => gradient[output] === 0);
  const isLopsided = (output: number): boolean => {
    const moments = momentsOf(streams.map((gradient) => gradient[output]));
    return Math.sqrt(moments.m2) > 1e-9 * Math.abs(moments.mean) && effectivePaths(moments) < EFFECTIVE_STREAMS.least;
  };
  return byAsset.flatMap((own) => (own.every(isZero) ? own : own.filter(isLopsided)));
}

/** The adjoint's runs, with 0 for the outputs that were bumped. */
async function adjointParts(plan: AdjointPlan, bumped: readonly number[], deadline: Deadline) {
  const isNeeded = bumped.length === 0 || bumped.length + plan.missing.length < plan.paths.length;
  const runs = Object.entries(isNeeded ? plan.runs : {}) as [Objective, Run][];
  const sums = await Promise.all(runs.map(([, run]) => deadline.sum(run, { isEnough: () => false })));
  const parts = sums.map(({ tally }, i): Part => ({ measure: runs[i][0], streams: tally.streams() }));
  for (const gradient of parts.flatMap(({ streams }) => streams)) for (const output of bumped) gradient[output] = 0;
  return { parts, isShort: sums.some(({ end }) => end === "time") };
}

/** Runs the adjoint and its checks. Each stream's gradient is taken through the fits by itself, and so errors are too. */
export async function gradientsOf(
  plan: AdjointPlan,
  differences: Differences,
  calibration: Calibration,
  deadline: Deadline,
  context: Context,
): Promise<Gradients> {
  const adjoint = await adjointParts(plan, differences.outputs, deadline);
  const parts = [...adjoint.parts, ...differences.parts];
  const all = parts.flatMap(({ streams }) => streams);

  const names = [...plan.paths, ...plan.greeks.map(fieldOf)];
  const missing = new Map(plan.missing.map(([output, reason]) => [names[output], reason]));
  for (const output of differences.invalid) missing.set(names[output], INVALID_MOVE);
  for (const gradient of all) {
    for (let output = 0; output < names.length; output++) {
      if (Number.isFinite(gradient[output])) continue;
      missing.set(names[output], "its derivative is not finite on some paths");
      gradient[output] = 0;
    }
  }
  const byNumber = all.map((gradient) => gradient.subarray(0, plan.paths.length));
  const risk =
    calibration.fits.length > 0 && plan.paths.length > 0
      ? await riskByQuote(calibration, plan.paths, byNumber, context)
      : { paths: plan.paths, gradients: byNumber };

  let first = 0;
  const derivatives = Array.from(
    { length: risk.paths.length + plan.greeks.length },
    (): { -readonly [Name in keyof Derivative]: Estimate } => ({ value: ZERO }),
  );
  for (const { measure, streams } of parts) {
    const means = new Float64Array(streams.length);
    for (const [output, derivative] of derivatives.entries()) {
      const greek = output - risk.paths.length;
      for (let i = 0; i < streams.length; i++)
        means[i] = greek < 0 ? risk.gradients[first + i][output] : streams[i][plan.paths.length + greek];
      derivative[measure] = plus(derivative[measure] ?? ZERO, robustEstimate(means));
    }
    first += streams.length;
  }

  const values = parts.filter(({ measure }) => measure === "value").map(({ streams }) => streams);
  const bumped = new Set(differences.outputs);
  const doubtful = [
    ...plan.rare,
    ...plan.unsound.filter((output) => !bumped.has(output)),
    ...doubtfulOutputs(plan, values.flat()),
  ];
  return {
    paths: risk.paths,
    greeks: plan.greeks,
    derivatives,
    missing,
    doubtful: [...new Set(doubtful)].map((output) => names[output]).filter((name) => !missing.has(name)),
    degreesOfFreedom: Math.min(Number.MAX_SAFE_INTEGER, ...values.map(({ length }) => length - 1)),
    isShort: adjoint.isShort || differences.isShort,
  };
}
