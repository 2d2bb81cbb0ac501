import { Product } from "../schema/product.js";
import { invalid, Refusal } from "../schema/refusal.js";
import { isTouch, type Row } from "./terms.js";

type Fields = Record<string, unknown>;

const FIELDS_OF = new Map<string, readonly string[]>(
  Product.options.map(({ shape }) => [shape.type.value, Object.keys(shape)]),
);

const AS_WRITTEN = [
  ...(["right", "strike", "expiry", "payAt", "fixings", "average", "pastFixings"] as const),
  ...(["rebate", "pays", "amount", "on", "pastExtreme"] as const),
];

/** Sheets fill these down whole columns, and they say nothing that any product contradicts. */
const NEUTRAL: Fields = { exercise: "european", rebate: 0 };

function typeAndExercise({ type = "vanilla", exercise, exerciseDates: dates }: Row): Fields {
  const isStyle = type === "european" || type === "american" || type === "bermudan";
  if (isStyle && exercise && exercise !== type) throw invalid("exercise", `The type says ${type}. Make them agree.`);
  const style = isStyle ? type : exercise;
  if ((style === "bermudan") !== (dates !== undefined))
    throw invalid("exerciseDates", "A Bermudan needs these, and nothing else takes them. Check the exercise.");
  return { type: isStyle ? "vanilla" : type, exercise: style === "bermudan" ? { type: style, dates } : style };
}

/** A knock such as "up-and-out" says which side a lone `barrier` is on. */
function barriers({ knock: words, barrier, lower, upper }: Row): Fields {
  const [knock, direction] = words?.split("-and-").reverse() ?? [];
  if (direction === undefined) {
    if (barrier === undefined) return { knock, lower, upper };
    throw invalid("barrier", "Needs a side. Write a knock such as up-and-out, or use the columns lower and upper.");
  }
  const [side, level, opposite] = direction === "up" ? ["upper", upper, lower] : ["lower", lower, upper];
  if (opposite !== undefined || (level === undefined) === (barrier === undefined))
    throw invalid("knock", `"${words}" takes one level, in the column ${side} or barrier. For two, write "${knock}".`);
  return { knock, [side]: level ?? barrier };
}

/** A window is watched continuously, or on the dates of a rule. */
function monitoringOf({ type, monitoring, monitoringFrom: from, monitoringTo: to }: Row): unknown {
  if (from === undefined && to === undefined) return monitoring ?? (isTouch(type) ? "continuous" : undefined);
  return { ...(typeof monitoring === "object" && monitoring), from, to };
}

/** A desk's name for a touch says how many barriers it has, and whether a hit pays. */
function touch({ type = "touch", pays: written, lower, upper }: Row): Fields {
  if (type.startsWith("double") && (lower === undefined || upper === undefined))
    throw invalid("type", `A ${type} has two barriers. Fill in lower and upper.`);
  const pays = written === "cash" ? undefined : written;
  if (type.endsWith("no-touch")) {
    if (pays !== "at-hit" && pays !== "asset") return { type: "touch", pays: "if-untouched" };
    throw invalid("pays", `A ${type} pays cash at expiry. Empty the cell, or change the type.`);
  }
  if (pays === "at-hit" || pays === "at-expiry" || type === "touch") return { type: "touch", pays };
  throw invalid("pays", `Say when a ${type} pays. Write at-hit or at-expiry.`);
}

/** A cell that the product has no use for is refused: it may mean that the type is wrong. */
export function productOf(row: Row): Fields {
  const all: Fields = {};
  for (const field of AS_WRITTEN) if (row[field] !== undefined) all[field] = row[field];
  all.monitoring = monitoringOf(row);
  all.touched = row.touched && row.touched === "yes";
  all.rebateAt = row.rebate ? row.rebateAt : undefined;
  Object.assign(all, typeAndExercise(row), barriers(row), isTouch(row.type) && touch(row));
  const own = FIELDS_OF.get(String(all.type)) ?? [];
  const isStray = (field: string): boolean => ![undefined, NEUTRAL[field]].includes(all[field]) && !own.includes(field);
  const stray = Object.keys(all).filter(isStray);
  if (stray.length === 0) return Object.fromEntries(own.map((field) => [field, all[field]]));
  const message = `Does not apply to the type ${all.type}. Set the type, empty the cell or rename the column.`;
  throw new Refusal(
    400,
    stray.map((path) => ({ path, message })),
  );
}
