import { type Expr, rarely, select, sum } from "../graph/expr.js";
import type { Recorder } from "../graph/tracer.js";
import type { Shiftable } from "../market/market.js";
import type { Step, Timeline } from "../market/timeline.js";
import type { Jumps } from "../schema/market.js";
import { normalQuantile } from "../statistics/normal.js";

/** Each possible count of jumps in a step is one comparison, so steps are kept to this many expected jumps. */
export const MOST_JUMPS_A_STEP = 8;

/** P(N > count) for a Poisson N, summed from the tail so that it keeps its precision. */
function poissonTail(mean: number, count: number): number {
  let [term, tail] = [Math.exp(-mean), 0];
  for (let k = 1; k <= count || term > 1e-17 * tail; k++) {
    term *= mean / k;
    if (k > count) tail += term;
  }
  return Math.min(tail, 1);
}

/** The drift, per year, that makes the jumps a fair bet. */
export const compensator = ({ intensity, mean, stdev }: Jumps): number =>
  -intensity * Math.expm1(mean + (stdev * stdev) / 2);

export const jumpVariance = ({ intensity, mean, stdev }: Jumps): number => intensity * (mean * mean + stdev * stdev);

export interface Leap {
  /** The sum of a step's log jumps. */
  readonly size: Expr;
  /** Of their number, but for a term that the intensity does not change. */
  readonly logLikelihood: Expr;
}

/** Merton's (1976) jumps in one step, from one normal for their number and one for their size. */
export function merton(
  jumps: Shiftable<Jumps>,
  tracer: Recorder<Step>,
  { longestStep }: Timeline,
): (number: Expr, size: Expr) => Leap {
  let most = 1;
  while (poissonTail((jumps.planned ?? jumps).intensity * longestStep, most) > 1e-15) most++;

  return (number, size) => {
    const exceeds = Array.from({ length: most }, (_, count) =>
      number.gt(
        tracer.perStep(({ dt }) =>
          Math.max(-40, Math.min(40, -normalQuantile(poissonTail(jumps.intensity * dt, count)))),
        ),
      ),
    );
    const count = sum(exceeds.map((condition) => select(condition, 1, 0)));
    const total = count.mul(tracer.number(jumps.mean)).add(count.sqrt().mul(tracer.number(jumps.stdev)).mul(size));
    const expected = tracer.perStep(({ dt }) => jumps.intensity * dt);
    return {
      size: rarely(exceeds[0], total, 0),
      logLikelihood: rarely(exceeds[0], count, 0).mul(expected.log()).sub(expected),
    };
  };
}
