import { heap } from "../compiler/heap.js";
import type { ExerciseDates } from "../simulation/exercise-dates.js";
import { checkpoint } from "../simulation/interruption.js";
import { HedgeFitter } from "./hedge-fit.js";
import type { History } from "./history.js";
import type { Decision, Fit, Form, Rule } from "./rule.js";
import { WaitingFitter } from "./waiting-fit.js";

/** Exercising today is clearly best if all but this share of the paths that start nearest to the spots soon exercise. */
const CLEARLY = { stragglers: 0.002, radius: 1 / 16, soon: 1 / 32 };

/**
 * Longstaff and Schwartz's (2001) backward induction. Each date first fits a hedge and takes its gains off the paths'
 * values, which leaves them so little noise that a few thousand paths settle the rule.
 *
 * A rule fitted `like` another keeps that one's scalings and dates, so that the two can be blended.
 */
export function fitRule({ snapshots, radius, returns }: History, dates: ExerciseDates, form: Form, like?: Rule): Rule {
  const { times, holdersAt, anyTime } = dates;
  const last = snapshots.length - 1;
  const { features, discount } = snapshots[last];
  /** Each holder's cash less the hedge's later gains, in today's money. */
  const values = Array.from({ length: holdersAt[last] }, () =>
    Float64Array.from(discount, (factor, path) => factor * Math.max(features[0][path], 0)),
  );
  const exercised = new Float64Array(radius.length).fill(times[last]);
  const decisions: (Decision | null)[] = snapshots.map(() => null);
  const hedges: Fit[] = [];

  heap.scope(() => {
    const hedger = new HedgeFitter(snapshots[last], returns);
    const decider = new WaitingFitter(snapshots[last], form, values.length);
    for (let date = last - 1; date >= 0; date--) {
      checkpoint();
      hedges[date] = hedger.hedge(snapshots[date], snapshots[date + 1], values, like?.hedges[date]);
      if (date === 0 || like?.decisions[date] === null) continue;
      const holders = values.slice(0, holdersAt[date]);
      decisions[date] = decider.decide(snapshots[date], holders, like?.decisions[date], (path) => {
        exercised[path] = times[date];
      });
    }
  });

  const nearest = exercised.filter((_, path) => radius[path] < CLEARLY.radius);
  const stragglers = nearest.filter((time) => time > CLEARLY.soon * times[last]).length;
  const isInTheMoney = snapshots[0].margin.every((margin, path) => margin > 0 || radius[path] >= CLEARLY.radius);
  const exercisesToday = anyTime && !like && isInTheMoney && stragglers <= CLEARLY.stragglers * nearest.length;
  return exercisesToday ? exercisingToday(form) : { ...form, exercisesToday, decisions, hedges };
}

export const exercisingToday = (form: Form): Rule => ({ ...form, exercisesToday: true, decisions: [], hedges: [] });
