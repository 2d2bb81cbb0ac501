import { type Calibration, refit } from "../calibration/calibrate.js";
import { marketOf, ofScenario } from "../planning/scenarios.js";
import type { ScenarioAnswer, Warning } from "../schema/answers.js";
import { excerpt } from "../schema/refusal.js";
import type { Scenario } from "../schema/risk.js";
import type { Deadline } from "./deadline.js";
import type { Table } from "./follow-up.js";
import { inTurns } from "./in-turns.js";
import { pricesOf } from "./intervals.js";
import { listed } from "./report.js";
import { changeBetween, repricing } from "./repricing.js";
import type { Results } from "./results.js";
import type { Context } from "./runner.js";

/** A refit is poor if it misses a quote by half a point, and by half as much again as today's fit. */
const POOR_REFIT = { error: 0.005, growth: 1.5 };

const isPoorer = (refitted: Calibration, base: Calibration): boolean =>
  refitted.assets.some(
    ({ maxError }, i) =>
      maxError > Math.max(POOR_REFIT.error, POOR_REFIT.growth * base.assets[i].maxError) ||
      (base.fits[i].fit.isSettled && !refitted.fits[i].fit.isSettled),
  );

function poorFitWarning(scenarios: readonly Scenario[]): Warning {
  const ids = listed(scenarios.map(({ id }) => JSON.stringify(excerpt(id))));
  const message = `The fit does not follow the quotes in scenario ${ids}, so the change there is not all of the move. Send that market to /v1/calibrate to see the misses.`;
  return { code: "poor-fit", message };
}

export async function scenariosOf(
  scenarios: readonly Scenario[],
  calibration: Calibration,
  results: Results,
  deadline: Deadline,
  context: Context,
): Promise<Table<ScenarioAnswer>> {
  const prices = await repricing(results, scenarios.length, deadline, context);
  const { value: price } = pricesOf(results)[results.plan.rows.length - 1];
  const level = results.request.simulation.confidence;
  const poor = new Set<Scenario>();
  const rows = await inTurns(scenarios, context.runner.lanes + 1, async (scenario, index): Promise<ScenarioAnswer> => {
    try {
      const refitted = await refit(calibration, marketOf(calibration.sent, scenario), context);
      if (isPoorer(refitted, calibration)) poor.add(scenario);
      const { value, standardError, low, high } = changeBetween(await prices.in(refitted.market), prices.today);
      return {
        id: scenario.id,
        price: price + value,
        change: { value, standardError, confidenceInterval: { level, low, high } },
      };
    } catch (error) {
      throw ofScenario(error, scenario, index);
    }
  });
  const warnings = poor.size > 0 ? [poorFitWarning(scenarios.filter((each) => poor.has(each)))] : [];
  return { rows, isShort: prices.isShort, warnings };
}
