import type { Pause } from "../files/pace.js";
import { isBlank, type Sheet } from "../files/sheet.js";
import { invalid } from "../schema/refusal.js";
import type { SheetOptions, Unit } from "../schema/sheet.js";
import { pairsIn } from "./choose.js";
import { textOf } from "./claims.js";
import type { Claim, Columns, Layout } from "./layout.js";
import { bareNumber, type Notation } from "./notation.js";
import { type Scale, unitIn } from "./scales.js";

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
  /** Some size cannot be in the base unit, and most are unusual in it. So one stray number costs only its own row. */
  readonly isOther: boolean;
}

function weigh(claim: Claim, scale: Scale, values: readonly number[]): Evidence {
  const sizes = values.map(Math.abs).filter((size) => size > 0 && size <= scale.mostOther);
  const unusual = sizes.filter((size) => !scale.isUsual(size));
  const largest = unusual.reduce((most, size) => Math.max(most, size), 0);
  return { ...claim, scale, largest, isOther: largest > scale.most && 2 * unusual.length > sizes.length };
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

/** `peer` is a column that is in the other unit without saying so, which makes even usual numbers doubtful. */
function inferred({ field, column, scale, largest, isOther }: Evidence, peer?: Evidence): Units {
  const { base, other } = scale;
  const cure = `Say which in the heading, or with ?units=${field}:${base} or ?units=${field}:${other}.`;
  const assumed = (unit: Unit, rival: Unit, why: string): Verdict => ({
    unit,
    warning: `assumed-unit: "${column.heading}" was read as ${unit}, not ${rival}, ${why}. ${cure}`,
  });
  const asOther = assumed(other, base, `since it holds ${largest}`);
  const asBase = assumed(
    base,
    other,
    `though ${largest ? `it holds ${largest}` : `"${peer?.column.heading}" is in ${other}`}`,
  );
  const fault = `may be ${base} or ${other}, in a column that holds ${largest}. ${cure}`;
  return {
    unit: isOther ? other : base,
    verdictOn(value) {
      const size = Math.abs(value);
      if (size === 0 || size > scale.mostOther) return { unit: base };
      if (!scale.mayBeOther(size)) return largest > scale.most ? asBase : { unit: base };
      if (isOther) return scale.isUsual(size) ? { unit: other, fault } : asOther;
      return (largest > 0 || peer) && size <= scale.most ? asBase : { unit: base };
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

/** A column has one unit: the query's, or else its heading's, or else what its numbers show as a whole. */
export async function settleUnits(
  { header, rows }: Sheet,
  columns: Columns,
  notations: readonly Notation[],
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
    return inferred(evidence, all.find(isPeer));
  };
  return new Map(all.map((evidence) => [evidence.field, unitsOf(evidence)]));
}
