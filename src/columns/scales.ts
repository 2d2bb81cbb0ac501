import type { Unit } from "../schema/sheet.js";
import { type Heading, means } from "./headings.js";

/** The units of one kind of number, and the sizes by which a column shows which it is in. */
export interface Scale {
  /** By the word that a heading has for each. The first word found decides. */
  readonly units: Readonly<Record<string, Unit>>;
  /** Words that a heading may have, and that change nothing. */
  readonly neutral: string;
  /** The unit that prices take, and the one that is often sent in its place. */
  readonly base: Unit;
  readonly other: Unit;
  /** No size above `most` can be in the base unit, and none above `mostOther` is taken to be in the other. */
  readonly most: number;
  readonly mostOther: number;
  isUsual(size: number): boolean;
  mayBeOther(size: number): boolean;
}

const RATIO = {
  units: { percent: "percent", bp: "bp", decimal: "decimal", fraction: "decimal" },
  neutral: "annual year",
  base: "decimal",
  other: "percent",
} as const;

export const RATE: Scale = { ...RATIO, most: 1, mostOther: 50, isUsual: (size) => size < 0.2, mayBeOther: () => true };

export const YIELD: Scale = { ...RATE, isUsual: (size) => size < 0.1 };

export const VOLATILITY: Scale = {
  ...RATIO,
  most: 5 - 1e-9,
  mostOther: 500,
  isUsual: (size) => size < 2 && size !== 1,
  mayBeOther: (size) => size >= 1,
};

export const TIME: Scale = {
  units: {
    ...{ trading: "trading-days", business: "trading-days", days: "days", weeks: "weeks", months: "months" },
    ...{ years: "years", d: "days", w: "weeks", m: "months", y: "years" },
  },
  neutral: "calendar",
  base: "years",
  other: "days",
  most: 100,
  // Beyond it, a number is more likely a year such as 2027, or a spreadsheet's date number.
  mostOther: 1900,
  isUsual: (size) => size <= 10,
  mayBeOther: (size) => Number.isInteger(size) || size > 10,
};

export const unitWords = (scale?: Scale): string[] => (scale ? [...Object.keys(scale.units), scale.neutral] : []);

/** A text that is a unit, as in a row of units, or that says what is in one, as in "Maturities are in days". */
const UNIT_TEXT = /(?:^[\s([]*(?=\S+$)|\bin )(days|weeks|months|percent|%)(?:[.,;)\]]|\s*$| and\b)/i;

/** The unit other than the base one that a text outside the column speaks of. */
export function unitSpokenOf(text: string, { units }: Scale): Unit | undefined {
  const [, word = ""] = UNIT_TEXT.exec(text.slice(0, 300)) ?? [];
  return units[word.toLowerCase().replace("%", "percent")];
}

export const unitIn = ({ words }: Heading, { units }: Scale): Unit | undefined =>
  Object.entries(units).find(([word]) => words.some((written) => means(written, word)))?.[1];
