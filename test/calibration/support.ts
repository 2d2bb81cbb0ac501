import { CALIBRATION_TASKS } from "../../src/calibration/tasks.js";
import { referencePrice } from "../../src/reference/reference.js";
import { DEFAULT_LIMITS } from "../../src/schema/limits.js";
import { MarketInput } from "../../src/schema/market.js";
import { parse } from "../../src/schema/parse.js";
import { ReferenceRequest } from "../../src/schema/requests.js";
import { normalCdf } from "../../src/statistics/normal.js";

const throughJson = (value) => JSON.parse(JSON.stringify(value));

/** Runs tasks on this thread, through JSON, and lists them. */
export function contextOf({ signal = new AbortController().signal, limits = DEFAULT_LIMITS } = {}) {
  const tasks = [];
  const run = async (name, input, own) => {
    await new Promise(setImmediate);
    own.throwIfAborted();
    tasks.push(name);
    return throughJson(CALIBRATION_TASKS[name](throughJson(input)));
  };
  return { runner: { lanes: 1, run }, limits, signal, tasks };
}

export const quotedMarket = (quotes, { model, rate = 0.03, ...asset } = {}) =>
  parse(MarketInput, { rate, assets: [{ spot: 100, ...asset, volatility: { type: "implied", quotes, model } }] });

/** Undiscounted. */
export function black(right, forward, strike, deviation) {
  const [sign, d] = [right === "call" ? 1 : -1, Math.log(forward / strike) / deviation + deviation / 2];
  return sign * (forward * normalCdf(sign * d) - strike * normalCdf(sign * (d - deviation)));
}

/** Options out of the money, from two deviations below 100 to one and a half above at a volatility of 20%. */
export const optionsOn = (expiries, deviations = [-2, -1.4, -0.8, -0.3, 0.1, 0.5, 1, 1.5]) =>
  expiries.flatMap((expiry) =>
    deviations.map((z) => ({
      expiry,
      strike: 100 * Math.exp(0.2 * z * Math.sqrt(expiry)),
      right: z < 0 ? "put" : "call",
    })),
  );

export const skewed = (expiries) =>
  optionsOn(expiries).map(({ expiry, strike }) => {
    const x = Math.log(strike / 100);
    return { expiry, strike, volatility: 0.2 - 0.15 * x + 0.1 * x * x + 0.005 * expiry };
  });

export const reference = (market, { expiry, strike, right }, method = "closed-form") =>
  referencePrice(parse(ReferenceRequest, { market, method, product: { type: "vanilla", expiry, strike, right } }))
    .price;

const keysOf = (path) => path.match(/\w+/g).slice(1);

export const numberAt = (market, path) => keysOf(path).reduce((part, key) => part[key], market);

/** A copy, with the number at each path moved. */
export function bumped(market, paths, by) {
  const copy = structuredClone(market);
  for (const keys of [paths].flat().map(keysOf))
    keys.slice(0, -1).reduce((part, key) => part[key], copy)[keys.at(-1)] += by;
  return copy;
}
