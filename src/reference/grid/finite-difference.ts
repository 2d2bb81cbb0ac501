import type { Market } from "../../market/market.js";
import type { BarrierTerms, DigitalTerms, TouchTerms, VanillaTerms } from "../../products/terms.js";
import { unpriceable } from "../../schema/refusal.js";
import { payoffOf } from "../payoff.js";
import { type Method, OutOfScope, requireKnownRates, requireNoDividends, requireNoJumps, soleAsset } from "../scope.js";
import { turningPoints } from "../spans.js";
import { betweenBarriers, watchTimes } from "./barriers.js";
import { crankNicolson } from "./crank-nicolson.js";
import { localVarianceOf } from "./local-variance.js";
import type { Problem } from "./problem.js";
import { type Events, paidBy, type Step, timeLine } from "./time-line.js";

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

/** Each watched date leaves a new jump in the values. Beyond this many, the time steps grow with their number. */
const FEW_WATCHES = 40;
/** With more, the finest grid allowed is too coarse to settle. */
const MAX_WATCHES = 520;

type Covered = VanillaTerms | DigitalTerms | BarrierTerms | TouchTerms;

/** One trade on grids of any fineness. */
interface Grid {
  /** The size of its payoff. */
  readonly scale: number;
  readonly events: Events;
  /** Time steps for each one asked for. The nodes grow with its root, as a diffusion does. */
  readonly density: number;
  price(steps: readonly Step[], side: number): number;
}

/** The price on one grid, unless that is too much work. */
function solve(grid: Grid, count: number): number | undefined {
  const side = Math.max(Math.ceil(count * Math.sqrt(grid.density)), LEAST_SIDE);
  if (count > MAX_STEPS || count * grid.density * 2 * side > MAX_WORK) return undefined;
  const steps = timeLine(grid.events, count * grid.density);
  return steps.length * 2 * side > MAX_WORK ? undefined : grid.price(steps, side);
}

/** Doubles the steps until the price settles. */
function refine(grid: Grid): number {
  const floor = SMALL_PRICE * Math.abs(grid.scale);
  let best = Infinity;
  let change = Infinity;
  const within = (tolerance: number): boolean => change <= tolerance * Math.max(Math.abs(best), floor);
  for (let count = FIRST_STEPS; ; count *= 2) {
    const price = solve(grid, count);
    if (price === undefined) break;
    [best, change] = [price, Math.abs(price - best)];
    if (within(TARGET)) break;
  }
  if (within(TOLERATED)) return best;
  throw unpriceable("method", "The price has not settled on the finest grid allowed. Use POST /v1/price.");
}

function problemOf(terms: Covered, market: Market): Problem {
  const { expiry, payAt } = terms;
  const asset = soleAsset(terms.underlying, market);
  requireKnownRates(market);
  requireNoJumps(asset);
  // Such a price is not a martingale, and a call's value would depend on where the grid ends.
  if (asset.volatility.type === "cev" && asset.volatility.beta > 1 && "sign" in terms && terms.sign > 0) {
    throw new OutOfScope(`${asset.path}.volatility.beta`, "a call with beta above 1");
  }
  const model = localVarianceOf(asset);
  const exercise = "exercise" in terms ? terms.exercise : "european";
  return {
    asset,
    market,
    model,
    expiry,
    payAt,
    american: exercise === "american",
    dates: typeof exercise === "string" ? [] : exercise,
    breaks: [...model.kinks, ...turningPoints(asset, market)],
    paidBy: paidBy(asset, market, expiry),
  };
}

function plainGrid(terms: VanillaTerms | DigitalTerms, problem: Problem): Grid {
  const payoff = payoffOf(terms);
  return {
    scale: payoff.units === 0 ? payoff.cash : payoff.units * problem.asset.spot,
    events: problem,
    density: 1,
    price: (steps, side) => crankNicolson(problem, payoff, steps, side),
  };
}

function barrierGrid(terms: BarrierTerms | TouchTerms, problem: Problem): Grid {
  requireNoDividends(problem.asset, terms.expiry);
  if (terms.type === "barrier" && terms.exercise !== "european" && terms.rebate < 0) {
    throw new OutOfScope("product.rebate", "early exercise with a rebate below 0");
  }
  const watches = watchTimes(terms.monitoring);
  if (watches.length > MAX_WATCHES) throw new OutOfScope("product.monitoring", `over ${MAX_WATCHES} watched dates`);
  return {
    scale: terms.type === "touch" ? terms.amount : problem.asset.spot,
    events: { ...problem, breaks: [...problem.breaks, ...watches] },
    density: Math.max(watches.length / FEW_WATCHES, 1),
    price: (steps, side) => betweenBarriers(problem, terms, steps, side),
  };
}

export const finiteDifference: Method = (terms, market) => {
  if (terms.type === "asian" || terms.type === "lookback" || terms.type === "script") {
    throw new OutOfScope("product.type", `the type "${terms.type}"`);
  }
  const problem = problemOf(terms, market);
  const grid = "monitoring" in terms ? barrierGrid(terms, problem) : plainGrid(terms, problem);
  return (steps) => {
    const price = steps === undefined ? refine(grid) : solve(grid, steps);
    if (price !== undefined) return price;
    throw unpriceable(
      "steps",
      `Over the limit for a grid. Send at most ${MAX_STEPS}, or fewer with thousands of dates.`,
    );
  };
};
