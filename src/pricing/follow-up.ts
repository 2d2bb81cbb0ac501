import type { FollowUp } from "../planning/forms.js";
import type { Warning } from "../schema/answers.js";
import type { Interval } from "./intervals.js";
import type { Results } from "./results.js";

/** One of the tables that follow a price. */
export interface Table<Row> {
  readonly rows: Row[];
  readonly warnings?: Warning[];
  /** Whether the time limit came before all its paths. */
  readonly isShort: boolean;
}

/** A price that met its target early may have too few paths for anything else. */
const LEAST_PATHS_FOR_TARGET = 2 ** 16;

export function pathsAfter({ request, plan, tally, shortOf }: Results): number {
  const isEarly = request.simulation.targetError !== undefined && !shortOf;
  return Math.max(
    tally.samples * plan.pathsPerSample,
    isEarly ? Math.min(LEAST_PATHS_FOR_TARGET, request.simulation.paths ?? Infinity) : 2,
  );
}

/** `prices` has the interval of each row. */
export function followUpOf(results: Results, prices: readonly Interval[]): FollowUp {
  const { rows, run } = results.plan;
  const exercised = [...rows.keys()].filter((row) => prices[row].value === rows[row].today?.figures[0]);
  return { spec: run.spec, paths: pathsAfter(results), exercised };
}
