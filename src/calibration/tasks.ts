import type { Limits } from "../schema/limits.js";
import { isSmallChange } from "./change.js";
import { carryRiskATurn, quoteRisk } from "./implicit.js";
import { prepareFit } from "./prepare.js";
import { concludeFit, descendATurn } from "./turns.js";

/** What fitting asks of a pool's threads. */
export const CALIBRATION_TASKS = { prepareFit, descendATurn, concludeFit, isSmallChange, quoteRisk, carryRiskATurn };

type Tasks = typeof CALIBRATION_TASKS;

/** What a fit needs beside its quotes: something to run those tasks. */
export interface Context {
  readonly runner: {
    run<Name extends keyof Tasks>(
      name: Name,
      input: Parameters<Tasks[Name]>[0],
      signal: AbortSignal,
    ): Promise<ReturnType<Tasks[Name]>>;
  };
  readonly limits: Limits;
  readonly signal: AbortSignal;
}
