import { expect, test } from "vitest";
import { readMarket } from "../../src/market/market.js";
import { Timeline } from "../../src/market/timeline.js";
import { tableOf } from "../../src/models/local-table.js";
import { MarketInput } from "../../src/schema/market.js";
import { CALL, expectHeld, expectNear, holds, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();

const smileAt = (level) => ({
  type: "local",
  times: [1],
  spots: [0.7, 0.9, 1, 1.1, 1.4].map((share) => share * level),
  values: [[0.2, 0.1, 0.06, 0.09, 0.16]],
});
const quietAt = (level) => ({
  type: "local",
  times: [1],
  spots: [0.9, 0.96, 1, 1.04, 1.12].map((share) => share * level),
  values: [[0.08, 0.045, 0.03, 0.05, 0.1]],
});
const YEARLY = Array.from({ length: 12 }, (_, year) => ({ time: year + 0.5, amount: 12 }));

// The true prices are by Crank-Nicolson in the log price, on 16,000 nodes and 2,000 steps. Halving both moves them by
// at most 1.2e-4.
test.each([
  ["growth makes up for cash dividends", 100, 12, 0.12, { dividends: YEARLY }, { paths: 32768 }, 6.90971],
  ["a yield lowers the forward", 40, 3, 0, { dividendYield: 0.3 }, {}, 4.30573],
  ["a rate raises the forward", 182, 5, 0.12, { volatility: quietAt(182) }, {}, 6.76002],
])("local volatility is read near the forward where %s", async (_, strike, expiry, rate, asset, simulation, truth) => {
  const market = marketOf({ volatility: smileAt(strike), ...asset }, rate);
  expectHeld(await server.price({ product: { ...CALL, strike, expiry }, market, simulation }), truth, 2e-4);
});

test("the table is fine enough where the paths pass through a narrow trough", async () => {
  const answer = await server.price({
    product: { ...CALL, strike: 148.418875, expiry: 10 },
    market: marketOf({ volatility: quietAt(134.985881) }, 0.03),
    simulation: { steps: 52, paths: 2 ** 20, measureBias: false },
  });
  // So few steps may themselves be 0.1% out.
  expectNear(answer, 4.88479, 0.005);
});

test("intervals hold after a dividend takes the paths to a quieter place", async () => {
  const market = marketOf({ volatility: smileAt(50), dividends: [{ time: 1 / 365, amount: 50 }] }, 0.03);
  let held = 0;
  for (let seed = 1; seed <= 10; seed++)
    held += holds(await server.price({ product: { ...CALL, strike: 50 }, market, simulation: { seed } }), 2.23089);
  // At 95%, fewer has a chance of 0.1%.
  expect(held).toBeGreaterThanOrEqual(7);
});

test.each([8, 32, 256, 8192])("the steps that measure the bias of %i have coarser tables", (steps) => {
  const [{ volatility }] = readMarket(MarketInput.parse(marketOf({ volatility: smileAt(100) }))).assets;
  const timeline = new Timeline(
    Array.from({ length: steps + 1 }, (_, step) => step / steps),
    1,
  );
  const [own, half, quarter] = [1, 2, 4].map((stride) => tableOf(volatility, timeline.coarser(stride)).cells);
  expect(Math.min(own / half, half / quarter)).toBeGreaterThan(1.35);
});
