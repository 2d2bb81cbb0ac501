import { afterEach, expect, test, vi } from "vitest";
import * as absorption from "../../src/graph/absorption.js";
import { sumRange } from "../../src/planning/compiled.js";
import { plan } from "../../src/planning/plan.js";
import { requestOf } from "../../src/pricing/price.js";
import { DEFAULT_LIMITS } from "../../src/schema/limits.js";
import { parse } from "../../src/schema/parse.js";
import { PriceRequest } from "../../src/schema/requests.js";
import { batchCount } from "../../src/simulation/batching.js";
import { Dropper } from "../../src/simulation/dropping.js";
import { MOMENTS } from "../../src/statistics/moments.js";
import { CALL, CRUDE, HESTON, marketOf } from "../support/requests.js";
import { agreed, expectSame } from "./support.js";

afterEach(() => vi.restoreAllMocks());

/** The moments of every batch. */
function sumsOf(request) {
  const { run } = plan(requestOf(parse(PriceRequest, request), DEFAULT_LIMITS));
  if (run.slots) return run.slots;
  const count = batchCount(run.batching);
  const slots = new Float64Array(count * run.outputs * MOMENTS);
  sumRange(run.spec, 0, count, slots);
  return [...slots];
}

const knockOut = (terms) => ({ ...CALL, type: "barrier", knock: "out", monitoring: 150, ...terms });
const NOTE = {
  type: "script",
  expiry: 3,
  variables: { alive: 1 },
  events: [
    { at: 12, do: "if (alive && S >= 100) { pay(100 + 12 * t); alive = 0 }" },
    { at: [3], do: "if (alive) pay(min(S, 100))" },
  ],
};

/** Its strike is 0 until long after most paths are out. */
const FORWARD_START = {
  type: "script",
  expiry: 1,
  variables: { alive: 1, strike: 0 },
  events: [
    { at: 252, do: "if (S < 95) alive = 0" },
    { at: [0.75], do: "strike = S" },
    { at: [1], do: "pay(alive * S / strike < 1 ? 10 : 0)" },
  ],
};

test.each([
  ["a script that divides by a variable set later", FORWARD_START, {}, CRUDE],
  [
    "a knock-out whose variance reaches 0, on Sobol points",
    knockOut({ upper: 105, monitoring: "continuous" }),
    { volatility: { type: "heston", v0: 0.04, kappa: 1, theta: 0.04, xi: 0.66, rho: 0 } },
    { ...CRUDE, sampler: "sobol", steps: 400 },
  ],
  ["a knock-out", knockOut({ lower: 90 }), {}, CRUDE],
  [
    "a knock-out with a rebate, on Sobol points",
    knockOut({ upper: 115, rebate: 2, monitoring: 600 }),
    {},
    { ...CRUDE, sampler: "sobol" },
  ],
  ["a knock-out that no path survives", knockOut({ lower: 99, upper: 101, rebate: 2 }), {}, CRUDE],
  [
    "an autocallable under Heston, in antithetic pairs",
    NOTE,
    { volatility: HESTON },
    { sampler: "pseudo", techniques: ["antithetic"], steps: 96 },
  ],
])("dropping the paths of %s leaves the bits of the sums as they were", (_, product, asset, method) => {
  const request = { product, market: marketOf(asset), simulation: { paths: 2999, measureBias: false, ...method } };
  const drop = vi.spyOn(Dropper.prototype, "drop");
  const dropped = agreed(() => sumsOf(request));
  expect(drop.mock.calls.some(([count], i) => drop.mock.results[i].value < count)).toBe(true);

  drop.mockClear();
  vi.spyOn(absorption, "absorptionOf").mockReturnValue(undefined);
  expectSame(dropped, sumsOf(request));
  expect(drop).not.toHaveBeenCalled();
});
