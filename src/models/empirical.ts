import { expr, lookup, normalCdf } from "../graph/expr.js";
import type { Empirical } from "../schema/market.js";
import { unpriceable } from "../schema/refusal.js";
import { momentsOf } from "../statistics/moments.js";
import type { Model } from "./model.js";

/** How far from a whole period an event may be, in periods: 0.083 passes for a twelfth. */
const ROUNDING = 0.02;

/**
 * Each period, one of the given log returns. The period's Brownian increment picks it by rank, which carries
 * correlation and quasi-random structure over to it, and lets other assets take finer steps in between.
 */
export function empirical({ returns, periodsPerYear }: Empirical): Model {
  const { count, m2 } = momentsOf(returns);
  const periodsBy = (time: number): number => Math.floor(time * periodsPerYear + ROUNDING);

  return {
    nominalVariance: (from, to) => (m2 / count) * periodsPerYear * (to - from),
    dates(events, horizon, path) {
      const stray = events.find((time) => time * periodsPerYear - periodsBy(time) > ROUNDING);
      if (stray !== undefined) {
        throw unpriceable(
          `${path}.periodsPerYear`,
          `Empirical returns come in whole periods of 1/${periodsPerYear} year, but an event is at ${stray} years. Send times that are whole periods.`,
        );
      }
      const taken = new Set(events.map(periodsBy));
      const periods = Array.from({ length: periodsBy(horizon) }, (_, index) => index + 1);
      return periods.filter((period) => !taken.has(period)).map((period) => period / periodsPerYear);
    },
    dynamics(tracer, { planned }) {
      const shift = Math.log(returns.reduce((total, value) => total + Math.exp(value), 0) / count);
      const ranked = tracer.table(returns.map((value) => value - shift).sort((a, b) => a - b));
      let periodStart = 0;
      /** The length of the period that each step ends, or 0 if it ends none. */
      const ended = planned.map((time) => {
        if (periodsBy(time) === periodsBy(periodStart)) return 0;
        const length = time - periodStart;
        periodStart = time;
        return length;
      });

      const motion = tracer.variable(0);
      return {
        move({ price: z }) {
          const moved = motion.value.add(z.mul(tracer.perStep(({ dt }) => Math.sqrt(dt))));
          const ends = tracer.perStep(({ index }) => Math.sign(ended[index]));
          const rank = normalCdf(moved.mul(tracer.perStep(({ index }) => (ended[index] || 1) ** -0.5)));
          const [drawn] = lookup(ranked, rank.mul(tracer.number(count)).floor());
          motion.value = moved.mul(expr(1).sub(ends));
          return { logReturn: drawn.mul(ends), variance: expr(0) };
        },
      };
    },
  };
}
