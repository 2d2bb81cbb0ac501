import type { Market } from "../../market/market.js";
import { unpriceable } from "../../schema/refusal.js";
import type { Contract } from "../contract.js";
import type { ScriptTerms } from "../terms.js";
import { type Binding, type Scope, storedBinding } from "./scope.js";
import { Source } from "./source.js";
import { compileEvent, isReserved } from "./statements.js";

/** `t`, `S` and the assets' names. Each asset that is mentioned is added to `used`. */
function marketNames({ assets }: Market, used: Set<number>): Scope {
  const fixed = "It belongs to the market.";
  const priceOf = (asset: number): Binding => ({
    fixed,
    read: ({ now }) => now.price(asset),
    mention: () => void used.add(asset),
  });
  const time: Binding = { fixed, read: ({ path }) => path.perStep(({ index }) => path.timeline.planned[index]) };

  const names: Scope = new Map([
    ["t", time],
    ["S", priceOf(0)],
  ]);
  for (const [asset, { name }] of assets.entries()) {
    if (name === undefined || (name === "S" && asset === 0)) continue;
    const ambiguous = { ...time, mention: () => `"${name}" is both an asset and a built-in name. Rename the asset.` };
    names.set(name, names.has(name) ? ambiguous : priceOf(asset));
  }
  return names;
}

/** `path` is where the product stands in the request, for errors. */
export function script(terms: ScriptTerms, market: Market, path: string): Contract {
  const used = new Set<number>();
  const globals = marketNames(market, used);
  const variables = Object.entries(terms.variables).map(([name, initial]) => {
    if (globals.has(name) || isReserved(name)) {
      throw unpriceable(`${path}.variables.${name}`, "This name is an asset's or a built-in. Pick another.");
    }
    const binding = storedBinding();
    globals.set(name, binding);
    return { binding, initial };
  });
  const events = terms.events.map(({ at, do: text }, i) => ({
    at,
    run: compileEvent(new Source(text, `${path}.events[${i}].do`), globals),
  }));

  return {
    expiry: terms.expiry,
    assets: [...used].sort((a, b) => a - b),
    dates: events.flatMap(({ at }) => at),
    trace(path, pay) {
      const cells = variables.map(({ binding, initial }) => [binding, path.variable(path.number(initial))] as const);
      for (const { at, run } of events) {
        path.at(at, (now) => run({ path, now, cells: new Map(cells), pay: (amount) => pay(now, amount) }));
      }
      return undefined;
    },
  };
}
