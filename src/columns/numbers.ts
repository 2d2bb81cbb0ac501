import type { DecimalMark } from "../schema/sheet.js";

/** No number is longer, and it keeps the patterns below quick. */
const LONGEST = 64;
const CURRENCY = /^([+-]?)\p{Sc}\s?|\s?\p{Sc}$/u;

/** Thousands come in threes, or in India in twos before the last three, with one separator throughout. */
const pattern = (decimal: string, group: string): RegExp =>
  new RegExp(
    `^(?<sign>[+-]?)(?=[${decimal}]?\\d)` +
      `(?<whole>\\d*|[1-9]\\d{0,2}(?<by>[${group}\\s'’])(?:(?:\\d{3}\\k<by>)*|(?:\\d{2}\\k<by>)+)\\d{3})` +
      `(?:[${decimal}](?<fraction>\\d*))?(?:e(?<exponent>[+-]?\\d{1,3}))?\\s?(?<percent>%?)$`,
    "i",
  );

const PATTERNS: Record<DecimalMark, RegExp> = { point: pattern(".", ","), comma: pattern(",", ".") };

/** Most cells, which JavaScript reads as they are. */
const PLAIN: Record<DecimalMark, RegExp> = { point: /^-?\d+(\.\d+)?$/, comma: /^-?\d+$/ };

/** Accountants write a negative number in brackets, or with its sign last. */
const withPlainSign = (text: string): string =>
  text
    .replace(/^[−–]/, "-")
    .replace(/^\((.*)\)$|^(.*)-$/, "-$1$2")
    .replace(CURRENCY, "$1");

/** The number that a cell shows under one decimal mark, if it shows one. */
export function readNumber(text: string, mark: DecimalMark): number | undefined {
  if (text.length > LONGEST) return undefined;
  if (PLAIN[mark].test(text)) return Number(text);
  const parts = PATTERNS[mark].exec(withPlainSign(text))?.groups;
  if (!parts) return undefined;
  const { sign, whole, fraction = "", exponent = "0", percent } = parts;
  // Moving the exponent makes 7% exactly 0.07, which dividing by 100 does not always do.
  return Number(`${sign}0${whole.replace(/\D/g, "")}.${fraction}e${Number(exponent) - (percent ? 2 : 0)}`);
}

export const writeNumber = (value: number, mark: DecimalMark): string =>
  mark === "comma" ? String(value).replace(".", ",") : String(value);
