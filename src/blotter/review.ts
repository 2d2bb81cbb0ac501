import { readDate } from "../columns/dates.js";
import type { Claim, Column, Values } from "../columns/layout.js";
import { readNumber } from "../columns/numbers.js";
import { unitIn, VOLATILITY } from "../columns/scales.js";
import { canRead } from "../columns/values.js";
import { DateOrder, DecimalMark } from "../schema/sheet.js";
import { type Field, TERMS } from "./terms.js";

type Claims = Claim<Field>[];

/** The OCC's symbol: a root, the expiry as yymmdd, C or P, and the strike in thousandths. */
const SYMBOL = /^(?:O:)?[A-Z][A-Z\d.]{0,5} *(\d{6})([CP])(\d{8})$/;
const SYMBOL_PARTS = { expiry: "20$1", right: "$2", strike: "$3e-3" };
/** No column of volatilities in whole points goes this high. */
const MOST_POINTS = 200;

const holdsOnly = ({ sample }: Column, isOne: (text: string) => boolean): boolean =>
  sample.length > 0 && sample.every(isOne);
/** A column that also holds years can price some rows without today's date. */
const holdsDates = ({ sample }: Column): boolean =>
  sample.some((text) => DateOrder.options.some((order) => readDate(text, order))) &&
  !sample.some((text) => /^\d{0,3}([.,]\d+)?$/.test(text));
const isCount = (text: string): boolean =>
  /\d ?[km]$/i.test(text) ||
  (!text.includes("%") && DecimalMark.options.some((mark) => Number.isInteger(readNumber(text, mark))));
const isRight = (text: string): boolean => canRead(TERMS.right.read, text);

/** Calls and puts, and option symbols, are known under any heading. A lone C or P is not. */
function byCells(column: Column): Claims {
  const claim = { column, reason: "cells", fits: true } as const;
  if (holdsOnly(column, (text) => text.length > 1 && isRight(text))) return [{ ...claim, field: "right" }];
  if (!holdsOnly(column, (text) => SYMBOL.test(text))) return [];
  return Object.entries(SYMBOL_PARTS).map(([field, part]) => ({
    ...claim,
    field: field as Field,
    part: (text) => text.replace(SYMBOL, part),
  }));
}

/** "Vol" over whole numbers may be the volume, and surely is if they are large. */
function unlessVolume(claim: Claim<Field>): Claim<Field> {
  const { column } = claim;
  const isPlainVol = column.words.includes("vol") && !column.words.some((word) => word.startsWith("imp"));
  const figures = column.sample.filter((text) => /\d/.test(text));
  if (!isPlainVol || unitIn(column, VOLATILITY) || figures.length === 0 || !figures.every(isCount)) return claim;
  const fits = figures.every((text) => Number(text) <= MOST_POINTS);
  return { ...claim, reason: "guess", fits, doubt: "the volume" };
}

const isLoose = ({ reason }: Claim): boolean => reason === "phrase" || reason === "cells" || reason === "guess";
const givesDates = ({ part, column }: Claim): boolean => part !== undefined || holdsDates(column);

/** Of a date and a count of days, the date is read if today's is known. Today's is read if a date needs it. */
function settleDates(claims: Claims, given: Values): Claims {
  const sure = (field: Field): Claims =>
    claims.filter((one) => one.field === field && one.fits && one.reason !== "guess");
  const hasToday = given.valuationDate !== undefined || sure("valuationDate").length > 0;
  const hasCount = !sure("expiry").every(givesDates);
  const hasDate = sure("expiry").some(givesDates);
  const byDate = hasDate ? hasToday || !hasCount : !hasCount && typeof given.expiry === "string";
  return claims.filter((claim) => {
    if (claim.field === "valuationDate") return !isLoose(claim) || (byDate && given.valuationDate === undefined);
    if (claim.field !== "expiry" || claim.reason === "query") return true;
    return givesDates(claim) ? byDate && claim.reason !== "guess" : !(byDate && hasDate && isLoose(claim));
  });
}

/** Amends what the headings claim. What the query says stands. */
export function review(claims: Claims, columns: readonly Column[], given: Values): Claims {
  const types = claims.filter(
    (claim) => claim.field === "type" && !isLoose(claim) && claim.column.sample.some(isRight),
  );
  const amended = claims.flatMap((claim) => {
    const { field, column, reason } = claim;
    if (reason === "query") return claim;
    if (field === "volatility") return unlessVolume(claim);
    if (field === "type" && holdsOnly(column, isRight)) return [];
    // A "Type" of calls and puts comes before any other loose heading for the right.
    const givesWay =
      field === "right" && reason === "phrase" && types.length > 0 && !types.some((one) => one.column === column);
    return givesWay ? { ...claim, reason: "cells" as const } : claim;
  });
  return settleDates([...amended, ...columns.flatMap(byCells)], given);
}
