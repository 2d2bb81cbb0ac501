import { keysOf, type MarketNumber, rangeError, valueAt, withNumbers } from "../market/numbers.js";
import type { MarketInput } from "../schema/market.js";
import { excerpt, invalid, Refusal } from "../schema/refusal.js";
import type { Scenario } from "../schema/risk.js";
import { checkpoint } from "../simulation/interruption.js";
import { readBook } from "./book.js";
import type { PricingRequest } from "./forms.js";

/** Numbers that are 0 unless they are sent. */
const DEFAULTED = new Set(["dividendYield", "correlation"]);

const fieldOf = (index: number, path: string): string =>
  `scenarios[${index}].set[${JSON.stringify(excerpt(path, 200))}]`;
const named = ({ id }: Scenario): string => `In scenario ${JSON.stringify(excerpt(id))}`;

const numbersIn = ({ set }: Scenario): MarketNumber[] =>
  Object.entries(set).map(([path, value]) => ({ keys: keysOf(path) ?? [], value }));

export const marketOf = (market: MarketInput, scenario: Scenario): MarketInput =>
  withNumbers(market, numbersIn(scenario));

/** A refusal of a scenario's market, as one of the scenario. */
export function ofScenario(error: unknown, scenario: Scenario, index: number): unknown {
  if (!(error instanceof Refusal)) return error;
  const errors = error.errors.map(({ path, message }) =>
    Object.hasOwn(scenario.set, path)
      ? { path: fieldOf(index, path), message: `${named(scenario)}: ${message}` }
      : { path: `scenarios[${index}]`, message: `${named(scenario)}${path && `, ${path}`}: ${message}` },
  );
  return new Refusal(error.status, errors);
}

function checkNumber(market: MarketInput, path: string, number: MarketNumber): void {
  const { keys } = number;
  const [now, parent] = [keys, keys.slice(0, -1)].map((each) => valueAt(market, each));
  const isDefaulted =
    now === undefined && DEFAULTED.has(`${keys.at(-1)}`) && typeof parent === "object" && !Array.isArray(parent);
  if (typeof now !== "number" && !isDefaulted)
    throw invalid(path, "The market has no number at this path. Send one such as market.assets[0].spot.");
  const message = rangeError(market, number);
  if (message) throw invalid(path, message);
}

/** Refuses what can be refused without simulating. A market with quotes is read only once it has been fitted again. */
export function checkScenarios(sent: {
  request: PricingRequest;
  market?: MarketInput;
  scenarios: readonly Scenario[];
}): null {
  const { request, market = request.market, scenarios } = sent;
  const ids = new Set<string>();
  for (const [index, scenario] of scenarios.entries()) {
    if (ids.size === ids.add(scenario.id).size)
      throw invalid(`scenarios[${index}].id`, "Another scenario has this id. Give each its own.");
    checkpoint();
    try {
      const paths = Object.keys(scenario.set);
      for (const [i, number] of numbersIn(scenario).entries()) checkNumber(market, paths[i], number);
      if (!sent.market)
        readBook({
          ...request,
          market: marketOf(market, scenario),
          simulation: { ...request.simulation, techniques: [] },
        });
    } catch (error) {
      throw ofScenario(error, scenario, index);
    }
  }
  return null;
}
