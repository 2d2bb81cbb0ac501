import { hasPhrase } from "../columns/headings.js";
import type { Columns } from "../columns/layout.js";
import { INSTANT, yearsOfDay } from "../market/calendar.js";
import type { Time } from "../schema/shared.js";
import { type Field, isTouch, type Row } from "./terms.js";

// Cells whose meaning depends on the rest of their row.

/** What to change in a row, and what to warn of. */
interface Verdict {
  readonly change?: Row;
  readonly warning?: string;
}

type Doubt = (row: Row, columns: Columns<Field>) => Verdict | undefined;

/** A premium settles two business days after the trade, so within these years of today. */
const SPOT_LAG = 4.5 / 365;

const DAY_MS = 86_400_000;

const headingOf = (field: Field, columns: Columns<Field>): string => `"${columns.get(field)?.column.heading}"`;

const unused = (field: Field, columns: Columns<Field>, advice: string): Verdict => ({
  change: { [field]: undefined },
  warning: `unread-column: ${headingOf(field, columns)} was not used. ${advice}`,
});

/** Undefined for a date in a row that does not know today's. */
function yearsIn({ valuationDate, dayCount = "ACT/365F" }: Row, time?: Time): number | undefined {
  if (typeof time !== "string") return time;
  if (!valuationDate) return undefined;
  return yearsOfDay(Date.parse(time) / DAY_MS, { valuationDate, dayCount, holidays: new Set() });
}

/** It may be the payoff's or the premium's. Before expiry it can only be the premium's. */
const settlement: Doubt = (row, columns) => {
  if (row.settlementDate === undefined || row.payAt !== undefined || row.pays === "at-hit") return undefined;
  const [paid, expiry] = [yearsIn(row, row.settlementDate), yearsIn(row, row.expiry)];
  if (paid === undefined || expiry === undefined) {
    return unused("settlementDate", columns, "If it is when the payoff is paid, give the valuationDate.");
  }
  if (paid <= expiry + INSTANT) return undefined;
  if (paid > expiry + 1)
    return unused("settlementDate", columns, "It is over a year after expiry. If that is so, name it payAt.");
  if (paid > SPOT_LAG || expiry < 0) return { change: { payAt: row.settlementDate } };
  return unused("settlementDate", columns, "It may be the premium's. If it is the payoff's, name it payAt.");
};

const hasBarriers = (type: Row["type"]): boolean => type === "barrier" || isTouch(type);
const isWatched = (type: Row["type"]): boolean => type === "lookback" || hasBarriers(type);

/** On other trades these columns mean something else, such as that a vanilla was once a knock-in. */
const onlyFor =
  (field: Field, applies: (type: Row["type"]) => boolean): Doubt =>
  (row, columns) => {
    if (row[field] === undefined || applies(row.type)) return undefined;
    if (row[field] === "no") return { change: { [field]: undefined } };
    return unused(field, columns, `It does not apply to the type ${row.type ?? "vanilla"}.`);
  };

/** A count or a list says by itself when the watch starts and ends. */
const edgeOf =
  (field: "monitoringFrom" | "monitoringTo"): Doubt =>
  (row, columns) => {
    if (row[field] === undefined || !(typeof row.monitoring === "number" || Array.isArray(row.monitoring)))
      return undefined;
    return unused(field, columns, "It needs a monitoring that is continuous, or a period such as 1B.");
  };

const isPastIn = (row: Row, time?: Time): boolean => (yearsIn(row, time) ?? 0) < 0;

/** A row that says nothing of its past is priced as if nothing had happened in it, unless all its watch is past. */
const pastStart: Doubt = (row, columns) => {
  const isKnown = [row.touched, row.pastExtreme, row.history].some((cell) => cell !== undefined);
  if (isKnown || !isPastIn(row, row.monitoringFrom) || isPastIn(row, row.monitoringTo)) return undefined;
  const state = row.type === "lookback" ? "pastExtreme" : "touched";
  const { warning } = unused(
    "monitoringFrom",
    columns,
    `It is past, and the watch was taken to start today. Give ${state} or history.`,
  );
  return { change: { monitoringFrom: undefined, monitoring: row.monitoring ?? "continuous" }, warning };
};

/** A history is read only on the trade's own past dates. A count, a period and "continuous" start today. */
const idleHistory: Doubt = (row, columns) => {
  if (row.history === undefined || !(row.type === "asian" || isWatched(row.type))) return undefined;
  const listed = [row.fixings, row.monitoring].flatMap((schedule) => (Array.isArray(schedule) ? schedule : []));
  if ([row.expiry, row.monitoringFrom, ...listed].some((time) => isPastIn(row, time))) return undefined;
  const cure = row.type === "asian" ? "List them among the fixings" : "Give monitoringFrom, or list them";
  return unused("history", columns, `The trade has no past dates. ${cure}.`);
};

const touchSide: Doubt = ({ type, barrier, lower, upper, spot, touched }, columns) => {
  if (!isTouch(type) || barrier === undefined || spot === undefined || (lower ?? upper) !== undefined) return undefined;
  const side = barrier > spot ? "upper" : "lower";
  const change = { barrier: undefined, [side]: barrier };
  if (touched !== undefined) return { change };
  const advice = "which holds only if it has not been crossed. Give touched, or use the columns lower and upper.";
  return {
    change,
    warning: `assumed-side: ${headingOf("barrier", columns)} was read as ${side}, by the spot, ${advice}`,
  };
};

/** Desks also call a barrier American if it is watched continuously. */
const americanBarrier: Doubt = ({ type, exercise }, columns) => {
  const claim = columns.get("exercise");
  if (type !== "barrier" || exercise !== "american" || !claim) return undefined;
  if (claim.reason === "query" || hasPhrase(claim.column, ["exercise"])) return undefined;
  const advice = `To confirm it, send ?columns=exercise:${claim.column.at + 1}.`;
  return {
    warning: `assumed-column: ${headingOf("exercise", columns)} was read as exercise, and may be how the barrier is watched. ${advice}`,
  };
};

const DOUBTS = [
  settlement,
  onlyFor("touched", hasBarriers),
  onlyFor("on", isTouch),
  ...(["monitoringFrom", "monitoringTo"] as const).flatMap((field) => [onlyFor(field, isWatched), edgeOf(field)]),
  pastStart,
  idleHistory,
  touchSide,
  americanBarrier,
];

export function settleDoubts(written: Row, columns: Columns<Field>): { row: Row; warnings: string[] } {
  let row = written;
  const warnings: string[] = [];
  for (const doubt of DOUBTS) {
    const { change, warning } = doubt(row, columns) ?? {};
    if (change) row = { ...row, ...change };
    if (warning) warnings.push(warning);
  }
  return { row, warnings };
}
