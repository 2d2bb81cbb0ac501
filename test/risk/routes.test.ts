import { afterAll, expect, test } from "vitest";
import { createPricer } from "../../src/pricer.js";
import { BACK_ENDS } from "../kernel/machine.js";
import { until } from "../support/processes.js";
import { CALL, expectHeld, HESTON, JUMPS, marketOf, withoutTime } from "../support/requests.js";
import { useServer } from "../support/server.js";
import { call, digital } from "./formulas.js";
import { A, DIGITAL, expectSlopes, moved, scenariosOf, script, several } from "./support.js";

const server = useServer();
const pricers = BACK_ENDS.map((kernels) => createPricer({ threads: 1, kernels }));
afterAll(() => Promise.all(pricers.map((pricer) => pricer.close())));

const SHOCK = { [`${A}.spot`]: 95, "market.rate": 0.03 };
const RISK = { sensitivities: true, scenarios: scenariosOf(SHOCK) };
const BOOK = {
  market: marketOf(),
  trades: [
    { id: "digitals", quantity: 10, product: DIGITAL },
    { id: "sold", quantity: -2, product: { ...CALL, expiry: 0.5 } },
    { id: "closed", quantity: 0, product: CALL },
    { id: "expiring", quantity: 1, product: { ...CALL, strike: 80, expiry: 0 } },
  ],
  simulation: { paths: 16_384 },
  ...RISK,
};

test("a portfolio's sensitivities and scenarios are those of its total", async () => {
  const formula = (market) => 10 * digital(market) - 2 * call(market, { expiry: 0.5 }) + market.assets[0].spot - 80;
  const answer = await server.ask("portfolio", BOOK);
  expectSlopes(answer, formula, BOOK.market);
  const [{ price, change }] = answer.scenarios;
  expectHeld(change, formula(moved(BOOK.market, SHOCK)) - formula(BOOK.market));
  expect(price).toBe(answer.total.price + change.value);
});

test.each([
  ["price", { product: DIGITAL, market: marketOf(), simulation: { paths: 4096 }, ...RISK }],
  ["portfolio", BOOK],
])("a %s job gives the route's sensitivities and scenarios", async (kind, request) => {
  const { id } = await server.ask("jobs", { kind, request });
  const ended = async () => [(await server.app.inject(`/v1/jobs/${id}`)).json()].find((job) => job.result ?? job.error);
  expect(withoutTime((await until(ended)).result)).toEqual(withoutTime(await server.ask(kind, request)));
});

test("a job with a bad scenario is refused at once", async () => {
  const request = { product: CALL, market: marketOf(), scenarios: scenariosOf({ "market.rat": 0 }) };
  const response = await server.post("jobs", { kind: "price", request });
  expect([response.statusCode, response.json().errors[0].path]).toEqual([
    400,
    'request.scenarios[0].set["market.rat"]',
  ]);
});

test.each([
  [
    "a worst-of note",
    script("if (alive) pay(min(A, B))", "if (alive && min(A, B) > 100) { pay(110); alive = 0 }", { alive: 1 }),
    several(2),
    { sampler: "sobol" },
  ],
  [
    "a Bermudan under Bates",
    { ...CALL, right: "put", exercise: { type: "bermudan", dates: 2 } },
    marketOf({ volatility: HESTON, jumps: JUMPS }),
    { sampler: "pseudo", measureBias: false, steps: 4 },
  ],
])("%s has the same risk, to the bit, on any threads and back end", async (_, product, market, method) => {
  const request = { product, market, simulation: { paths: 1501, techniques: [], ...method }, ...RISK };
  const [first, ...others] = await Promise.all([server, ...pricers].map(({ price }) => price(request)));
  expect(first.sensitivities.filter(({ value }) => value === 0)).toEqual([]);
  for (const [i, other] of others.entries()) expect(withoutTime(other), BACK_ENDS[i]).toEqual(withoutTime(first));
});
