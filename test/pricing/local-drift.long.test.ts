import { test } from "vitest";
import { CALL, expectHeld, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();

const smileAt = (level) => ({
  type: "local",
  times: [1],
  spots: [0.7, 0.9, 1, 1.1, 1.4].map((share) => share * level),
  values: [[0.2, 0.1, 0.06, 0.09, 0.16]],
});
const QUIET = {
  type: "local",
  times: [1],
  spots: [90, 96, 100, 104, 112].map((spot) => 1.82 * spot),
  values: [[0.08, 0.045, 0.03, 0.05, 0.1]],
};
const YEARLY = Array.from({ length: 12 }, (_, year) => ({ time: year + 0.5, amount: 12 }));

// The true prices are by Crank-Nicolson in the log price, on 16,000 nodes and 2,000 steps. Halving both moves them by
// at most 1.2e-4.
test.each([
  ["growth makes up for cash dividends", 100, 12, 0.12, { dividends: YEARLY }, { paths: 32768 }, 6.90971],
  ["a yield lowers the forward", 40, 3, 0, { dividendYield: 0.3 }, {}, 4.30573],
  ["a rate raises the forward", 182, 5, 0.12, { volatility: QUIET }, {}, 6.76002],
])("local volatility is read near the forward where %s", async (_, strike, expiry, rate, asset, simulation, truth) => {
  const market = marketOf({ volatility: smileAt(strike), ...asset }, rate);
  expectHeld(await server.price({ product: { ...CALL, strike, expiry }, market, simulation }), truth, 2e-4);
});
