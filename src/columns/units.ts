import { isBlank, type Sheet } from "../files/sheet.js";
import type { Pause } from "../files/time-slice.js";
import { invalid } from "../schema/refusal.js";
import type { SheetOptions, Unit } from "../schema/sheet.js";
import { pairsIn } from "./choose.js";
import { textOf } from "./claims.js";
import type { Claim, Columns, Layout } from "./layout.js";
import { bareNumber, type Notation } from "./notation.js";
import { type Scale, unitIn, unitSpokenOf } from "./scales.js";

/** How to take one bare number. */
export interface Verdict {
  readonly unit: Unit;
  readonly warning?: string;
  readonly fault?: string;
}

/** The unit of a column, and what to make of each number in it. */
export interface Units {
  readonly unit: Unit;
  verdictOn(value: number): Verdict;
}

/** What a column's bare numbers show. */
interface Evidence extends Claim {
  readonly scale: Scale;
  /** The largest size that is unusual in the base unit, or 0. */
  readonly largest: number;
  /** Most sizes are unusual in the base unit. */
  readonly isUnusual: boolean;
  /** So they are, and some size cannot be in the base unit. One stray number costs only its own row. */
  readonly isOther: boolean;
}

/** A reason from outside a column to think that it is in another unit. */
interface Hint {
  readonly unit: Unit;
  readonly why: string;
}

function weigh(claim: Claim, scale: Scale, values: readonly number[]): Evidence {
  const sizes = values.map(Math.abs).filter((size) => size > 0 && size <= scale.mostOther);
  const unusual = sizes.filter((size) => !scale.isUsual(size));
  const largest = unusual.reduce((most, size) => Math.max(most, size), 0);
  const isUnusual = 2 * unusual.length > sizes.length;
  return { ...claim, scale, largest, isUnusual, isOther: isUnusual && largest > scale.most };
}

const certain = (unit: Unit): Units => ({ unit, verdictOn: () => ({ unit }) });

/** A cell that shows 20% holds 0.2, and is saved as such once it loses its format. */
function underPercent({ field, scale, isOther }: Evidence): Units {
  const fault = `is ambiguous under a heading in percent. Write it with a % sign, or send ?units=${field}:percent.`;
  const mayBeDecimal = (size: number): boolean => size > 0 && (!scale.mayBeOther(size) || (size < 0.2 && !isOther));
  return {
    unit: "percent",
    verdictOn: (value) => ({ unit: "percent", ...(mayBeDecimal(Math.abs(value)) && { fault }) }),
  };
}

/** A hint settles a column of unusual numbers, and makes usual ones doubtful. */
function inferred(evidence: Evidence, hint?: Hint): Units {
  const { field, column, scale, largest } = evidence;
  const { base } = scale;
  const other = hint?.unit ?? scale.other;
  const isOther = evidence.isOther || (evidence.isUnusual && hint !== undefined && other === "percent");
  const why = hint && !evidence.isOther ? hint.why : `it holds ${largest}`;
  const cure = `Say which in the heading, or with ?units=${field}:${base} or ?units=${field}:${other}.`;
  const assumed = (unit: Unit, rival: Unit, why: string): Verdict => ({
    unit,
    warning: `assumed-unit: "${column.heading}" was read as ${unit}, not ${rival}, ${why}. ${cure}`,
  });
  const asOther = assumed(other, base, `since ${why}`);
  const asBase = assumed(base, other, `though ${why}`);
  const fault = `may be ${base} or ${other}, in a column that holds ${largest}. ${cure}`;
  return {
    unit: isOther ? other : base,
    verdictOn(value) {
      const size = Math.abs(value);
      if (size === 0 || size > scale.mostOther) return { unit: base };
      if (!scale.mayBeOther(size)) return largest > scale.most ? asBase : { unit: base };
      if (isOther) return scale.isUsual(size) ? { unit: other, fault } : asOther;
      return (largest > 0 || hint) && size <= scale.most ? asBase : { unit: base };
    },
  };
}

function statedUnits({ units }: SheetOptions, layout: Layout): Map<string, Unit> {
  return new Map(
    pairsIn(units, "units", layout).map(([field, name]) => {
      const choices = [...new Set(Object.values(layout.terms[field].scale?.units ?? {}))];
      const unit = choices.find((one) => one === name.toLowerCase());
      if (unit) return [field, unit];
      throw invalid(
        "units",
        choices.length > 0 ? `Send one of ${choices.join(", ")} for ${field}.` : `${field} has none.`,
      );
    }),
  );
}

/**
 * A column has one unit: the query's, or else its heading's, or else what its numbers show as a whole. `texts` are the
 * file's titles and unread cells, which may speak of a unit.
 */
export async function settleUnits(
  { header, rows }: Sheet,
  columns: Columns,
  notations: readonly Notation[],
  texts: readonly string[],
  layout: Layout,
  options: SheetOptions,
  pause: Pause,
): Promise<Map<string, Units>> {
  const stated = statedUnits(options, layout);
  for (const field of stated.keys())
    if (!columns.has(field)) throw invalid("units", `No column is read as ${field}, and a unit is only for a column.`);
  const all: Evidence[] = [];
  for (const claim of columns.values()) {
    const { scale } = layout.terms[claim.field];
    if (!scale) continue;
    const values: number[] = [];
    for (const [index, cells] of rows.entries()) {
      // In a row that is too wide, the cells may have moved.
      if (isBlank(cells.slice(header.length))) values.push(bareNumber(textOf(cells, claim), notations[index]) ?? 0);
      await pause();
    }
    all.push(weigh(claim, scale, values));
  }
  const saidOf = ({ field, column, scale }: Evidence): Unit | undefined => stated.get(field) ?? unitIn(column, scale);
  const unitsOf = (evidence: Evidence): Units => {
    const { field, scale } = evidence;
    const unit = saidOf(evidence);
    if (unit) return unit === "percent" && !stated.has(field) ? underPercent(evidence) : certain(unit);
    const isPeer = (one: Evidence): boolean => one.isOther && one.scale.other === scale.other && !saidOf(one);
    const peer = all.find(isPeer);
    if (peer) return inferred(evidence, { unit: scale.other, why: `"${peer.column.heading}" is in ${scale.other}` });
    const spoken = texts.map((text) => unitSpokenOf(text, scale)).find(Boolean);
    return inferred(evidence, spoken && { unit: spoken, why: `the file speaks of ${spoken}` });
  };
  return new Map(all.map((evidence) => [evidence.field, unitsOf(evidence)]));
}
