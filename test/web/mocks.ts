import { CALL } from "./page.js";

const estimate = (value) => ({
  value,
  standardError: 0.001,
  confidenceInterval: { level: 0.95, low: value - 0.002, high: value + 0.002 },
  biasBound: 0,
});

/** A market of one asset whose quotes are all at 20%, without its quotes. */
const flat = (market, spot = market.assets[0].spot) => ({
  ...market,
  assets: [{ ...market.assets[0], spot, volatility: 0.2 }],
});

function calibration(market) {
  const quotes = market.assets[0].volatility.quotes.map(({ volatility, ...place }) => ({
    ...place,
    quoted: volatility,
    fitted: volatility + 0.0001,
  }));
  return { market: flat(market), assets: [{ index: 0, rmsError: 0.0001, maxError: 0.0001, quotes }], warnings: [] };
}

const sensitivitiesOf = ({ product, market }) => [
  { path: "market.assets[0].spot", ...estimate(CALL.delta) },
  ...market.assets[0].volatility.quotes.map(({ expiry, strike }, i) => ({
    path: `market.assets[0].volatility.quotes[${i}].volatility`,
    ...estimate(expiry === product.expiry && strike === product.strike ? CALL.vega : 0),
  })),
];

/** Answers for quotes, cash flows, sensitivities and scenarios, as a server would for that call. */
export async function mockRisk(page) {
  await page.route("**/v1/calibrate", (route) =>
    route.fulfill({ json: calibration(route.request().postDataJSON().market) }),
  );
  await page.route("**/v1/price", async (route) => {
    const { cashflows, sensitivities, scenarios, ...request } = route.request().postDataJSON();
    const priceAt = async (spot) =>
      (await page.request.post("/v1/price", { data: { ...request, market: flat(request.market, spot) } })).json();
    const answer = await priceAt(undefined);
    const { price } = answer;
    if (cashflows)
      answer.cashflows = [{ time: 1, probability: CALL.chance, expected: price * Math.exp(0.05), presentValue: price }];
    if (sensitivities) answer.sensitivities = sensitivitiesOf(request);
    if (scenarios)
      answer.scenarios = await Promise.all(
        scenarios.map(async ({ id, set }) => {
          const moved = await priceAt(set["market.assets[0].spot"]);
          return { id, price: moved.price, change: estimate(moved.price - price) };
        }),
      );
    const isStream = route.request().headers().accept === "text/event-stream";
    await route.fulfill(isStream ? { body: `event: result\ndata: ${JSON.stringify(answer)}\n\n` } : { json: answer });
  });
}
