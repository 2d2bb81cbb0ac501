import { expect, test } from "vitest";
import { sumRange } from "../../src/planning/compiled.js";
import { price } from "../../src/pricing/price.js";
import { runTask } from "../../src/pricing/tasks.js";
import { DEFAULT_LIMITS } from "../../src/schema/limits.js";
import { parse } from "../../src/schema/parse.js";
import { PriceRequest } from "../../src/schema/requests.js";
import { CALL, CRUDE, marketOf } from "../support/requests.js";

/** Prices a call on this thread, and counts the ranges that were handed out. */
async function priced(simulation, isOneThread) {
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
  const request = parse(PriceRequest, { product: CALL, market: marketOf(), simulation: { ...CRUDE, ...simulation } });
  const context = { runner, limits: DEFAULT_LIMITS, signal: new AbortController().signal };
  const { elapsedMs: _, ...answer } = await price(request, context);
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
