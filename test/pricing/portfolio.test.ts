import { expect, test } from "vitest";
import { CALL, CRUDE, caseOf, expectNear, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();
const book = (trades, rest = {}) => server.ask("portfolio", { market: marketOf(), trades, ...rest });

test("trades of different products and expiries each get their own price and Greeks", async () => {
  const items = [
    "greeks-digital",
    "greeks-asian",
    "greeks-barrier",
    "digital-asset-put",
    "zero-strike",
    "script-autocallable",
  ].map(caseOf);
  const trades = items.map(({ id, request }, i) => ({ id, quantity: i - 2, product: request.product }));
  const answer = await book(trades, { market: items[0].request.market, greeks: ["delta", "vega"] });
  for (const [i, { id, price, uncertainty, greeks = {} }] of items.entries()) {
    expect(answer.trades[i].id).toBe(id);
    expectNear(answer.trades[i], price, uncertainty, id);
    for (const name of ["delta", "vega"].filter((known) => known in greeks))
      expectNear(answer.trades[i].greeks[name][0], greeks[name][0], 0.005 * greeks[name][0], id);
  }
  const weighted = (read) => answer.trades.reduce((total, trade, i) => total + (i - 2) * read(trade), 0);
  expect(answer.total.price).toBeCloseTo(
    weighted(({ price }) => price),
    9,
  );
  expect(answer.total.greeks.delta[0].value).toBeCloseTo(
    weighted(({ greeks }) => greeks.delta[0].value),
    9,
  );
});

test.each([
  { ...CALL, type: "asian", fixings: 12 },
  { ...CALL, type: "lookback", monitoring: "continuous" },
  { ...CALL, right: "put", exercise: { type: "bermudan", dates: 4 } },
])("a $type and its exact opposite total zero with no error", async (product) => {
  const { total, trades, warnings } = await book(
    [3, -3].map((quantity, id) => ({ id, quantity, product })),
    { greeks: ["delta"] },
  );
  expect(total).toMatchObject({ price: 0, standardError: 0, greeks: { delta: [{ value: 0, standardError: 0 }] } });
  expect([trades[0].standardError > 0, warnings]).toEqual([true, []]);
});

test("the total's error includes covariance: a call less a put has the forward's", async () => {
  const trades = [
    { id: "call", product: CALL },
    { id: "put", quantity: -1, product: { ...CALL, right: "put" } },
  ];
  const { total } = await book(trades, { simulation: { ...CRUDE, paths: 1e6 } });
  // The estimate of the deviation has a standard error of 0.017.
  expect(Math.abs(total.standardError * 1000 - 100 * Math.sqrt(Math.expm1(0.04)))).toBeLessThan(0.085);
});

test("errors name the trade", async () => {
  const pathOf = async (trades) =>
    (await server.post("portfolio", { market: marketOf(), trades })).json().errors[0].path;
  const good = { id: "a", product: CALL };
  expect(await pathOf([good, good])).toBe("trades[1].id");
  expect(await pathOf([good, { id: "b", product: { ...CALL, type: "asian", fixings: [2] } }])).toBe(
    "trades[1].product.fixings[0]",
  );
  expect(
    await pathOf([good, { id: "b", product: { type: "script", expiry: 1, events: [{ at: 1, do: "pay(log(-S))" }] } }]),
  ).toBe("trades[1].product");
});

test("steps holds for each trade's own expiry", async () => {
  const trades = [0.5, 10].map((expiry) => ({ id: expiry, product: { ...CALL, expiry } }));
  expect((await book(trades, { simulation: { steps: 20, paths: 256 } })).simulation.steps).toBe(20 + 19);
});
