import { kinks } from "../../market/curve.js";
import { dividendsUntil } from "../../market/market.js";
import { unpriceable } from "../../schema/refusal.js";
import { payoffOf } from "../payoff.js";
import { type Method, OutOfScope, requireKnownRates, requireNoJumps, soleAsset } from "../scope.js";
import { crankNicolson, type Problem } from "./crank-nicolson.js";
import { localVarianceOf } from "./local-variance.js";
import { paidBy, timeLine } from "./time-line.js";

const FIRST_STEPS = 200;
const MAX_STEPS = 3200;
/** Time steps × nodes: about a second of work. Only thousands of dates reach it within `MAX_STEPS`. */
const MAX_WORK = 3.2e7;
/** Nodes on each side of the spot, however few the steps. */
const LEAST_SIDE = 100;
/** The relative change on doubling the steps that ends the refinement, and the most that the finest grid may show. */
const TARGET = 1e-4;
const TOLERATED = 1e-3;
/** A price below this share of the payoff's size is judged by its absolute error. */
const SMALL_PRICE = 1e-3;

/** The price on one grid, unless that is too much work. */
function solve(problem: Problem, count: number): number | undefined {
  if (count > MAX_STEPS) return undefined;
  const steps = timeLine(problem, count);
  const side = Math.max(count, LEAST_SIDE);
  return steps.length * 2 * side > MAX_WORK ? undefined : crankNicolson(problem, steps, side);
}

/** Doubles the steps until the price settles. */
function refine(problem: Problem): number {
  const { payoff, asset } = problem;
  const floor = SMALL_PRICE * Math.abs(payoff.units === 0 ? payoff.cash : payoff.units * asset.spot);
  let best = Infinity;
  let change = Infinity;
  const within = (tolerance: number): boolean => change <= tolerance * Math.max(Math.abs(best), floor);
  for (let count = FIRST_STEPS; ; count *= 2) {
    const price = solve(problem, count);
    if (price === undefined) break;
    [best, change] = [price, Math.abs(price - best)];
    if (within(TARGET)) break;
  }
  if (within(TOLERATED)) return best;
  throw unpriceable("method", "The price has not settled on the finest grid allowed. Use POST /v1/price.");
}

export const finiteDifference: Method = (terms, market) => {
  if (terms.type !== "vanilla" && terms.type !== "digital") {
    throw new OutOfScope("product.type", `the type "${terms.type}"`);
  }
  const { expiry } = terms;
  const asset = soleAsset(terms.underlying, market);
  requireKnownRates(market);
  requireNoJumps(asset);
  // Such a price is not a martingale, and a call's value would depend on where the grid ends.
  if (asset.volatility.type === "cev" && asset.volatility.beta > 1 && terms.sign > 0) {
    throw new OutOfScope(`${asset.path}.volatility.beta`, "a call with beta above 1");
  }
  const model = localVarianceOf(asset);
  const exercise = terms.type === "vanilla" ? terms.exercise : "european";
  const problem: Problem = {
    asset,
    market,
    model,
    expiry,
    payoff: payoffOf(terms),
    american: exercise === "american",
    dates: typeof exercise === "string" ? [] : exercise,
    breaks: [
      ...model.kinks,
      ...[market.rate, asset.dividendYield].flatMap(kinks),
      ...dividendsUntil(asset, expiry).map(({ time }) => time),
    ],
    paidBy: paidBy(asset, market, expiry),
  };
  return (steps) => {
    const price = steps === undefined ? refine(problem) : solve(problem, steps);
    if (price !== undefined) return price;
    throw unpriceable(
      "steps",
      `Over the limit for a grid. Send at most ${MAX_STEPS}, or fewer with thousands of dates.`,
    );
  };
};
