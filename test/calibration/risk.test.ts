import { describe, expect, test } from "vitest";
import { calibrate, fitSlopes, refit, riskByQuote } from "../../src/calibration/calibrate.js";
import { black, bumped, contextOf, numberAt, quotedMarket, reference, skewed } from "./support.js";

const context = contextOf();
const A = "market.assets[0]";
const quotePath = (place, field = "volatility") => `${A}.volatility.quotes[${place}].${field}`;
const total = (values) => values.reduce((sum, value) => sum + value, 0);
const expectNear = (value, expected, share, what) => expect(Math.abs(value / expected - 1), what).toBeLessThan(share);

const CURVE = [
  { time: 0.5, value: 0.02 },
  { time: 1, value: 0.03 },
];
const QUOTES = skewed([0.5, 1]);

/** `of` the market refitted with the numbers at `paths` moved, differenced. */
async function differences(base, paths, bump, of) {
  const at = async (by) => of((await refit(base, bumped(base.sent, paths, by), context)).market);
  const [up, down] = [await at(bump), await at(-bump)];
  return { first: (up - down) / (2 * bump), second: (up - 2 * of(base.market) + down) / bump ** 2 };
}

/** A made-up price, linear in the fitted numbers: smooth along a surface's prices, and heavier later. */
function madeUpPrice({ market }, paths) {
  const { spots } = market.assets[0].volatility;
  const gradient = paths.map((_, i) =>
    spots ? (1 + Math.floor(i / spots.length)) * Math.exp(-(((spots[i % spots.length] - 92) / 12) ** 2)) : 1,
  );
  const times = (values) => total(values.map((value, i) => value * gradient[i]));
  return { gradient, times, priceOf: (fitted) => times(paths.map((path) => numberAt(fitted, path))) };
}

describe.each([
  ["local", { amount: 2 }, 0.02],
  ["heston", { proportion: 0.02 }, 0.005],
])("%s", (model, dividend, tolerance) => {
  const asset = { model, rate: CURVE, dividendYield: 0.01, dividends: [{ time: 0.7, ...dividend }] };

  test("slopes are those of refits, with a quote in doubt", async () => {
    const base = await calibrate(bumped(quotedMarket(QUOTES, asset), quotePath(5), 0.05), context);
    const [{ paths, spot, volatility, rate }] = await fitSlopes(base, context);
    const { times, priceOf } = madeUpPrice(base, paths);
    const bySpot = await differences(base, `${A}.spot`, 1, priceOf);
    expectNear(times(spot.first), bySpot.first, 0.01);
    expectNear(times(spot.second), bySpot.second, 0.05);
    expectNear(
      times(volatility.first),
      (
        await differences(
          base,
          QUOTES.map((_, i) => quotePath(i)),
          1e-3,
          priceOf,
        )
      ).first,
      0.002,
    );
    expectNear(
      times(rate.first),
      (await differences(base, ["market.rate[0].value", "market.rate[1].value"], 1e-3, priceOf)).first,
      0.002,
    );
  });

  test("risk by quote is that of refits, where prices are held", async () => {
    const quotes = [
      ...QUOTES.with(10, { expiry: 1, strike: 85, right: "put", bid: 2.98, ask: 3.08 }),
      { ...QUOTES[0], expiry: 0 },
    ];
    const base = await calibrate(quotedMarket(quotes, asset), context);
    const [{ paths }] = await fitSlopes(base, context, []);
    const { gradient, priceOf } = madeUpPrice(base, paths);
    const carries = [
      `${A}.spot`,
      "market.rate[1].value",
      `${A}.dividendYield`,
      `${A}.dividends[0].${Object.keys(dividend)[0]}`,
    ];
    const risk = await riskByQuote(
      base,
      [...carries, ...paths, "market.correlation"],
      [[1, 0, 0, 0, ...gradient, 7]],
      context,
    );
    const byPath = Object.fromEntries(risk.paths.map((path, i) => [path, risk.gradients[0][i]]));
    expect(risk.paths).toHaveLength(carries.length + quotes.length + 2);
    expect([byPath["market.correlation"], byPath[quotePath(16)]]).toEqual([7, 0]);
    byPath[`${A}.spot`] -= 1;
    for (const path of [...carries, quotePath(2), quotePath(10, "ask"), quotePath(11)]) {
      const bump = /spot|amount|ask/.test(path) ? 0.02 : 2e-4;
      expectNear(byPath[path], (await differences(base, path, bump, priceOf)).first, tolerance, path);
    }
  });
});

test("a quoted option has Black's delta, gamma and vega through the fit, and its vega is on its own expiry", async () => {
  const base = await calibrate(quotedMarket(QUOTES, { rate: 0 }), context);
  const { expiry, strike, volatility } = QUOTES[11];
  const priceOf = (market) => reference(market, { expiry, strike, right: "put" }, "finite-difference");
  const blackAt = (spot, shift = 0) => black("put", spot, strike, volatility + shift);
  const { first, second } = await differences(base, `${A}.spot`, 2, priceOf);
  expectNear(first, (blackAt(102) - blackAt(98)) / 4, 0.005);
  expectNear(second, (blackAt(102) - 2 * blackAt(100) + blackAt(98)) / 4, 0.02);

  const { values } = base.market.assets[0].volatility;
  const all = values.flatMap((row, i) => row.map((_, j) => `${A}.volatility.values[${i}][${j}]`));
  const ownExpiry = await differences(
    base,
    QUOTES.slice(8).map((_, i) => quotePath(8 + i)),
    1e-3,
    priceOf,
  );
  expectNear(ownExpiry.first, (blackAt(100, 1e-3) - blackAt(100, -1e-3)) / 2e-3, 0.02);
  expect((await fitSlopes(base, context, []))[0].paths).toEqual(all);
});

test("a refit keeps the grid, leaves an unchanged asset alone, and refuses a price that has lost its volatility", async () => {
  const [one] = quotedMarket([{ expiry: 1, strike: 95, right: "call", price: 12 }]).assets;
  const sent = { ...quotedMarket(QUOTES), correlation: 0.5 };
  sent.assets.push(one);
  const base = await calibrate(sent, context);
  const { market, assets } = await refit(base, bumped(sent, `${A}.spot`, -10), context);
  const gridOf = ({ volatility: { times, spots } }) => [times, spots];
  expect(gridOf(market.assets[0])).toEqual(gridOf(base.market.assets[0]));
  expect(assets[0].maxError).toBeLessThan(1e-3);
  expect(market.assets[1]).toEqual(base.market.assets[1]);
  await expect(refit(base, bumped(sent, "market.assets[1].spot", 20), context)).rejects.toThrow(
    /assets\[1\].volatility.quotes\[0\]/,
  );
});

test("Heston's slopes are those of the shortest refits, where an expiry of a day makes its numbers race", async () => {
  const quotes = [
    [1 / 365, 96.2, 0.422],
    [1 / 365, 98.3, 0.367],
    [1 / 365, 100.8, 0.352],
    [0.5, 61, 0.411],
    [0.5, 78, 0.364],
    [0.5, 117, 0.364],
  ].map(([expiry, strike, volatility]) => ({ expiry, strike, volatility }));
  const base = await calibrate(quotedMarket(quotes, { model: "heston" }), context);
  const [{ spot }] = await fitSlopes(base, context, ["spot"]);
  const { first, second } = await differences(base, `${A}.spot`, 0.005, (market) => market.assets[0].volatility.kappa);
  expectNear(spot.first[1], first, 0.01);
  expectNear(spot.second[1], second, 0.05);
});

test("a fit that has not settled has neither slopes nor risk by quote", async () => {
  const { sent, fits } = await calibrate(quotedMarket(skewed([0.7])), context);
  const base = { sent, fits: [{ ...fits[0], fit: { ...fits[0].fit, isSettled: false } }] };
  await expect(fitSlopes(base, context)).rejects.toThrow(/does not settle/);
  await expect(riskByQuote(base, [], [[]], context)).rejects.toThrow(/does not settle/);
});

test("a quanto's fit follows its own rate, and not the market's", async () => {
  const base = await calibrate(
    quotedMarket(QUOTES, { quanto: { rate: 0.05, fxVolatility: 0.1, correlation: 0.3 } }),
    context,
  );
  const [{ paths, rate }] = await fitSlopes(base, context, ["rate"]);
  const { gradient, times, priceOf } = madeUpPrice(base, paths);
  const { gradients } = await riskByQuote(
    base,
    ["market.rate", `${A}.quanto.rate`, ...paths],
    [[0, 0, ...gradient]],
    context,
  );
  expect([times(rate.first), gradients[0][0]]).toEqual([0, 0]);
  expectNear(gradients[0][1], (await differences(base, `${A}.quanto.rate`, 1e-3, priceOf)).first, 0.02);
});
