import { expect, test } from "vitest";
import { sumRange } from "../../src/planning/compiled.js";
import { portfolio } from "../../src/pricing/price.js";
import { runTask } from "../../src/pricing/tasks.js";
import { DEFAULT_LIMITS } from "../../src/schema/limits.js";
import { parse } from "../../src/schema/parse.js";
import { PortfolioRequest } from "../../src/schema/requests.js";
import { CALL, CRUDE, marketOf } from "../support/requests.js";

/** Prices calls on this thread, and counts the ranges that were handed out. */
async function priced(simulation, isOneThread, count = 1) {
  let ranges = 0;
  const runner = {
    lanes: 1,
    rangeMs: 10,
    isOneThread,
    run: async (name, input) => runTask(name, input),
    async sum({ spec, first, count, slotSize }) {
      const slots = new Float64Array(count * slotSize);
      sumRange(spec, first, count, slots);
      ranges++;
      return slots;
    },
  };
  const trades = Array.from({ length: count }, (_, id) => ({ id, product: { ...CALL, strike: 100 + id / 100 } }));
  const request = parse(PortfolioRequest, { trades, market: marketOf(), simulation: { ...CRUDE, ...simulation } });
  const context = { runner, limits: DEFAULT_LIMITS, signal: new AbortController().signal };
  const { elapsedMs: _, ...answer } = await portfolio(request, context);
  return { answer, ranges };
}

test("on one thread a run of one range is summed with its plan, to the same bits", async () => {
  const [alone, shared] = [await priced({ paths: 1e6 }, true), await priced({ paths: 1e6 }, false)];
  expect([alone.ranges, shared.ranges]).toEqual([0, 1]);
  expect(alone.answer).toEqual(shared.answer);
});

test("a longer run still takes turns", async () => {
  expect((await priced({ paths: 1e7 }, true)).ranges).toBeGreaterThan(1);
});

test("so does a short one with more than 2 MB of sums", async () => {
  expect((await priced({ paths: 64, sampler: "sobol" }, true, 2000)).ranges).toBeGreaterThan(1);
});
