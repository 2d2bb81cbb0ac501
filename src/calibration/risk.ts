import type { MarketInput } from "../schema/market.js";
import { type FittedAsset, problemOf } from "./fit.js";
import { fittedPaths } from "./fitted.js";
import type { Carry } from "./implicit.js";
import { unsettled } from "./problem.js";
import { sideBySide } from "./side-by-side.js";
import { assetPath } from "./subject.js";
import type { Context } from "./tasks.js";

type Gradients = readonly ArrayLike<number>[];

/** Gradients, each with an entry for each path. */
interface Risk {
  readonly paths: string[];
  readonly gradients: number[][];
}

/** One number of the market as sent. */
interface Entry {
  readonly path: string;
  /** Its derivative in the gradient at a place. */
  derivative(gradient: number): number;
}

/** What one fit does to the gradients, by the places of the paths that were given. */
interface Amendment {
  readonly replaced: readonly number[];
  readonly quotes: readonly Entry[];
  readonly added: readonly (readonly [place: number, byGradient: readonly number[]])[];
}

/** The number of the asset's `Subject` that a path names, if it names one that its forwards depend on. */
function carryAt(path: string, index: number, market: MarketInput): Carry | undefined {
  const [asset, { quanto, future }] = [assetPath(index), market.assets[index]];
  const homes = {
    rate: quanto ? `${asset}.quanto.rate` : "market.rate",
    spot: `${asset}.spot`,
    ...(!future && { dividendYield: `${asset}.dividendYield`, dividends: `${asset}.dividends` }),
  };
  const [field, home] = Object.entries(homes).find(([, start]) => path.startsWith(start)) ?? [];
  if (!field || !home) return undefined;
  const [, item, key] = /^\[(\d+)\]\.(\w+)$/.exec(path.slice(home.length)) ?? [];
  return key ? [field, Number(item), key] : [field];
}

function quoteEntries({ index, subject, fit }: FittedAsset, byQuote: readonly number[][]): Entry[] {
  const ranks = new Map(fit.kept.map((place, rank) => [place, rank]));
  return subject.quotes.flatMap((quote, place) => {
    const rank = ranks.get(place);
    const fields = (["volatility", "price", "bid", "ask"] as const).filter((field) => quote[field] !== undefined);
    return fields.map((field) => ({
      path: `${assetPath(index)}.volatility.quotes[${place}].${field}`,
      derivative: (gradient: number) => (rank === undefined ? 0 : byQuote[gradient][rank] / fields.length),
    }));
  });
}

async function amendmentOf(
  asset: FittedAsset,
  market: MarketInput,
  paths: readonly string[],
  gradients: Gradients,
  { runner, signal }: Context,
): Promise<Amendment> {
  const { index, fit } = asset;
  if (!fit.isSettled) throw unsettled(index);
  const numberAt = fittedPaths(index, fit.layout);
  const replaced = [...paths.keys()].filter((place) => numberAt.has(paths[place]));
  const numbers = replaced.map((place) => numberAt.get(paths[place]) as number);
  const byNumber = gradients.map((gradient) => {
    const sum = fit.numbers.map(() => 0);
    for (let i = 0; i < replaced.length; i++) sum[numbers[i]] += gradient[replaced[i]];
    return sum;
  });
  const solved = { problem: problemOf(asset), parameters: fit.parameters, judgement: fit.judgement };
  const { multipliers, byQuote } = await runner.run("quoteRisk", { ...solved, gradients: byNumber }, signal);

  const carried = paths.flatMap((path, place) => {
    const carry = numberAt.has(path) ? undefined : carryAt(path, index, market);
    return carry ? { place, carry } : [];
  });
  const risks: number[][] = [];
  while (risks.length < carried.length) {
    const carries = carried.slice(risks.length).map(({ carry }) => carry);
    risks.push(...(await runner.run("carryRiskATurn", { ...solved, multipliers, carries }, signal)));
  }
  return { replaced, quotes: quoteEntries(asset, byQuote), added: carried.map(({ place }, i) => [place, risks[i]]) };
}

/**
 * Turns gradients by the numbers of the fitted market into gradients by those of the market as sent. An asset's quotes
 * stand where its first fitted number stood. A fitted number that is not among `paths` counts as 0.
 */
export async function riskByQuote(
  { sent, fits }: { readonly sent: MarketInput; readonly fits: readonly FittedAsset[] },
  paths: readonly string[],
  gradients: Gradients,
  context: Context,
): Promise<Risk> {
  const amendments = await sideBySide(fits, context, (asset, own) => amendmentOf(asset, sent, paths, gradients, own));
  const entries = paths.map((path, place): readonly Entry[] => [
    { path, derivative: (gradient) => gradients[gradient][place] },
  ]);
  for (const { replaced, quotes, added } of amendments) {
    for (const place of replaced) entries[place] = [];
    entries[replaced[0] ?? entries.length] = quotes;
    for (const [place, byGradient] of added) {
      const [{ path, derivative }] = entries[place];
      entries[place] = [{ path, derivative: (gradient) => derivative(gradient) + byGradient[gradient] }];
    }
  }
  const all = entries.flat();
  return {
    paths: all.map(({ path }) => path),
    gradients: gradients.map((_, gradient) => all.map(({ derivative }) => derivative(gradient))),
  };
}
