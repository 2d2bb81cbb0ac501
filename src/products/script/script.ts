import { equalSteps } from "../../market/calendar.js";
import { isPast } from "../../market/history.js";
import type { Market } from "../../market/market.js";
import type { Due } from "../../market/path.js";
import { Timeline } from "../../market/timeline.js";
import { unpriceable } from "../../schema/refusal.js";
import type { Contract, EarlyExercise } from "../contract.js";
import { type Extreme, runningExtreme } from "../extremes.js";
import { type EventTerms, type ScriptTerms, singleAsset } from "../terms.js";
import type { Underlying } from "../underlying.js";
import { type Binding, type Mentions, type Scope, storedBinding } from "./scope.js";
import { Source } from "./source.js";
import { compileEvent, isReserved } from "./statements.js";

/** The bridges of several assets are drawn only roughly in step with each other. */
const JOINT_STEPS = 64;
/** With so many steps in a window, its low and its high are hardly ever in the same one. */
const STEPS_APART = 32;
/** A script's hedge is rebalanced at least this often. */
const HEDGE_PERIODS = 12;

/** `t`, `S` and the assets' names. Each asset that is mentioned is added to `used`. */
function marketNames({ assets }: Market, used: Set<number>): Scope {
  const fixed = "It belongs to the market.";
  const priceOf = (asset: number): Binding => ({
    fixed,
    asset,
    read: ({ now }) => now.price(asset),
    mention: () => void used.add(asset),
  });
  const time: Binding = { fixed, read: ({ path }) => path.perStep(({ index }) => path.timeline.planned[index]) };

  const names: Scope = new Map([
    ["t", time],
    ["S", priceOf(0)],
  ]);
  for (const [asset, { name }] of assets.entries()) {
    if (name === undefined || (name === "S" && asset === 0)) continue;
    const ambiguous = { ...time, mention: () => `"${name}" is both an asset and a built-in name. Rename the asset.` };
    names.set(name, names.has(name) ? ambiguous : priceOf(asset));
  }
  return names;
}

function dueOf({ at, payAt }: EventTerms): Due | undefined {
  const times = new Timeline(at, 0);
  return payAt.some((time, i) => time !== at[i]) ? (fixed) => payAt[times.stepAt(fixed)] : undefined;
}

const windowOf = ({ since, at }: EventTerms) => ({ from: Math.min(since, at[0]), to: at[at.length - 1] });

/** The best or worst of the assets if the script takes one, and otherwise their sum, each relative to its spot. */
function underlyingOf(events: readonly Mentions[], assets: readonly number[], market: Market): Underlying {
  const ranking = events.flatMap(({ rankings }) => rankings)[0];
  const legs = assets.map((asset) => ({ asset, weight: ranking?.weights.get(asset) || 1 / market.assets[asset].spot }));
  return { combine: ranking?.weights.size === assets.length ? ranking.combine : "sum", legs };
}

function exerciseOf(
  events: readonly (EventTerms & Mentions)[],
  expiry: number,
  assets: readonly number[],
  market: Market,
): EarlyExercise | undefined {
  const offering = events.filter(({ parties, at }) => parties.size > 0 && at.some((time) => !isPast(time)));
  if (offering.length === 0) return undefined;
  const dates = [...new Set(offering.flatMap(({ at }) => at))].filter((time) => !isPast(time)).sort((a, b) => a - b);
  const isPeriodic = assets.some((asset) => market.assets[asset].volatility.type === "empirical");
  const isFar = (time: number): boolean => dates.every((date) => Math.abs(date - time) > expiry / HEDGE_PERIODS / 2);
  return {
    dates,
    parties: (["holder", "issuer"] as const).filter((party) => offering.some(({ parties }) => parties.has(party))),
    underlying: underlyingOf(events, assets, market),
    hedgeDates: isPeriodic ? [] : equalSteps(HEDGE_PERIODS, expiry).filter(isFar),
  };
}

/** `path` is where the product stands in the request, for errors. */
export function script(terms: ScriptTerms, market: Market, path: string): Contract {
  const used = new Set<number>();
  const globals = marketNames(market, used);
  const variables = Object.entries(terms.variables).map(([name, initial]) => {
    if (globals.has(name) || isReserved(name)) {
      throw unpriceable(`${path}.variables.${name}`, "This name is an asset's or a built-in. Pick another.");
    }
    const binding = storedBinding(undefined, initial);
    globals.set(name, binding);
    return binding;
  });
  const events = terms.events
    .map((event, i) => ({
      ...event,
      ...compileEvent(new Source(event.do, `${path}.events[${i}].do`), globals),
      due: dueOf(event),
    }))
    .filter(({ at }) => at.length > 0);

  // An exercise rule needs an asset to be a function of.
  if (used.size === 0 && events.some(({ parties }) => parties.size > 0)) used.add(0);
  const assets = [...used].sort((a, b) => a - b);
  const exercise = exerciseOf(events, terms.expiry, assets, market);
  const watching = events.filter(({ lows, highs }) => lows.size + highs.size > 0);
  const lows = new Set(watching.flatMap((event) => [...event.lows]));
  const watched = [...new Set([...lows, ...watching.flatMap(({ highs }) => [...highs])])];

  return {
    expiry: terms.expiry,
    assets,
    dates: [
      ...events.flatMap(({ at }) => at),
      ...watching.map((event) => windowOf(event).from),
      ...(exercise?.hedgeDates ?? []),
    ],
    exercise,
    watched: watched.length > 0 ? watched : undefined,
    accurateSteps: watched.length > 1 ? JOINT_STEPS : undefined,
    trace(path, ledger) {
      const cells = variables.map(
        (binding) => [binding, path.variable(path.number(binding.initial as number))] as const,
      );
      const state: { readonly value: Extreme["value"] }[] = cells.map(([, cell]) => cell);
      for (const event of events) {
        const { at, run, due } = event;
        const [first, last] = Object.values(windowOf(event)).map((time) => path.timeline.stepAt(time));
        const stepsEach = (last - first) / at.length;
        const recordsOf = (own: ReadonlySet<number>, side: 1 | -1): Map<number, Extreme> => {
          const recordOf = (asset: number): Extreme =>
            runningExtreme(path, singleAsset(asset), side, windowOf(event), {
              isBesideLow: side === 1 && lows.has(asset) && stepsEach < STEPS_APART,
            });
          return new Map([...own].map((asset) => [asset, recordOf(asset)]));
        };
        const extremes = { low: recordsOf(event.lows, -1), high: recordsOf(event.highs, 1) };
        const records = [...extremes.low.values(), ...extremes.high.values()];
        state.push(...records);
        path.at(at, (now) => {
          for (const record of records) record.look(now);
          run({ path, now, ledger, due, extremes, cells: new Map(cells) });
          for (const record of records) record.restart(now);
        });
      }
      return { state };
    },
  };
}
