import { dateText, INSTANT, tradeTime } from "../market/calendar.js";
import { isPast } from "../market/history.js";
import type { Market } from "../market/market.js";
import { listedTimes, scheduleTimes, spanOf } from "../market/schedule.js";
import type { Product, UnderlyingInput } from "../schema/product.js";
import { invalid, unpriceable } from "../schema/refusal.js";
import type { Time } from "../schema/shared.js";
import { type Barriers, type Hit, hitSoFar, type Monitoring, pastLevel, stillToCome, watchedSoFar } from "./past.js";
import type { Underlying } from "./underlying.js";

export type { Underlying };

type Input<Type> = Extract<Product, { type: Type }>;

export interface BuiltInTerms {
  /** It is past only if the payment is still to come. */
  readonly expiry: number;
  /** When what is fixed at expiry is paid. */
  readonly payAt: number;
  readonly underlying: Underlying;
}

export interface OptionTerms extends BuiltInTerms {
  /** 1 for a call, −1 for a put. */
  readonly sign: 1 | -1;
}

/** A product's request fields, with `Read` in place of those that have to be read against the market. */
type Checked<Type, Read, Base = OptionTerms> = Base & Read & Omit<Input<Type>, "right" | keyof Base | keyof Read>;

/** A Bermudan's dates are a list, which may leave out expiry. */
export type Exercise = "european" | "american" | readonly number[];

interface Watched {
  readonly monitoring: Monitoring;
  readonly hit?: Hit;
}

/** `payAt` has a time for each in `at`. Both may be past. */
export interface EventTerms {
  readonly at: readonly number[];
  readonly payAt: readonly number[];
  readonly since: number;
  readonly do: string;
}

export type VanillaTerms = Checked<"vanilla", { exercise: Exercise }>;
export type DigitalTerms = Checked<"digital", unknown>;
export type AsianTerms = Checked<"asian", { fixings: readonly number[] | "continuous" }>;
export type BarrierTerms = Checked<"barrier", Watched & { exercise: Exercise }>;
export type TouchTerms = Checked<"touch", Watched, BuiltInTerms>;
export type LookbackTerms = Checked<"lookback", { monitoring: Monitoring }>;
export type ScriptTerms = Checked<"script", { events: readonly EventTerms[] }, { expiry: number }>;

/**
 * A checked product, with every time in years and every schedule a list. A built-in's schedules hold only what is still
 * to come: its past is in `pastFixings`, `pastExtreme` or `hit`.
 */
export type Terms = VanillaTerms | DigitalTerms | AsianTerms | BarrierTerms | TouchTerms | LookbackTerms | ScriptTerms;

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

function paymentTime(time: Time, fixed: number, { calendar }: Market, path: string): number {
  const years = tradeTime(time, calendar, path);
  if (years >= fixed - INSTANT) return Math.max(years, fixed);
  throw invalid(path, `${time} is before its fixing, ${dateText(fixed, calendar)}. Send that time or a later one.`);
}

function readExercise(
  { exercise }: Input<"vanilla" | "barrier">,
  expiry: number,
  market: Market,
  path: string,
): Exercise {
  if (isPast(expiry)) return "european";
  if (typeof exercise === "string") return exercise;
  const dates = scheduleTimes(exercise.dates, expiry, market.calendar, `${path}.exercise.dates`);
  return dates.length > 0 && dates.every(isPast) ? "european" : dates.filter((time) => !isPast(time));
}

function readMonitoring(
  input: Input<"lookback">["monitoring"],
  expiry: number,
  { calendar }: Market,
  path: string,
): Monitoring {
  if (typeof input === "number" || Array.isArray(input) || (typeof input === "object" && "every" in input))
    return scheduleTimes(input, expiry, calendar, `${path}.monitoring`);
  return spanOf(input === "continuous" ? { from: Math.min(expiry, 0) } : input, expiry, calendar, `${path}.monitoring`);
}

function readAsian(product: Input<"asian">, option: OptionTerms, market: Market, path: string): AsianTerms {
  const { fixings, average } = product;
  if (average === "geometric" && !isPositive(option.underlying)) {
    throw unpriceable(
      `${path}.average`,
      'This underlying can be negative, and has no geometric average. Send "arithmetic".',
    );
  }
  if (fixings === "continuous") {
    if (product.pastFixings.length === 0 && !isPast(option.expiry)) return { ...product, ...option, fixings };
    throw unpriceable(
      `${path}.fixings`,
      "A continuous average starts today, and has no past. Send a schedule of fixings.",
    );
  }
  const times = scheduleTimes(fixings, option.expiry, market.calendar, `${path}.fixings`);
  const fixed = times.filter(isPast).map((time) => pastLevel(option.underlying, market, time, `${path}.fixings`));
  if (times.length + product.pastFixings.length === 0) {
    throw invalid(`${path}.fixings`, "There is nothing to average. Send fixings, pastFixings or both.");
  }
  const negative = average === "geometric" ? product.pastFixings.findIndex((fixing) => fixing <= 0) : -1;
  if (negative >= 0) throw invalid(`${path}.pastFixings[${negative}]`, "A geometric average needs fixings above 0.");
  return { ...product, ...option, fixings: times.slice(fixed.length), pastFixings: [...product.pastFixings, ...fixed] };
}

function readBarriers(
  product: Input<"barrier" | "touch">,
  { expiry, underlying }: BuiltInTerms,
  market: Market,
  path: string,
): Watched {
  const { lower, upper, touched } = product;
  if (lower === undefined && upper === undefined) throw invalid(`${path}.lower`, "Send lower, upper or both.");
  if (lower !== undefined && upper !== undefined && lower >= upper) {
    throw invalid(`${path}.lower`, `The barriers cross. Send a lower barrier below upper, which is ${upper}.`);
  }
  const barriers: Barriers = {
    underlying,
    lower,
    upper,
    monitoring: readMonitoring(product.monitoring, expiry, market, path),
  };
  return { monitoring: stillToCome(barriers.monitoring), hit: hitSoFar({ ...barriers, touched }, market, path) };
}

function readBarrier(product: Input<"barrier">, option: OptionTerms, market: Market, path: string): BarrierTerms {
  if (product.knock === "in" && product.rebateAt === "hit") {
    throw invalid(`${path}.rebateAt`, 'A knock-in pays its rebate if it is never hit. Send "expiry".');
  }
  const exercise = readExercise(product, option.expiry, market, path);
  return { ...product, ...option, ...readBarriers(product, option, market, path), exercise };
}

function readTouch(product: Input<"touch">, builtIn: BuiltInTerms, market: Market, path: string): TouchTerms {
  const { on, pays } = product;
  const watched = readBarriers(product, builtIn, market, path);
  if (on && product[on] === undefined) throw invalid(`${path}.on`, `There is no ${on} barrier. Send one.`);
  if (on && pays === "if-untouched") throw invalid(`${path}.on`, 'No barrier pays with "if-untouched". Leave it out.');
  if (pays === "at-hit" && builtIn.payAt > builtIn.expiry) {
    throw invalid(`${path}.payAt`, 'This touch pays at the hit. Leave it out, or send "at-expiry".');
  }
  if (on && pays === "at-expiry" && watched.hit && !watched.hit.side) {
    throw unpriceable(`${path}.touched`, "It matters which barrier was hit. Send the history, or that barrier alone.");
  }
  return { ...product, ...builtIn, ...watched };
}

/** 1 if a lookback is on the highest level, and −1 if on the lowest. */
export const extremeSide = ({ sign, strike }: Pick<LookbackTerms, "sign" | "strike">): 1 | -1 =>
  (strike === "floating" ? -sign : sign) as 1 | -1;

function readLookback(product: Input<"lookback">, option: OptionTerms, market: Market, path: string): LookbackTerms {
  const { underlying, expiry } = option;
  const { pastExtreme } = product;
  if ((pastExtreme ?? 0) < 0 && isPositive(underlying)) {
    throw invalid(`${path}.pastExtreme`, "This underlying is never below 0. Send a level of 0 or more.");
  }
  const monitoring = readMonitoring(product.monitoring, expiry, market, path);
  const state = { field: "pastExtreme", isSent: pastExtreme !== undefined };
  const seen = watchedSoFar({ underlying, monitoring }, market, path, state).map((time) =>
    pastLevel(underlying, market, time, `${path}.monitoring`),
  );
  if (pastExtreme !== undefined) seen.push(pastExtreme);
  const further = extremeSide({ ...product, ...option }) === 1 ? Math.max : Math.min;
  const left = stillToCome(monitoring);
  // Today counts beside a schedule's dates, for as long as there are any.
  const isToday = Array.isArray(monitoring) && !isPast(monitoring.at(-1) ?? expiry);
  if (seen.length === 0 && isPast(expiry)) throw invalid(`${path}.monitoring`, "Nothing was watched. Send its dates.");
  return {
    ...product,
    ...option,
    monitoring: isToday ? [0, ...(left as number[]).filter((time) => time > INSTANT)] : left,
    pastExtreme: seen.length > 0 ? further(...seen) : undefined,
  };
}

function readEvent(event: Input<"script">["events"][number], expiry: number, market: Market, path: string): EventTerms {
  const { calendar } = market;
  const times = listedTimes(event.at, expiry, calendar, `${path}.at`);
  if (event.payAt && event.payAt.length !== times.length) {
    throw invalid(`${path}.payAt`, `Has ${event.payAt.length} times for the ${times.length} in at. Send one for each.`);
  }
  const paid = event.payAt?.map((time, i) => paymentTime(time, times[i], market, `${path}.payAt[${i}]`)) ?? times;
  const order = [...times.keys()].sort((a, b) => times[a] - times[b]);
  const since = tradeTime(event.since ?? 0, calendar, `${path}.since`);
  if (event.since !== undefined && since > times[order[0]] + INSTANT) {
    const first = dateText(times[order[0]], calendar);
    throw invalid(`${path}.since`, `${event.since} is after the event's first time, ${first}. Send an earlier one.`);
  }
  return { do: event.do, since, at: order.map((i) => times[i]), payAt: order.map((i) => paid[i]) };
}

function requireAlive(lastPayment: number, path: string): void {
  if (isPast(lastPayment)) throw invalid(`${path}.expiry`, "Is in the past. Send an expiry of today (0) or later.");
}

/** `path` is where the product stands in the request, for errors. */
export function readTerms(product: Product, market: Market, path: string): Terms {
  const expiry = tradeTime(product.expiry, market.calendar, `${path}.expiry`);
  if (product.type === "script") {
    if (!product.events.some(({ payAt }) => payAt)) requireAlive(expiry, path);
    const events = product.events.map((event, i) => readEvent(event, expiry, market, `${path}.events[${i}]`));
    requireAlive(
      events.flatMap(({ payAt }) => payAt).reduce((last, time) => Math.max(last, time), expiry),
      path,
    );
    return { ...product, expiry, events };
  }

  const payAt = paymentTime(product.payAt ?? expiry, expiry, market, `${path}.payAt`);
  requireAlive(payAt, path);
  const builtIn = { expiry, payAt, underlying: readUnderlying(product.underlying, market, `${path}.underlying`) };
  if (product.type === "touch") return readTouch(product, builtIn, market, path);
  const option: OptionTerms = { sign: product.right === "call" ? 1 : -1, ...builtIn };
  switch (product.type) {
    case "vanilla":
      return {
        type: product.type,
        strike: product.strike,
        exercise: readExercise(product, expiry, market, path),
        ...option,
      };
    case "digital":
      return { ...product, ...option };
    case "asian":
      return readAsian(product, option, market, path);
    case "barrier":
      return readBarrier(product, option, market, path);
    case "lookback":
      return readLookback(product, option, market, path);
  }
}
