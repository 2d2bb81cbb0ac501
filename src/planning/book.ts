import type { Rule } from "../exercise/rule.js";
import { type GreekEntry, greekEntries } from "../greeks/shifts.js";
import { type Asset, isLognormal, type Market, readMarket } from "../market/market.js";
import { roughVariance } from "../models/models.js";
import type { MarketGrid } from "../models/world.js";
import { isAssumedHit } from "../products/assumed.js";
import { contractOf } from "../products/products.js";
import { readTerms } from "../products/terms.js";
import type { Product } from "../schema/product.js";
import { unpriceable } from "../schema/refusal.js";
import type { GreekName } from "../schema/simulation.js";
import { type Grid, planGrid, serves } from "../simulation/grid.js";
import type { Trade } from "../techniques/technique.js";
import { requireApplicable, TECHNIQUES } from "../techniques/techniques.js";
import type { PricingRequest } from "./forms.js";

/** The most that 32 replicates of a sequence with 32-bit indices can give. */
const MOST_PATHS = 2 ** 36;
/** Each has a rule to fit, one after another on one thread. */
const MOST_EXERCISABLE = 250;

/** A request that has been read and checked. Making one simulates nothing. */
export interface Book extends MarketGrid, Grid {
  readonly request: PricingRequest;
  readonly trades: readonly Trade[];
  /** The assets that any trade depends on. */
  readonly assets: readonly number[];
  readonly mostPaths: number;
  /** The market that its draws are laid out for: its own, or that which it is a scenario of. */
  readonly drawnFor: Market;
  /** For each trade with early exercise, once they have been fitted. */
  readonly rules: readonly (Rule | null)[];
}

const gridOf = ({ timeline, dates, exerciseDates, isInexact, strides, isCoarse }: Book): Grid => ({
  timeline,
  dates,
  exerciseDates,
  isInexact,
  strides,
  isCoarse,
});

/** `leastSteps` applies where the request leaves the steps open. */
export function readBook(request: PricingRequest, leastSteps = 1): Book {
  const { simulation, limits, isPortfolio } = request;
  const market = readMarket(request.market);
  const base = request.base && readBook({ ...request, market: request.base.market, base: undefined });
  const trades = request.trades.map(({ product }, index) => {
    const path = isPortfolio ? `trades[${index}].product` : "product";
    let terms = readTerms(product, market, path);
    // A scenario leaves the past as it was, so its spot says nothing of a barrier that is not watched today.
    if (base && isAssumedHit(terms) && !isAssumedHit(base.trades[index].terms))
      terms = readTerms({ ...product, touched: false } as Product, market, path);
    const contract = contractOf(terms, market, path);
    if (simulation.upperBound && contract.exercise?.parties.includes("issuer")) {
      throw unpriceable(
        "simulation.upperBound",
        `An issuer's right to redeem, as in ${path}, has no such bound. Leave it out.`,
      );
    }
    return { terms, contract, path };
  });
  const contracts = trades.map(({ contract }) => contract);
  if (contracts.filter(({ exercise }) => exercise).length > MOST_EXERCISABLE) {
    throw unpriceable("trades", `Send at most ${MOST_EXERCISABLE} trades with early exercise in one portfolio.`);
  }

  const asked = simulation.techniques === "auto" ? [] : simulation.techniques;
  if (!request.base) requireApplicable(asked, trades, market);
  const assets = [...new Set(contracts.flatMap((contract) => contract.assets))].sort((a, b) => a - b);
  const wanted = Math.max(leastSteps, ...asked.map((name) => TECHNIQUES[name].steps ?? 1));
  const own = planGrid(contracts, market, assets, {
    steps: simulation.steps,
    wanted,
    finer: request.finer,
    maxSteps: limits.maxSteps,
  });
  const grid = base && simulation.steps === undefined && serves(base, own) ? gridOf(base) : own;

  const steps = Math.max(grid.timeline.steps.length - 1, 1);
  const mostPaths = Math.min(Math.floor(limits.maxPathSteps / steps), MOST_PATHS);
  if (pathsAsked(request, 2) > mostPaths) {
    throw unpriceable(
      "simulation.paths",
      `Over the limit of ${limits.maxPathSteps} path-steps. With ${steps} step(s), send at most ${mostPaths} paths.`,
    );
  }
  return {
    request,
    market,
    trades,
    assets,
    mostPaths,
    drawnFor: base?.market ?? market,
    rules: trades.map(() => null),
    ...grid,
  };
}

/** The numbers of an answer's `greeks`. */
export const greeksOf = (book: Book, names: readonly GreekName[] = book.request.greeks): GreekEntry[] =>
  greekEntries(
    names,
    book,
    { assets: book.assets, watched: book.trades.flatMap(({ contract }) => contract.watched ?? []) },
    book.request.fitSlopes ?? [],
  );

/** The paths to simulate, or their cap under a target error, where `ceiling` stands in for none. */
export const pathsAsked = ({ simulation }: PricingRequest, ceiling: number): number =>
  simulation.paths ?? (simulation.targetError === undefined ? 100_000 : ceiling);

export function isAtRest(asset: Asset, horizon: number): boolean {
  const { volatility } = asset;
  return volatility.type === "local"
    ? !asset.jumps && volatility.values.flat().every((value) => value === 0)
    : roughVariance(asset, horizon) === 0;
}

/** Whether nothing in the market moves at random. */
export function isStill({ market, assets, timeline: { horizon } }: Book): boolean {
  return (
    horizon === 0 || (!market.hullWhite?.volatility && assets.every((asset) => isAtRest(market.assets[asset], horizon)))
  );
}

/** Jumps that all the paths together must expect, for a sample to show what they do. */
const LEAST_JUMPS = 10;

/** The fewest paths that will meet enough of an asset's jumps. */
export function pathsForJumps({ market, assets, timeline }: Book, asset: number): number {
  const expected = assets.includes(asset) ? (market.assets[asset].jumps?.intensity ?? 0) * timeline.horizon : 0;
  return expected > 0 ? Math.min(LEAST_JUMPS / expected, Number.MAX_VALUE) : 0;
}

/** Whether a path is a single step of one lognormal asset. */
export const isOneDraw = ({ market, assets, timeline }: Book): boolean =>
  timeline.steps.length === 2 && assets.length === 1 && isLognormal(market, assets[0], timeline.horizon);
