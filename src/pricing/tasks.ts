import { CALIBRATION_TASKS } from "../calibration/tasks.js";
import { ProgramTooLarge } from "../graph/tracer.js";
import { greeksOf, readBook } from "../planning/book.js";
import { planAdjoint, planCashflows } from "../planning/follow-ups.js";
import type { Plan, PricingRequest } from "../planning/forms.js";
import { plan } from "../planning/plan.js";
import { samplePaths } from "../planning/sample-paths.js";
import { checkScenarios } from "../planning/scenarios.js";
import { referencePrice } from "../reference/reference.js";
import { Refusal, unpriceable } from "../schema/refusal.js";
import type { TechniqueName } from "../schema/simulation.js";
import { applicable } from "../techniques/techniques.js";

/** Refuses what can be refused without simulating, and lists the techniques that apply. */
function check(request: PricingRequest): TechniqueName[] {
  const book = readBook(request);
  greeksOf(book);
  return applicable(book.trades, book.market);
}

/** How long one task goes on planning before it leaves the thread to others. */
const TURN_MS = 10;

/** The plans of the first requests: as many as fit in a turn, and come before any that is refused. */
function planSome(requests: readonly PricingRequest[]): Plan[] {
  const [plans, until] = [[] as Plan[], performance.now() + TURN_MS];
  try {
    for (const request of requests) if (plans.length === 0 || performance.now() < until) plans.push(plan(request));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
  return plans;
}

/** The work that cannot be split into batches. It runs on a pool's thread; the event loop imports only its types. */
const TASKS = {
  check,
  checkScenarios,
  plan,
  planSome,
  planAdjoint,
  planCashflows,
  samplePaths,
  referencePrice,
  ...CALIBRATION_TASKS,
};

export type TaskName = keyof typeof TASKS;
export type TaskInput<Name extends TaskName> = Parameters<(typeof TASKS)[Name]>[0];
export type TaskOutput<Name extends TaskName> = ReturnType<(typeof TASKS)[Name]>;

export function runTask<Name extends TaskName>(name: Name, input: TaskInput<Name>): TaskOutput<Name> {
  try {
    return (TASKS[name] as (input: TaskInput<Name>) => TaskOutput<Name>)(input);
  } catch (error) {
    if (!(error instanceof ProgramTooLarge)) throw error;
    throw unpriceable(
      "",
      `The request is too large to compile: it takes ${error.message}. Send fewer trades, assets, dates or Greeks.`,
    );
  }
}
