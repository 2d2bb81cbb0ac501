import type { Plan } from "../planning/forms.js";
import type { Greek, GreekValues, Report, Valuation, Warning } from "../schema/answers.js";
import { DUAL, DUAL_OUTPUTS } from "../simulation/checks.js";
import type { Table } from "./follow-up.js";
import { biasBoundOf, type Interval, intervalsOf } from "./intervals.js";
import type { Results } from "./results.js";
import type { Estimate } from "./tally.js";

type Bounds = NonNullable<Valuation["bounds"]>;

const plus = (a: Estimate, b: Estimate, weight = 1): Estimate => ({
  value: a.value + weight * b.value,
  standardError: Math.hypot(a.standardError, weight * b.standardError),
});

/** For each row that has early exercise, if bounds were asked for. */
function boundsOf({ request, plan, tally, duals }: Results): (Bounds | undefined)[] {
  const gapOf = (trade: number): Estimate => {
    const place = plan.duals?.trades.indexOf(trade) ?? -1;
    return duals && place >= 0 ? duals.estimate(DUAL_OUTPUTS * place + DUAL.gap) : { value: 0, standardError: 0 };
  };
  const rows = plan.rows.map(({ figures: [{ outputs }] }) => {
    const following = outputs.lowerBound === undefined ? undefined : tally.estimate(outputs.lowerBound);
    return following && (duals || !plan.duals) ? { lower: following, upper: following } : undefined;
  });
  const total = rows[request.trades.length];
  for (const [trade, { quantity }] of request.trades.entries()) {
    const own = rows[trade];
    if (!own) continue;
    const [following, gap] = [own.lower.value, gapOf(trade)];
    const gain = plan.rows[trade].today?.figures[0] ?? -Infinity;
    [own.lower, own.upper] = [own.lower, plus(own.lower, gap)].map((bound) =>
      bound.value < gain ? { value: gain, standardError: 0 } : bound,
    );
    if (!total) continue;
    const [near, far] = quantity > 0 ? (["lower", "upper"] as const) : (["upper", "lower"] as const);
    total[near] = plus(total[near], { value: own.lower.value - following, standardError: 0 }, quantity);
    total[far] = plus(total[far], { ...gap, value: own.upper.value - following }, quantity);
  }
  return rows;
}

export const errorsOf = ({ request, isMeasured }: Results, interval: Interval) => ({
  standardError: interval.standardError,
  confidenceInterval: { level: request.simulation.confidence, low: interval.low, high: interval.high },
  ...(isMeasured && { biasBound: biasBoundOf(interval) }),
});

export function greekValues(
  results: Results,
  names: Plan["greeks"],
  intervals: readonly Interval[],
  methodOf: (place: number) => Greek["method"],
): GreekValues {
  const greeks: GreekValues = {};
  for (const [i, { name }] of names.entries()) {
    const greek = { value: intervals[i].value, ...errorsOf(results, intervals[i]), method: methodOf(i) };
    if (name === "theta" || name === "rho") greeks[name] = greek;
    else greeks[name] = [...(greeks[name] ?? []), greek];
  }
  return greeks;
}

/** One for each trade, and then a portfolio's total. */
export function valuations(results: Results): Valuation[] {
  const { plan } = results.forGreeks ?? results;
  const bounds = results.request.simulation.upperBound ? boundsOf(results) : [];
  return intervalsOf(results).map(([price, ...intervals], row) => {
    const methodOf = (place: number) => plan.rows[row].figures[place + 1].method ?? "pathwise";
    return {
      price: price.value,
      ...errorsOf(results, price),
      ...(bounds[row] && { bounds: bounds[row] }),
      ...(plan.greeks.length > 0 && { greeks: greekValues(results, plan.greeks, intervals, methodOf) }),
    };
  });
}

export const fieldOf = ({ name, asset }: Plan["greeks"][number]): string =>
  `greeks.${name}${asset === undefined ? "" : `[${asset}]`}`;

/** The prices and Greeks whose variance too few paths carry, as paths into the answer. */
function unreliableFigures(results: Results): string[] {
  const { plan } = results.forGreeks ?? results;
  const fields = ["price", ...plan.greeks.map(fieldOf)];
  return plan.rows.flatMap((_, row) =>
    fields.flatMap((field, figure) => {
      const own = figure === 0 ? results : (results.forGreeks ?? results);
      const { certain, outputs } = own.plan.rows[row].figures[figure];
      if (certain || own.tally.isReliable(outputs.uncontrolled ?? outputs.value)) return [];
      return results.request.isPortfolio ? `trades[${row}].${field}` : field;
    }),
  );
}

export const listed = (names: readonly string[], most = 10): string =>
  `${names.slice(0, most).join(", ")}${names.length > most ? ` and ${names.length - most} more` : ""}`;

/** Nothing if no figure is in doubt. */
export function unreliableWarnings(doubtful: readonly string[], most?: number): Warning[] {
  const message = `Too few paths paid, or too few dominate, for the standard error of ${listed(doubtful, most)} to be trusted. Send more paths, or try importance sampling.`;
  return doubtful.length > 0 ? [{ code: "unreliable-error", message }] : [];
}

function warningsOf(results: Results, paths: number, excessBias?: number): Warning[] {
  const { request, plan, shortOf, isMeasured } = results;
  const warnings = [...plan.assumptions, ...unreliableWarnings(unreliableFigures(results))];
  if (shortOf) {
    const limit = shortOf === "time" ? "The time limit came" : "The limit on paths came before the target error,";
    warnings.push({ code: "not-converged", message: `${limit} after ${paths} paths. This is the estimate so far.` });
  }
  if (excessBias !== undefined) {
    const cure =
      request.simulation.steps === undefined
        ? "Refining it further met a limit."
        : "Leave out simulation.steps, or send more.";
    warnings.push({
      code: "bias-exceeds-target",
      message: `The bias may be up to ${excessBias.toPrecision(2)}, which is above the target error. ${cure}`,
    });
  }
  if (request.simulation.measureBias ? !isMeasured : plan.duals && !results.duals) {
    warnings.push({
      code: "bias-not-measured",
      message:
        "The request was too large or too slow for its bias to be measured, so the intervals cover noise alone. Send less work, or send it as a job.",
    });
  }
  return warnings;
}

/** `last` is the valuation that a target error applies to. `tables` has what followed the price, by its field. */
export function reportOf(
  results: Results,
  last: Valuation,
  started: number,
  tables: Record<string, Table<unknown> | undefined>,
): Report {
  const { request, plan, tally, shortOf } = results;
  const { steps, sampler, techniques, biases } = plan;
  const { seed, targetError = Infinity } = request.simulation;
  const paths = tally.samples * plan.pathsPerSample;
  const excessBias = (last.biasBound ?? 0) > targetError ? last.biasBound : undefined;
  const warnings = [
    ...warningsOf(results, paths, excessBias),
    ...Object.values(tables).flatMap((table) => table?.warnings ?? []),
  ];
  const short = Object.keys(tables).filter((field) => tables[field]?.isShort);
  if (short.length > 0)
    warnings.push({
      code: "not-converged",
      message: `The time limit left ${short.join(" and ")} with fewer paths than the price.`,
    });
  return {
    simulation: {
      paths,
      steps,
      seed,
      sampler,
      techniques: [...techniques],
      converged: !shortOf && !excessBias && short.length === 0,
    },
    biases,
    warnings,
    elapsedMs: Math.round((performance.now() - started) * 1000) / 1000,
  };
}
