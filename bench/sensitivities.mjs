import { bestMs, CRUDE, report, rounded, WORKLOADS, withServer } from "./harness.mjs";

const GREEKS = ["delta", "gamma", "vega", "theta", "rho"];

/** The same surface with each gap cut in two along time, and in six along the spot. */
function refined({ times, spots, values }) {
  const between = (row, count) =>
    Array.from({ length: count }, (_, i) => {
      const place = (i * (row.length - 1)) / (count - 1);
      const node = Math.min(Math.floor(place), row.length - 2);
      return row[node] + (place - node) * (row[node + 1] - row[node]);
    });
  const [rows, columns] = [2 * times.length - 1, 6 * spots.length - 5];
  const byColumn = spots.map((_, node) =>
    between(
      values.map((row) => row[node]),
      rows,
    ),
  );
  return {
    type: "local",
    times: between(times, rows),
    spots: between(spots, columns),
    values: Array.from({ length: rows }, (_, time) =>
      between(
        byColumn.map((column) => column[time]),
        columns,
      ),
    ),
  };
}

export const BASKET = {
  product: {
    type: "vanilla",
    right: "call",
    strike: 100,
    expiry: 1,
    underlying: { type: "basket", weights: Array(100).fill(0.01) },
  },
  market: {
    rate: 0.03,
    assets: Array.from({ length: 100 }, (_, i) => ({ spot: 90 + i / 5, volatility: 0.15 + i / 500 })),
    correlation: Array.from({ length: 100 }, (_, i) => Array.from({ length: 100 }, (_, j) => (i === j ? 1 : 0.4))),
  },
};

/** It has the shape of the industry's STAC-A2 test, and is not that test. */
export const BEST_OF = {
  product: {
    type: "vanilla",
    right: "call",
    strike: 100,
    expiry: 1,
    underlying: { type: "best-of" },
    exercise: { type: "bermudan", dates: 252 },
  },
  market: {
    rate: 0.05,
    correlation: 0.3,
    assets: Array.from({ length: 5 }, (_, i) => ({
      spot: 100,
      dividendYield: 0.1,
      volatility: { type: "heston", v0: 0.04, kappa: 1.5, theta: 0.04 + 0.005 * i, xi: 0.3, rho: -0.4 },
    })),
  },
  simulation: { paths: 25_000 },
};

async function autocall({ price }) {
  const { product, market } = WORKLOADS.autocall;
  const assets = market.assets.map((asset) => ({ ...asset, volatility: refined(asset.volatility) }));
  for (const [label, simulation] of Object.entries({ auto: {}, crude: CRUDE })) {
    let count;
    const time = (rest) =>
      bestMs(4, async (seed) => {
        const answer = await price({ product, market, simulation: { ...simulation, seed }, ...rest });
        count = answer.sensitivities?.length;
        return answer;
      });
    const [alone, all] = [await time({}), await time({ sensitivities: true })];
    report(`autocall with ${count} sensitivities, ${label}`, all / alone, " prices", {
      most: 6,
      note: `${rounded(all)} ms`,
    });
    const finer = await time({ market: { ...market, assets }, sensitivities: true });
    report(`With ${count}, on ten times the nodes`, finer / all, "x", { most: 2 });
  }
}

async function basket({ price, megabytes }) {
  let most = 0;
  const watch = setInterval(async () => {
    most = Math.max(most, await megabytes().catch(() => 0));
  }, 100);
  const ms = await bestMs(3, (seed) => price({ ...BASKET, simulation: { seed }, sensitivities: true }));
  clearInterval(watch);
  report("A basket of 100 with all its sensitivities, two threads", ms / 1000, " s", { most: 3 });
  report("The most memory meanwhile", most, " MB", { most: 500 });
}

async function bestOf({ price }) {
  const time = (simulation, rest) =>
    bestMs(2, (seed) => price({ ...BEST_OF, simulation: { ...BEST_OF.simulation, ...simulation, seed }, ...rest }));
  const risk = { greeks: GREEKS, sensitivities: true };
  report("A Bermudan best-of on five Heston assets, two threads", (await time({}, {})) / 1000, " s");
  report("With all Greeks and sensitivities", (await time({}, risk)) / 1000, " s", { most: 2 });
  report("The same without measuring bias", (await time({ measureBias: false }, risk)) / 1000, " s");
}

/** What reverse mode costs. */
export async function run() {
  await withServer({ THREADS: "1" }, autocall);
  await withServer({ THREADS: "2" }, basket);
  await withServer({ THREADS: "2" }, bestOf);
}
