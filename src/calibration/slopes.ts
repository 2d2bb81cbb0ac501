import type { Derivatives, FitSlopes, Move } from "../greeks/fit-slopes.js";
import { readCalendar, yearsTo } from "../market/calendar.js";
import type { MarketInput } from "../schema/market.js";
import type { CurveInput } from "../schema/shared.js";
import { Cache } from "./cache.js";
import { type Fit, type FittedAsset, refitAsset } from "./fit.js";
import { fittedPaths } from "./fitted.js";
import { median } from "./options.js";
import { unsettled } from "./problem.js";
import { sideBySide } from "./side-by-side.js";
import type { Subject } from "./subject.js";
import type { Context } from "./tasks.js";

const DERIVATIVES = new Cache<Derivatives>();

const shifted = (curve: CurveInput, shift: number): CurveInput =>
  typeof curve === "number" ? curve + shift : curve.map(({ time, value }) => ({ time, value: value + shift }));

function moved({ subject, fit }: FittedAsset, move: Move, by: number): Subject {
  const quotes = [...subject.quotes];
  for (const [i, place] of fit.kept.entries()) {
    const { expiry, strike, weight } = quotes[place];
    quotes[place] = { expiry, strike, weight, volatility: fit.quoted[i] + (move === "volatility" ? by : 0) };
  }
  if (move === "spot") return { ...subject, quotes, spot: subject.spot + by };
  return { ...subject, quotes, rate: move === "rate" ? shifted(subject.rate, by) : subject.rate };
}

/** Small beside the narrowest smile, and large beside the ripples that a refit's mesh leaves. */
function bumpOf({ subject, fit }: FittedAsset, move: Move, market: MarketInput): number {
  if (move === "volatility") return Math.min(...fit.quoted) / 500;
  const calendar = readCalendar(market);
  const times = fit.kept.map((place) => yearsTo(subject.quotes[place].expiry, calendar, "expiry"));
  const deviationAt = (time: number): number => median(fit.quoted) * Math.sqrt(time);
  const [first, last] = [Math.min(...times), Math.max(...times)];
  return move === "spot" ? subject.spot * Math.min(deviationAt(first) / 4, 0.01) : deviationAt(last) / last / 500;
}

/** Up to this move in a parameter, a fit is near enough a parabola. */
const STRIDE = 0.4;
/** A bump is at most this `share` of the reach. A fit that needs it shortened more `times` has a jump. */
const SHORTENING = { share: 1 / 8, times: 3 };

/**
 * In bumps, how far the market can move before a parameter has gone a stride. Heston's and Bates's offset each other,
 * and race where an expiry is short. A surface's do not offset each other, and so set no limit.
 */
function reachOf(fit: Fit, up: Fit, down: Fit): number {
  if (fit.layout.model === "local") return Infinity;
  const reaches = fit.parameters.map((value, i) => {
    const slope = Math.abs(up.parameters[i] - down.parameters[i]) / 2;
    const bend = Math.abs(up.parameters[i] - 2 * value + down.parameters[i]);
    return (2 * STRIDE) / (slope + Math.sqrt(slope * slope + 2 * bend * STRIDE));
  });
  return Math.min(...reaches);
}

async function differences(
  asset: FittedAsset,
  move: Move,
  bump: number,
  context: Context,
  shortenings = 0,
): Promise<Derivatives> {
  const { index, fit } = asset;
  if (!fit.isSettled || shortenings > SHORTENING.times) throw unsettled(index);
  const up = await refitAsset(index, moved(asset, move, bump), fit, context);
  const mirrored = fit.parameters.map((value, i) => 2 * value - up.parameters[i]);
  const down = await refitAsset(index, moved(asset, move, -bump), { ...fit, parameters: mirrored }, context);
  const reach = bump * reachOf(fit, up, down);
  if (bump > SHORTENING.share * reach)
    return differences(asset, move, (SHORTENING.share * reach) / 2, context, shortenings + 1);
  if (!up.isSettled || !down.isSettled) throw unsettled(index);
  return {
    first: fit.numbers.map((_, i) => (up.numbers[i] - down.numbers[i]) / (2 * bump)),
    second: fit.numbers.map((number, i) => (up.numbers[i] - 2 * number + down.numbers[i]) / bump ** 2),
    ...(Number.isFinite(reach) && { reach }),
  };
}

/** How each asset's fit follows the market, by central differences of refits: two for each move. */
export async function fitSlopes(
  { sent, fits }: { readonly sent: MarketInput; readonly fits: readonly FittedAsset[] },
  context: Context,
  moves: readonly Move[] = ["spot", "volatility", "rate"],
): Promise<FitSlopes[]> {
  return sideBySide(fits, context, async (asset, own) => {
    const { index, subject, fit } = asset;
    const places = fittedPaths(index, fit.layout);
    const byPath = (numbers: readonly number[]): number[] => [...places.values()].map((place) => numbers[place]);
    const along = async (move: Move): Promise<Derivatives> => {
      const zeros = fit.numbers.map(() => 0);
      if (move === "rate" && sent.assets[index].quanto) return { first: zeros, second: zeros };
      const work = (): Promise<Derivatives> => differences(asset, move, bumpOf(asset, move, sent), own);
      return DERIVATIVES.get([move, subject, fit.parameters], own.signal, work);
    };
    const slopes = moves.map(async (move) => {
      const { first, second, reach } = await along(move);
      return [move, { first: byPath(first), second: byPath(second), reach }];
    });
    return { index, paths: [...places.keys()], ...Object.fromEntries(await Promise.all(slopes)) };
  });
}
