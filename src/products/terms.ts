import { scheduleTimes, yearsTo } from "../market/calendar.js";
import type { Market } from "../market/market.js";
import type { Product, UnderlyingInput } from "../schema/product.js";
import { invalid, unpriceable } from "../schema/refusal.js";
import type { Schedule } from "../schema/shared.js";

/** Weight × price for some assets, then their sum, greatest or least. One asset and a spread are sums. */
export interface Underlying {
  readonly combine: "sum" | "max" | "min";
  readonly legs: readonly { readonly asset: number; readonly weight: number }[];
}

export type Monitoring = readonly number[] | "continuous";

export interface OptionTerms {
  readonly expiry: number;
  /** 1 for a call, −1 for a put. */
  readonly sign: 1 | -1;
  readonly underlying: Underlying;
}

/** A product's request fields, with `Read` in place of those that have to be read against the market. */
type Checked<Type, Read, Base = OptionTerms> = Base &
  Read &
  Omit<Extract<Product, { type: Type }>, "right" | keyof Base | keyof Read>;

/** A Bermudan's dates are a list, which may leave out expiry. */
export type VanillaTerms = Checked<"vanilla", { exercise: "european" | "american" | readonly number[] }>;
export type DigitalTerms = Checked<"digital", unknown>;
export type AsianTerms = Checked<"asian", { fixings: readonly number[] }>;
export type BarrierTerms = Checked<"barrier", { monitoring: Monitoring }>;
export type LookbackTerms = Checked<"lookback", { monitoring: Monitoring }>;
export type ScriptTerms = Checked<"script", { events: { at: readonly number[]; do: string }[] }, { expiry: number }>;

/** A checked product, with every time in years and every schedule a list. */
export type Terms = VanillaTerms | DigitalTerms | AsianTerms | BarrierTerms | LookbackTerms | ScriptTerms;

export const singleAsset = (asset: number): Underlying => ({ combine: "sum", legs: [{ asset, weight: 1 }] });

/** Whether the underlying cannot go below zero. */
export const isPositive = ({ legs }: Underlying): boolean => legs.every(({ weight }) => weight > 0);

function readUnderlying(input: UnderlyingInput | undefined, { assets }: Market, path: string): Underlying {
  if (input === undefined) {
    if (assets.length === 1) return singleAsset(0);
    throw invalid(path, 'Required with two or more assets. Send an asset\'s name, or a type such as "basket".');
  }
  if (typeof input === "string") {
    const asset = assets.findIndex(({ name }) => name === input);
    if (asset >= 0) return singleAsset(asset);
    const names = assets.flatMap(({ name }) => name ?? []).slice(0, 20);
    throw invalid(
      path,
      `Unknown asset "${input}". Send a name from market.assets (${names.join(", ") || "none has one"}).`,
    );
  }
  if (input.type === "spread") {
    if (assets.length < 2) throw invalid(path, "A spread is the first asset minus the second. Send two assets.");
    return { combine: "sum", legs: [1, -1].map((weight, asset) => ({ asset, weight })) };
  }

  const isBasket = input.type === "basket";
  const weights = input.weights ?? assets.map(() => (isBasket ? 1 / assets.length : 1));
  if (weights.length !== assets.length) {
    throw invalid(`${path}.weights`, `Has ${weights.length} weights for ${assets.length} assets. Send one for each.`);
  }
  if (weights.every((weight) => weight === 0)) throw invalid(`${path}.weights`, "Send a weight that is not 0.");
  const legs = weights.map((weight, asset) => ({ asset, weight }));
  if (isBasket || legs.length === 1) return { combine: "sum", legs: legs.filter(({ weight }) => weight !== 0) };
  return { combine: input.type === "best-of" ? "max" : "min", legs };
}

function checkedAsian(terms: AsianTerms, path: string): AsianTerms {
  if (terms.fixings.length + terms.pastFixings.length === 0) {
    throw invalid(`${path}.fixings`, "There is nothing to average. Send fixings, pastFixings or both.");
  }
  if (terms.average === "arithmetic") return terms;
  const negative = terms.pastFixings.findIndex((fixing) => fixing <= 0);
  if (negative >= 0) throw invalid(`${path}.pastFixings[${negative}]`, "A geometric average needs fixings above 0.");
  if (isPositive(terms.underlying)) return terms;
  throw unpriceable(
    `${path}.average`,
    'This underlying can be negative, and has no geometric average. Send "arithmetic".',
  );
}

function checkedBarrier(terms: BarrierTerms, path: string): BarrierTerms {
  const { lower, upper } = terms;
  if (lower === undefined && upper === undefined) throw invalid(`${path}.lower`, "Send lower, upper or both.");
  if (lower !== undefined && upper !== undefined && lower >= upper) {
    throw invalid(`${path}.lower`, `The barriers cross. Send a lower barrier below upper, which is ${upper}.`);
  }
  return terms;
}

/** `path` is where the product stands in the request, for errors. */
export function readTerms(product: Product, market: Market, path: string): Terms {
  const expiry = yearsTo(product.expiry, market.calendar, `${path}.expiry`);
  if (expiry < 0) throw invalid(`${path}.expiry`, "Is in the past. Send an expiry of today (0) or later.");
  const times = (schedule: Schedule, field: string): number[] =>
    scheduleTimes(schedule, expiry, market.calendar, `${path}.${field}`);
  const watched = (input: Schedule | "continuous"): Monitoring =>
    input === "continuous" ? input : times(input, "monitoring");

  if (product.type === "script") {
    const events = product.events.map((event, i) => ({ ...event, at: times(event.at, `events[${i}].at`) }));
    return { ...product, expiry, events };
  }
  const underlying = readUnderlying(product.underlying, market, `${path}.underlying`);
  const option: OptionTerms = { expiry, sign: product.right === "call" ? 1 : -1, underlying };
  switch (product.type) {
    case "vanilla": {
      const { exercise } = product;
      const dates = typeof exercise === "string" ? exercise : times(exercise.dates, "exercise.dates");
      return { ...product, ...option, exercise: dates };
    }
    case "digital":
      return { ...product, ...option };
    case "asian":
      return checkedAsian({ ...product, ...option, fixings: times(product.fixings, "fixings") }, path);
    case "barrier":
      return checkedBarrier({ ...product, ...option, monitoring: watched(product.monitoring) }, path);
    case "lookback":
      if ((product.pastExtreme ?? 0) < 0 && isPositive(underlying))
        throw invalid(`${path}.pastExtreme`, "This underlying is never below 0. Send a level of 0 or more.");
      return { ...product, ...option, monitoring: watched(product.monitoring) };
  }
}
