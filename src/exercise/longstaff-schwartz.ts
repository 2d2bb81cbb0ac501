import { heap } from "../compiler/heap.js";
import type { ExerciseDates } from "../simulation/exercise-dates.js";
import { checkpoint } from "../simulation/interruption.js";
import { HedgeFitter } from "./hedge-fit.js";
import type { History } from "./history.js";
import type { Decision, Fit, Form, Rule } from "./rule.js";
import { WaitingFitter } from "./waiting-fit.js";

/** The paths that start within this radius stand for today's market. */
const NEAREST = 1 / 16;
/** A step's move by this share of the time to expiry is about as far as a fitted boundary may be out. */
const PROBED = 1e-4;
/** The shares of those paths that are still alive soon after today, for a market inside the boundary and near it. */
const WAITING = { soon: 1 / 32, inside: 0.002, near: 0.6 };

function periodsAt({ times, holdersAt }: ExerciseDates, date: number): number[] {
  const wait = (holder: number): number => {
    let next = date + 1;
    while (holdersAt[next] <= holder) next++;
    return times[next] - times[date];
  };
  return Array.from({ length: holdersAt[date] }, (_, holder) => wait(holder) / wait(0));
}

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
  const distances = new Float64Array(radius.length);
  const nearest = [...radius.keys()].filter((path) => radius[path] < NEAREST);
  const decisions: (Decision | null)[] = snapshots.map(() => null);
  const hedges: Fit[] = [];
  const probed = times.findIndex((time) => time >= PROBED * times[last]);
  let median = Infinity;

  heap.scope(() => {
    const hedger = new HedgeFitter(snapshots[last], returns);
    const decider = new WaitingFitter(snapshots[last], form, values.length);
    for (let date = last - 1; date >= 0; date--) {
      checkpoint();
      hedges[date] = hedger.hedge(snapshots[date], snapshots[date + 1], values, like?.hedges[date]);
      if (date === 0) break;
      distances.fill(Infinity);
      if (like?.decisions[date] === null) continue;
      decisions[date] = decider.decide(
        snapshots[date],
        values.slice(0, holdersAt[date]),
        periodsAt(dates, date),
        distances,
        like?.decisions[date],
      );
      if (date === probed) median = Float64Array.from(nearest, (path) => distances[path]).sort()[nearest.length >> 1];
      for (const path of nearest) if (distances[path] < 0) exercised[path] = times[date];
    }
  });

  const rule: Rule = { ...form, today: "far", decisions, hedges };
  if (!anyTime || like) return rule;
  const waits = (path: number): boolean =>
    exercised[path] > WAITING.soon * times[last] || !(snapshots[0].margin[path] > 0);
  const waiting = nearest.filter(waits).length / nearest.length;
  // Exercise may be best soon and yet not today, as just after a dividend.
  const [gain] = snapshots[0].features;
  const gained = nearest.reduce((total, path) => total + values[0][path] - gain[path], 0);
  if (waiting <= WAITING.inside && gained <= 0) return exercisingToday(form);
  return { ...rule, today: median < (decisions[probed]?.window ?? 0) ? "at" : waiting < WAITING.near ? "near" : "far" };
}

export const exercisingToday = (form: Form): Rule => ({ ...form, today: "inside", decisions: [], hedges: [] });
