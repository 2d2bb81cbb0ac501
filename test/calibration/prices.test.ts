import { describe, expect, test } from "vitest";
import { normalCdf } from "../../src/statistics/normal.js";
import { expectHeld, HESTON } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer({ threads: 1 });
const RATE = 0.03;
const A = "market.assets[0]";
const PUT = { type: "vanilla", right: "put", strike: 95, expiry: 1 };
const OPTIONS = [0.5, 1].flatMap((expiry) =>
  [75, 85, 95, 105, 115, 125].map((strike) => ({ expiry, strike, right: strike < 100 ? "put" : "call" })),
);
const PLACE = OPTIONS.findIndex(({ expiry, strike }) => expiry === PUT.expiry && strike === PUT.strike);

const marketWith = (asset) => ({ rate: RATE, assets: [{ spot: 100, ...asset }] });
const quoted = (quotes, model, asset) => marketWith({ ...asset, volatility: { type: "implied", quotes, model } });
const total = (values) => values.reduce((sum, value) => sum + value, 0);
const slope = (of, bump) => (of(bump) - of(-bump)) / (2 * bump);

function black({ right, strike, expiry }, forward, volatility, rate = RATE) {
  const [sign, deviation] = [right === "call" ? 1 : -1, volatility * Math.sqrt(expiry)];
  const d = Math.log(forward / strike) / deviation + deviation / 2;
  return Math.exp(-rate * expiry) * sign * (forward * normalCdf(sign * d) - strike * normalCdf(sign * (d - deviation)));
}

const reference = async (product, market, method) => (await server.ask("reference", { product, market, method })).price;

describe.each([
  ["local", { type: "cev", sigma: 5, beta: 0.3 }, "finite-difference"],
  ["heston", HESTON, "closed-form"],
])("%s, on the prices of a known model", (model, volatility, method) => {
  const known = marketWith({ volatility, dividendYield: 0.01 });
  const quotesOf = () =>
    Promise.all(
      OPTIONS.map(async (option) => ({
        ...option,
        price: await reference({ type: "vanilla", ...option }, known, method),
      })),
    );

  test("the simulation reprices the quotes, and a barrier is worth what it is in that model", async () => {
    const quotes = await quotesOf();
    const barrier = { ...PUT, type: "barrier", right: "call", knock: "out", lower: 85, monitoring: 12 };
    const products = [barrier, ...OPTIONS.map((option) => ({ type: "vanilla", ...option }))];
    const simulation = { paths: 16384, seed: 3 };
    const { trades, warnings } = await server.ask("portfolio", {
      market: quoted(quotes, model, { dividendYield: 0.01 }),
      trades: products.map((product, id) => ({ id, product })),
      simulation,
    });
    expect(warnings).toEqual([]);
    // 0.005 is under two hundredths of a point at the money.
    for (const [i, { price }] of quotes.entries()) expectHeld(trades[i + 1], price, 0.005, `quote ${i}`);
    const truth = await server.price({ product: barrier, market: known, simulation });
    expectHeld(trades[0], truth.price, 5 * truth.standardError, "barrier");
  });
});

describe("a quoted put on a skew, with a cash dividend", () => {
  const dividends = [{ time: 0.75, amount: 2 }];
  const volatilityAt = (strike) => 0.2 - 0.15 * Math.log(strike / 100);
  const quotes = OPTIONS.map(({ expiry, strike }) => ({ expiry, strike, volatility: volatilityAt(strike) }));
  const market = quoted(quotes, "local", { dividends });
  const request = { product: PUT, market, simulation: { paths: 4096, seed: 5 } };

  /** Black's price after these moves. */
  function after({ spot = 0, rate = 0, volatility = 0, amount = 0 }) {
    const forward = (100 + spot) * Math.exp(RATE + rate) - (2 + amount) * Math.exp((RATE + rate) / 4);
    return black(PUT, forward, volatilityAt(PUT.strike) + volatility, RATE + rate);
  }
  const by = (name) => slope((bump) => after({ [name]: bump }), 1e-4);
  /** The fit's smoothing costs up to half a percent. */
  const expectBlack = (estimate, truth, label) => expectHeld(estimate, truth, 0.005 * Math.abs(truth), label);

  test("has Black's Greeks", async () => {
    const { greeks } = await server.price({ ...request, greeks: ["delta", "gamma", "vega", "rho"] });
    expectBlack(greeks.delta[0], by("spot"), "delta");
    expectBlack(greeks.gamma[0], (after({ spot: 0.1 }) - 2 * after({}) + after({ spot: -0.1 })) / 0.01, "gamma");
    expectBlack(greeks.vega[0], by("volatility"), "vega");
    expectBlack(greeks.rho, by("rate"), "rho");
  });

  test("has Black's sensitivities, and its vega is on its own expiry", async () => {
    const { sensitivities } = await server.price({ ...request, sensitivities: true });
    const at = (path) => sensitivities.find((row) => row.path === path);
    expectBlack(at(`${A}.spot`), by("spot"), "spot");
    expectBlack(at("market.rate"), by("rate"), "rate");
    expectBlack(at(`${A}.dividends[0].amount`), by("amount"), "dividend");
    expect(sensitivities).toHaveLength(quotes.length + 3);

    const vegas = quotes.map((_, i) => at(`${A}.volatility.quotes[${i}].volatility`));
    expect(Math.max(...vegas.map(({ value }) => value))).toBe(vegas[PLACE].value);
    const own = vegas.filter((_, i) => quotes[i].expiry === PUT.expiry);
    const error = Math.hypot(...own.map(({ standardError }) => standardError));
    expect(Math.abs(total(own.map(({ value }) => value)) - by("volatility"))).toBeLessThan(5 * error);
  });

  test("has Black's prices in scenarios", async () => {
    const raised = quotes.map(({ volatility }, i) => [`${A}.volatility.quotes[${i}].volatility`, volatility + 0.05]);
    const { scenarios } = await server.price({
      ...request,
      scenarios: [
        { id: "fall", set: { [`${A}.spot`]: 90 } },
        { id: "fear", set: Object.fromEntries(raised) },
      ],
    });
    expectBlack(scenarios[0].change, after({ spot: -10 }) - after({}), "fall");
    expectBlack(scenarios[1].change, after({ volatility: 0.05 }) - after({}), "fear");
  });
});

describe("a scenario that changes quotes by much", () => {
  const quotePath = (place, field) => `${A}.volatility.quotes[${place}].${field}`;
  const priceAt = (volatility) => black(PUT, 100 * Math.exp(RATE), volatility);
  const flat = OPTIONS.map(({ expiry, strike }) => ({ expiry, strike, volatility: 0.2 }));
  const [early, own] = [flat[2], flat[PLACE]];
  const bodyOf = (quotes, ...sets) => ({
    product: PUT,
    market: quoted(quotes),
    simulation: { paths: 4096, seed: 5 },
    scenarios: sets.map((set, i) => ({ id: `s${i}`, set })),
  });

  test.each([
    ["triples them", flat, Object.fromEntries(flat.map((_, i) => [quotePath(i, "volatility"), 0.6])), 0.6],
    [
      "mends one that was left out",
      [early, { ...OPTIONS[PLACE], price: -1 }],
      { [quotePath(1, "price")]: priceAt(0.3) },
      0.3,
    ],
    ["gives one a weight", [early, { ...own, volatility: 0.3, weight: 0 }], { [quotePath(1, "weight")]: 1 }, 0.3],
    ["moves one's expiry", [early, { ...own, expiry: 9, volatility: 0.3 }], { [quotePath(1, "expiry")]: 1 }, 0.3],
    [
      "moves one's strike",
      [
        { ...own, strike: 140 },
        { ...own, strike: 60, volatility: 0.22 },
      ],
      { [quotePath(1, "strike")]: 95 },
      0.22,
    ],
  ])("has Black's price if it %s", async (_, quotes, set, volatility) => {
    const { scenarios, warnings, standardError } = await server.price(bodyOf(quotes, set));
    const [{ price, change }] = scenarios;
    // 0.01 is under three hundredths of a point.
    expect(Math.abs(price - priceAt(volatility))).toBeLessThan(
      0.01 + 5 * Math.hypot(standardError, change.standardError),
    );
    expect(warnings.map(({ code }) => code)).not.toContain("poor-fit");
  });

  test("is named if the fit cannot follow it", async () => {
    const sets = [0.201, 0.3].map((volatility) => ({ [quotePath(PLACE, "volatility")]: volatility }));
    const { warnings } = await server.price(bodyOf(flat, ...sets));
    expect(warnings).toEqual([{ code: "poor-fit", message: expect.stringContaining('in scenario "s1", so') }]);
  });

  test.each([
    ["weight", /scenario "s0".*weights are 0/],
    ["expiry", /scenario "s0".*has expired. Make a smaller change/],
  ])("is refused if it sets the only quote's %s to 0", async (field, message) => {
    const response = await server.post("price", bodyOf([{ ...own, weight: 1 }], { [quotePath(0, field)]: 0 }));
    expect([response.statusCode, response.json().detail]).toEqual([422, expect.stringMatching(message)]);
  });
});

test("with a single quote, a quanto has the closed form's price and vega", async () => {
  const quanto = { rate: 0.06, fxVolatility: 0.15, correlation: -0.5 };
  const priceAt = (volatility) => black(PUT, 100 * Math.exp(0.06 + 0.5 * 0.15 * volatility), volatility);
  const price = black(PUT, 100 * Math.exp(0.06), 0.25, 0.06);
  const answer = await server.price({
    product: PUT,
    market: quoted([{ ...OPTIONS[PLACE], price }], "local", { quanto }),
    simulation: { paths: 4096, seed: 7 },
    greeks: ["vega"],
  });
  const vega = slope((bump) => priceAt(0.25 + bump), 1e-4);
  expectHeld(answer, priceAt(0.25), 0.002, "price");
  expectHeld(answer.greeks.vega[0], vega, 0.002 * vega, "vega");
});
