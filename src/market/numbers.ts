import { MarketInput } from "../schema/market.js";
import { parse } from "../schema/parse.js";
import { Refusal } from "../schema/refusal.js";

// The numbers in a market as it was sent, by their paths.

/** The way from a market to one of its numbers. */
export type Keys = readonly (string | number)[];

export interface MarketNumber {
  readonly keys: Keys;
  readonly value: number;
}

type Branch = Record<string | number, unknown>;

const isBranch = (value: unknown): value is Branch => typeof value === "object" && value !== null;

export const pathOf = (keys: Keys): string =>
  `market${keys.map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`)).join("")}`;

export const keysOf = (path: string): Keys | undefined =>
  /^market(\.[A-Za-z]\w*|\[(0|[1-9]\d*)\])+$/.test(path)
    ? (path.match(/\w+/g) as string[]).slice(1).map((key) => (/^\d/.test(key) ? Number(key) : key))
    : undefined;

export function valueAt(market: MarketInput, keys: Keys): unknown {
  const step = (value: unknown, key: Keys[number]): unknown =>
    isBranch(value) && Object.hasOwn(value, key) && Array.isArray(value) === (typeof key === "number")
      ? value[key]
      : undefined;
  return keys.reduce(step, market);
}

export const isMatrixEntry = (keys: Keys): keys is ["correlation", number, number] =>
  keys[0] === "correlation" && keys.length === 3;

/** These say where or when something holds, and a price has no sensitivity to them. */
const COORDINATES = new Set([
  "time",
  "times",
  "spots",
  "strike",
  "expiry",
  "weight",
  "history",
  "returns",
  "periodsPerYear",
]);

/** Those that a price has sensitivities to, in the order of the schema. Of a matrix, the upper triangle. */
export function numbersOf(market: MarketInput): MarketNumber[] {
  const numbers: MarketNumber[] = [];
  function visit(value: unknown, keys: Keys): void {
    if (typeof value === "number" && !(isMatrixEntry(keys) && keys[1] >= keys[2])) numbers.push({ keys, value });
    if (!isBranch(value)) return;
    for (const [key, each] of Array.isArray(value) ? value.entries() : Object.entries(value))
      if (!COORDINATES.has(key as string)) visit(each, [...keys, key]);
  }
  visit(market, []);
  return numbers;
}

/** It shares all that has not changed. An entry of the correlation matrix takes its mirror with it, unless that is set too. */
export function withNumbers(market: MarketInput, numbers: readonly MarketNumber[]): MarketInput {
  const mirrors = numbers.flatMap(({ keys, value }) =>
    isMatrixEntry(keys) ? { keys: [keys[0], keys[2], keys[1]], value } : [],
  );
  const changed = { ...market };
  const copies = new Set<unknown>();
  for (const { keys, value } of [...mirrors, ...numbers]) {
    let branch: Branch = changed;
    for (const key of keys.slice(0, -1)) {
      const inner = branch[key] as Branch;
      if (!copies.has(inner)) branch[key] = Array.isArray(inner) ? [...inner] : { ...inner };
      branch = branch[key] as Branch;
      copies.add(branch);
    }
    branch[keys[keys.length - 1]] = value;
  }
  return changed;
}

/** A copy with `value` at `keys`, and only one item left in each list, which is quick to check. */
function pruned(from: unknown, keys: Keys | undefined, value: number): unknown {
  if (keys?.length === 0) return value;
  if (!isBranch(from)) return from;
  const inner = (key: Keys[number]): unknown => pruned(from[key], keys?.[0] === key ? keys.slice(1) : undefined, value);
  if (Array.isArray(from))
    return typeof from[0] === "string" || from.length === 0 ? from.slice(0, 2) : [inner(keys?.[0] ?? 0)];
  return Object.fromEntries([...Object.keys(from), ...(keys?.slice(0, 1) ?? [])].map((key) => [key, inner(key)]));
}

/** Why a number could not have been sent at this place, if it could not. */
export function rangeError(market: MarketInput, { keys, value }: MarketNumber): string | undefined {
  try {
    parse(MarketInput, pruned(market, keys, value));
  } catch (error) {
    if (error instanceof Refusal) return error.errors[0].message;
    throw error;
  }
}
