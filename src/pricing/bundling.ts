import type { Plan, PricingRequest } from "../planning/forms.js";
import type { Runner } from "./runner.js";

/** Requests in one hand-over to a thread. */
export const BUNDLE = 16;

interface Waiting {
  readonly request: PricingRequest;
  readonly signal: AbortSignal;
  resolve(plan: Plan | Promise<Plan>): void;
}

/** A runner that plans requests several at a time. A small one's hand-over costs as much as its work. */
export function bundling(runner: Runner): Runner {
  const waiting: Waiting[] = [];

  async function send(bundle: Waiting[]): Promise<void> {
    while (bundle.length > 0) {
      const [{ request, signal }, requests] = [bundle[0], bundle.map(({ request }) => request)];
      const plans = await runner.run("planSome", requests, signal).catch((): Plan[] => []);
      // Alone, a request that has failed gets its own error.
      for (const plan of plans.length > 0 ? plans : [runner.run("plan", request, signal)])
        bundle.shift()?.resolve(plan);
    }
  }

  function flush(): void {
    while (waiting.length > 0) void send(waiting.splice(0, BUNDLE));
  }

  const plan = (request: PricingRequest, signal: AbortSignal): Promise<Plan> =>
    new Promise((resolve) => {
      if (waiting.push({ request, signal, resolve }) === 1) setImmediate(flush);
    });

  return {
    get lanes() {
      return runner.lanes;
    },
    rangeMs: runner.rangeMs,
    sum: (range, signal) => runner.sum(range, signal),
    run: ((name, input, signal) =>
      name === "plan" ? plan(input as PricingRequest, signal) : runner.run(name, input, signal)) as Runner["run"],
  };
}
