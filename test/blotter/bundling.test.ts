import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { priceBlotter } from "../../src/blotter/blotter.js";
import { BUNDLE, bundling } from "../../src/pricing/bundling.js";
import { BlotterOptions } from "../../src/schema/blotter.js";
import { DEFAULT_LIMITS } from "../../src/schema/limits.js";
import { unpriceable } from "../../src/schema/refusal.js";
import { CALL, HEADER, useBlotter } from "./support.js";

const { server, rows } = useBlotter();

/** Requests are numbers, and a negative one is refused. A hand-over plans at most `most`, as if its turn had ended. */
function planning(most) {
  const tasks = [];
  async function run(name, input, signal) {
    tasks.push(name);
    signal.throwIfAborted();
    if (name === "plan") return input < 0 ? Promise.reject(`refused ${input}`) : `plan ${input}`;
    const refused = [...input, -1].findIndex((request) => request < 0);
    return input.slice(0, Math.min(refused, most)).map((request) => `plan ${request}`);
  }
  const runner = bundling({ lanes: 1, rangeMs: 10, run });
  const plan = (request, signal = new AbortController().signal) => runner.run("plan", request, signal).catch(String);
  return { tasks, plan };
}

test("requests that wait together share a hand-over", async () => {
  const [{ tasks, plan }, requests] = [planning(Infinity), [...Array(BUNDLE + 1).keys()]];
  expect(await Promise.all(requests.map((request) => plan(request)))).toEqual(requests.map((each) => `plan ${each}`));
  expect(tasks).toEqual(["planSome", "planSome"]);
});

test.each([1, 2, Infinity])("with %d plans a turn, each request gets its own plan or refusal", async (most) => {
  const { plan } = planning(most);
  const outcomes = await Promise.all([-1, 2, 3, 4, -5, -6, 7].map((request) => plan(request)));
  expect(outcomes).toEqual(["refused -1", "plan 2", "plan 3", "plan 4", "refused -5", "refused -6", "plan 7"]);
});

test("a request that is stopped does not stop the rest of its bundle", async () => {
  const { plan } = planning(Infinity);
  const outcomes = await Promise.all([plan(1, AbortSignal.abort("stopped")), plan(2), plan(3)]);
  expect(outcomes).toEqual(["stopped", "plan 2", "plan 3"]);
});

test("each row of a large file is answered as it is alone", async () => {
  const header = `${HEADER},type,fixings`;
  const trades = Array.from({ length: BUNDLE + 4 }, (_, i) => `put,${90 + i},1,100,0.2,0.05,,`)
    .with(3, `${CALL},asian,4`)
    // Only planning refuses these two: theta on the day of expiry, and a fixing after expiry.
    .with(5, "call,100,0,100,0.2,0.05,,")
    .with(6, `${CALL},asian,0.5|2`);
  const file = [header, ...trades, ...Array(2000).fill("x,,,,,,,")].join("\n");
  const headers = { "content-type": "text/csv", accept: "application/json" };
  const large = (await server.post("blotter?greeks=theta", file, headers)).json();
  expect(large.priced).toBe(trades.length - 2);
  expect(large.rows.slice(0, trades.length)).toEqual(
    await rows([header, ...trades], { paths: "16384", greeks: "theta" }),
  );
});

test("a large file has only a few slow rows under way, so that they end soon after its time limit", async () => {
  let [underWay, most] = [0, 0];
  async function run(_, input) {
    const count = [input].flat().length;
    underWay += count;
    most = Math.max(most, underWay);
    await setImmediate();
    underWay -= count;
    throw unpriceable("", "It is only counted.");
  }
  const file = [`${HEADER},exercise`, ...Array(40).fill(`${CALL},american`), ...Array(2000).fill("x,,,,,,")].join("\n");
  const context = { runner: { lanes: 1, run }, limits: DEFAULT_LIMITS, signal: new AbortController().signal };
  const { results } = await priceBlotter(Buffer.from(file), BlotterOptions.parse({}), context);
  expect([most, results[39].error]).toEqual([2, "It is only counted."]);
});
