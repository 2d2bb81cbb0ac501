import { readDate } from "../columns/dates.js";
import { hasPhrase } from "../columns/headings.js";
import type { Claim, Column, Values } from "../columns/layout.js";
import { canRead } from "../columns/values.js";
import { DateOrder } from "../schema/sheet.js";
import { type Field, OPTION_ONLY, QUANTO, TERMS } from "./terms.js";
import { settleVolatilities } from "./volatilities.js";

type Claims = Claim<Field>[];

/** A right, perhaps after its exercise. */
const STYLED = /^(?:(european|american|euro|amer)[ _-]?)?(call|put)(?: option)?$/i;

/** Cells that hold several fields, and each field's part of them. */
const COMPOUNDS: readonly (readonly [form: RegExp, parts: Partial<Record<Field, string>>])[] = [
  // The OCC's symbol: a root, the expiry as yymmdd, C or P, and the strike in thousandths.
  [/^(?:O:)?[A-Z][A-Z\d.]{0,5} *(\d{6})([CP])(\d{8})$/, { expiry: "20$1", right: "$2", strike: "$3e-3" }],
  // As in BTC-18JUN27-90000-C, or a broker's XYZ 18JUN27 100 C.
  [
    /^[A-Z][\w.]{0,11}[ -](\d\d?[A-Z]{3}\d\d)[ -](\d+(?:\.\d+)?)[ -]([CP])$/,
    { expiry: "$1", strike: "$2", right: "$3" },
  ],
  [STYLED, { exercise: "$1", right: "$2" }],
];

const holdsOnly = ({ sample }: Column, isOne: (text: string) => boolean): boolean =>
  sample.length > 0 && sample.every(isOne);
/** A column that also holds years can price some rows without today's date. */
const holdsDates = ({ sample }: Column): boolean =>
  sample.some((text) => DateOrder.options.some((order) => readDate(text, order))) &&
  !sample.some((text) => /^\d{0,3}([.,]\d+)?$/.test(text));
const isRight = (text: string): boolean => canRead(TERMS.right.read, text);

/** Calls and puts, and option symbols, are known under any heading. A lone C or P is not. */
function byCells(column: Column, hasExercise: boolean): Claims {
  const claim = { column, reason: "cells", fits: true } as const;
  if (holdsOnly(column, (text) => text.length > 1 && isRight(text))) return [{ ...claim, field: "right" }];
  const [form, parts = {}] = COMPOUNDS.find(([one]) => holdsOnly(column, (text) => one.test(text))) ?? [];
  // A column that is read is not checked against the others, so it must not hold an exercise that loses to one.
  if (!form || (parts.exercise && hasExercise)) return [];
  return Object.entries(parts).map(([field, part]) => ({
    ...claim,
    field: field as Field,
    part: (text) => text.replace(form, part),
  }));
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
  return claims.flatMap((claim): Claims => {
    const { field, reason, column } = claim;
    if (field === "valuationDate" && isLoose(claim)) {
      if (given.valuationDate === undefined) return byDate ? [claim] : [];
      // As a guess it gives way to the query's date, and its rows are warned if that is another.
      return byDate && reason !== "guess" ? [{ ...claim, reason: "guess" }] : [];
    }
    if (field !== "expiry" || reason === "query") return [claim];
    if (givesDates(claim)) return byDate && reason !== "guess" ? [claim] : [];
    if (!hasDate || !isLoose(claim)) return [claim];
    if (byDate) return [];
    return [column.words.includes("tenor") ? { ...claim, reason: "guess", doubt: "the tenor when traded" } : claim];
  });
}

const namesTouch = (text: string): boolean => /touch|^d?[on]t$/i.test(text) && canRead(TERMS.type.read, text);

/** A file that holds touches need not have the columns that only options do. Its other rows then get errors. */
export const excused = (claims: readonly Claim<Field>[]): readonly Field[] =>
  claims.some(({ field, fits, column }) => field === "type" && fits && column.sample.some(namesTouch))
    ? OPTION_ONLY
    : [];

/** Some headings are a term only in the right company. */
function settleCompany(claims: Claims, columns: readonly Column[]): Claims {
  const isQuanto = QUANTO.every((field) => claims.some((claim) => claim.field === field && claim.fits));
  const hasOtherPayments = columns.some((column) => hasPhrase(column, ["dividend date", "record date", "coupon"]));
  return claims.flatMap((claim): Claim<Field> | Claims => {
    const { field, reason, column } = claim;
    if (reason === "query") return claim;
    if (QUANTO.includes(field)) return isQuanto ? claim : [];
    if (field === "settlementDate" && hasOtherPayments && hasPhrase(column, ["payment"])) return [];
    // "Pay at" is also a heading over "hit" and "expiry".
    if (field !== "payAt" || !holdsOnly(column, (text) => canRead(TERMS.rebateAt.read, text))) return claim;
    return excused(claims).length > 0 ? { ...claim, field: "pays", reason: "cells", fits: true } : [];
  });
}

/** Amends what the headings claim. What the query says stands. */
export function review(claims: Claims, columns: readonly Column[], given: Values): Claims {
  const types = claims.filter(
    (claim) => claim.field === "type" && !isLoose(claim) && claim.column.sample.some(isRight),
  );
  const hasExercise = claims.some(({ field, fits, reason }) => field === "exercise" && (fits || reason === "name"));
  // Beside rd and no other rate, rf is the foreign rate and not the risk-free one.
  const rates = claims.flatMap(({ field, column }) => (field === "rate" ? column.name : []));
  const isFx = rates.toSorted().join() === "rd,rf";
  const amended = claims.flatMap((claim): Claim<Field> | Claims => {
    const { field, column, reason } = claim;
    if (reason === "query") return claim;
    if (field === "type" && holdsOnly(column, (text) => isRight(text) || (!hasExercise && STYLED.test(text))))
      return [];
    const isYield =
      (field === "dividends" && holdsOnly(column, (text) => /^[^:]*%$/.test(text))) ||
      (field === "rate" && column.name === "rf" && isFx);
    if (isYield) return { ...claim, field: "dividendYield", reason: "cells", fits: true };
    // A "Type" of calls and puts comes before any other loose heading for the right.
    const givesWay =
      field === "right" && reason === "phrase" && types.length > 0 && !types.some((one) => one.column === column);
    return givesWay ? { ...claim, reason: "cells" } : claim;
  });
  const found = columns.flatMap((column) => byCells(column, hasExercise));
  return settleDates(settleVolatilities([...settleCompany(amended, columns), ...found], columns, given), given);
}
