import { EventEmitter, once } from "node:events";
import Fastify from "fastify";
import { expect, onTestFinished, test, vi } from "vitest";
import { ByteBudget } from "../../src/http/byte-budget.js";
import { streamEvents } from "../../src/http/events.js";

test("a full budget refuses large newcomers and not small ones, until its holders have become slow", () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const evicted = [];
  const budget = new ByteBudget(1e6, (holder) => evicted.push(holder));
  const add = (holders) => Object.entries(holders).map(([holder, bytes]) => budget.add(holder, bytes));
  expect(add({ huge: 1e8, second: 1e6, third: 1e6, small: 1000 })).toEqual([true, true, false, true]);
  vi.advanceTimersByTime(2000);
  expect([add({ third: 1e6 }), evicted]).toEqual([[true], ["huge"]]);
});

test("an event stream sends comments while it has nothing to report", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => vi.useRealTimers());
  const plan = new EventEmitter();
  const app = Fastify({ forceCloseConnections: true });
  app.get("/", (_, reply) => streamEvents(reply, { hold: (_, text) => text }, {}, () => once(plan, "done")));
  onTestFinished(() => app.close());
  const response = await fetch(await app.listen({ host: "127.0.0.1", port: 0 }));
  vi.advanceTimersByTime(10_000);
  plan.emit("done", 1);
  expect(await response.text()).toBe(": working\n\n: working\n\nevent: result\ndata: [1]\n\n");
});
