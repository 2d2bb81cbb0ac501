import { setMaxListeners } from "node:events";
import type { Order, Plan } from "../planning/order.js";
import type { Progress } from "../schema/answers.js";
import { LONGEST_MS } from "../schema/limits.js";
import { notFinite, unpriceable } from "../schema/refusal.js";
import { sumInOrder } from "./ranges.js";
import type { Context } from "./runner.js";
import { stopRule } from "./stop-rule.js";
import { Tally } from "./tally.js";

export interface Outcome {
  readonly plan: Plan;
  readonly tally: Tally;
  /** The limit that came before what was asked for, if one did. */
  readonly shortOf?: "paths" | "time";
}

const PROGRESS_MS = 50;
/** Past the server's time limit by this much, a request that has no estimate yet is given up. */
const GRACE_MS = 10_000;
/** Made once: an error's stack trace costs as much as a small request's arithmetic. */
const STOPPED = new Error("The work was stopped.");

function progressOf({ batching, rows }: Plan, tally: Tally, targetError = 0): Progress {
  const { value: price, standardError } = tally.estimate(rows.length - 1);
  const fraction = Math.max(tally.samples / batching.samples, (targetError / standardError) ** 2 || 0);
  return { paths: tally.paths, price, standardError, fraction: Math.min(fraction, 1) };
}

/** Plans an order and sums its batches until it has its paths, its target error or no more time. */
export async function simulate(order: Order, { runner, signal, onProgress }: Context): Promise<Outcome> {
  const { targetError, timeLimitMs = Infinity } = order.simulation;
  const timeLimit = Math.min(timeLimitMs, order.limits.timeLimitMs);
  const work = new AbortController();
  // Each range under way listens to it.
  setMaxListeners(0, work.signal);
  const stop = (): void => work.abort(signal.reason ?? STOPPED);
  let outcome: Outcome | undefined;
  let isLate = false;
  const hasEstimate = (): boolean => outcome !== undefined && outcome.tally.degreesOfFreedom >= 1;

  signal.throwIfAborted();
  signal.addEventListener("abort", stop);
  let timer = setTimeout(
    () => {
      isLate = true;
      if (hasEstimate()) stop();
      else timer = setTimeout(stop, Math.min(order.limits.timeLimitMs - timeLimit + GRACE_MS, LONGEST_MS));
    },
    Math.min(timeLimit, LONGEST_MS),
  );

  try {
    const plan = await runner.run("plan", order, work.signal);
    const tally = new Tally(plan);
    outcome = { plan, tally };
    const isOnTarget = targetError === undefined ? () => false : stopRule(plan, tally, targetError);
    let reported = -Infinity;
    for await (const slots of sumInOrder(plan, tally.slotSize, runner, work.signal)) {
      let onTarget = false;
      for (let at = 0; at < slots.length && !onTarget; at += tally.slotSize) {
        tally.add(slots, at);
        onTarget = isOnTarget();
      }
      const broken = tally.brokenRow();
      if (broken >= 0) throw notFinite(order.isPortfolio ? `trades[${broken}].product` : "product");
      if (!hasEstimate()) continue;
      if (onProgress && performance.now() - reported >= PROGRESS_MS) {
        reported = performance.now();
        onProgress(progressOf(plan, tally, targetError));
      }
      if (onTarget) return outcome;
      if (isLate && tally.samples < plan.batching.samples) return { ...outcome, shortOf: "time" };
    }
    const isMet = tally.estimate(plan.rows.length - 1).standardError <= (targetError ?? Infinity);
    return { ...outcome, shortOf: isMet ? undefined : "paths" };
  } catch (error) {
    if (error !== STOPPED) throw error;
    if (outcome && hasEstimate()) return { ...outcome, shortOf: "time" };
    throw unpriceable(
      "",
      `No estimate was ready within the limit of ${order.limits.timeLimitMs} ms. Send less work, or send it as a job.`,
    );
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", stop);
    stop();
  }
}
