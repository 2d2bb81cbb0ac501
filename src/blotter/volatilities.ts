import type { Claim, Column, Values } from "../columns/layout.js";
import { readNumber } from "../columns/numbers.js";
import { unitIn, VOLATILITY } from "../columns/scales.js";
import { DecimalMark } from "../schema/sheet.js";
import type { Field } from "./terms.js";

type Claims = Claim<Field>[];

/** No column of volatilities in whole points goes this high. */
const MOST_POINTS = 200;

const isCount = (text: string): boolean =>
  /\d ?[km]$/i.test(text) ||
  (!text.includes("%") && DecimalMark.options.some((mark) => Number.isInteger(readNumber(text, mark))));

/** "Vol" over whole numbers may be the volume, and surely is if they are large. */
function unlessVolume(claim: Claim<Field>): Claim<Field> {
  const { column } = claim;
  const isPlainVol = column.words.includes("vol") && !column.words.some((word) => word.startsWith("imp"));
  const figures = column.sample.filter((text) => /\d/.test(text));
  if (!isPlainVol || unitIn(column, VOLATILITY) || figures.length === 0 || !figures.every(isCount)) return claim;
  const fits = figures.every((text) => Number(text) <= MOST_POINTS);
  return { ...claim, reason: "guess", fits, doubt: "the volume" };
}

/** A volume is seldom 1 or 2 on every row. */
const isSmallVol = ({ column, doubt }: Claim): boolean =>
  doubt !== undefined && column.name === "vol" && column.sample.every((text) => Number(text) <= 2);

/** "c" or "p", if a heading such as "Call IV" or "Puts" is for one side of a chain. */
const sideOf = ({ words }: Column): string | undefined => words.find((word) => /^([cp]|calls?|puts?)$/.test(word))?.[0];

/** Of one heading on each side of the strike, the calls' is on the left, unless other headings show otherwise. */
function oneSide(twins: Claims, strike: Column, columns: readonly Column[], side: string): Claims {
  const [left, right] = twins.map(({ column }) => column);
  if (twins.length !== 2 || left.name !== right.name || left.at > strike.at || right.at < strike.at) return twins;
  const leftSide = columns.slice(0, columns.indexOf(strike)).map(sideOf).find(Boolean) ?? "c";
  return [{ ...twins[leftSide === side ? 0 : 1], reason: "guess", doubt: "for the other side of the chain" }];
}

/** Sorts a chain's volatilities from its volumes, and the side that the query asks for from the other. */
export function settleVolatilities(claims: Claims, columns: readonly Column[], given: Values): Claims {
  const isOpen = ({ field, reason }: Claim): boolean => field === "volatility" && reason !== "query";
  const side = String(given.right ?? "")[0];
  const all = claims.filter((claim) => isOpen(claim) && (sideOf(claim.column) ?? side) === side).map(unlessVolume);
  const sure = all.filter(({ reason }) => reason !== "guess");
  const guesses = all.filter(({ reason }) => reason === "guess");
  const strike = claims.find(({ field, part }) => field === "strike" && !part)?.column;
  const sided = side && strike ? oneSide(sure, strike, columns, side) : sure;
  // The implied volatility of a side comes before any other guess, and a plain "Vol" before a historical one.
  const [best = guesses] = [
    sided.filter(({ reason }) => reason === "guess"),
    guesses.filter(({ column }) => sideOf(column)),
    guesses.filter(isSmallVol),
  ].filter((some) => some.length > 0);
  return [...claims.filter((claim) => !isOpen(claim)), ...new Set([...sided, ...best])];
}
