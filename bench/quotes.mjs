import { bestMs, report, WORKLOADS, withServer } from "./harness.mjs";

const SIZES = [
  { expiries: 10, strikes: 15, runs: 5, most: 500 },
  { expiries: 30, strikes: 50, runs: 2, most: 10_000 },
];

/** An equity skew from a week to five years, by Gatheral and Jacquier's (2014) SSVI, with up to `noise` added. */
function quotesOf(expiries, strikes, level = 0.2, noise = 0.001) {
  const rho = -0.65;
  return Array.from({ length: expiries * strikes }, (_, i) => {
    const expiry = 0.02 * 250 ** (Math.floor(i / strikes) / (expiries - 1));
    const variance = level ** 2 * expiry;
    const log = Math.sqrt(variance) * (-3 + (4.5 * (i % strikes)) / (strikes - 1));
    const x = log / Math.sqrt(variance * (1 + variance));
    const total = (variance / 2) * (1 + rho * x + Math.sqrt((x + rho) ** 2 + 1 - rho ** 2));
    return { expiry, strike: 100 * Math.exp(log), volatility: Math.sqrt(total / expiry) + noise * Math.sin(i * i) };
  });
}

/** From three surfaces of 150 quotes to a price, its deltas and the vega of every quote. */
async function autocallable(ask) {
  const { product, market } = WORKLOADS.autocall;
  let answer;
  const ms = await bestMs(3, async (run) => {
    const assets = market.assets.map((asset, i) => ({
      ...asset,
      spot: 100 + run / 1000,
      volatility: { type: "implied", quotes: quotesOf(10, 15, [0.17, 0.21, 0.25][i]) },
    }));
    const risk = { greeks: ["delta"], sensitivities: true };
    answer = await ask("price", { product, market: { ...market, assets }, simulation: { targetError: 0.02 }, ...risk });
    return answer;
  });
  const vegas = answer.sensitivities.filter(({ path }) => /quotes.*volatility$/.test(path));
  report("Worst-of autocallable from quotes, with its risk", ms, " ms", { most: 5000, note: `${vegas.length} vegas` });
  const { low, high } = answer.confidenceInterval;
  report("Half its price's interval, of a notional of 100", (high - low) / 2, "", { most: 0.05 });
}

/** What fits take, alone and with a price, on two threads. */
export const run = () =>
  withServer({ THREADS: "2" }, async ({ ask }) => {
    for (const { expiries, strikes, runs, most } of SIZES) {
      const quotes = quotesOf(expiries, strikes);
      for (const model of ["local", "heston", "bates"]) {
        let rmsError;
        // Each run has a spot of its own, so that the cache has none of them.
        const ms = await bestMs(runs, async (run) => {
          const assets = [
            { spot: 100 + run / 1000, dividendYield: 0.02, volatility: { type: "implied", quotes, model } },
          ];
          const answer = await ask("calibrate", { market: { rate: 0.03, assets } });
          [{ rmsError }] = answer.assets;
          return answer;
        });
        const note = `${(100 * rmsError).toFixed(2)} points RMS`;
        report(`${quotes.length} quotes, ${model}`, ms, " ms", { note, ...(model === "local" && { most }) });
      }
    }
    await autocallable(ask);
  });
