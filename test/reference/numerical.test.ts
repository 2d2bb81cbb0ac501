import { describe, expect, test } from "vitest";
import { option, price } from "./requests.js";

const GRID = "finite-difference";
const DISCOUNT = Math.exp(-0.05);
const expectNear = (actual, expected, relative = 1e-4) =>
  expect(Math.abs(actual - expected)).toBeLessThanOrEqual(relative * expected + 1e-9);

describe.each(["binomial", GRID])("%s", (method) => {
  test("exercises a call at once under a negative rate", () => {
    const call = option({ strike: 80, expiry: 3, exercise: "american" }, { volatility: 0.03 }, { rate: -0.05 });
    expect(price(call, method)).toBeCloseTo(20, 10);
  });

  test.each([
    ["150% volatility for 30 years", option({ expiry: 30 }, { volatility: 1.5 })],
    ["one day", option({ expiry: 1 / 365 })],
    ["a negative strike", option({ strike: -10 })],
    ["a worthless put", option({ right: "put", strike: 0 })],
  ])("agrees with Black-Scholes on %s", (_, request) => expectNear(price(request, method), price(request)));

  test("nears the perpetual put, whose boundary is K γ / (1 + γ) with γ = 2r / σ²", () => {
    const put = option({ right: "put", expiry: 60, exercise: "american" }, { volatility: 0.4 }, { rate: 0.16 });
    expectNear(price(put, method), (100 / 3) * (2 / 3) ** 2, 1e-3);
  });

  test("lets a Bermudan exercise today only if today is listed", () => {
    const put = (dates) => option({ right: "put", strike: 200, exercise: { type: "bermudan", dates } });
    expectNear(price(put([0]), method), 100);
    expectNear(price(put([0.25]), method), 200 * DISCOUNT ** 0.25 - 100);
  });
});

test("one step of the tree is Cox, Ross and Rubinstein's", () => {
  const [up, down] = [Math.exp(0.2), Math.exp(-0.2)];
  const chance = (1 / DISCOUNT - down) / (up - down);
  expect(price(option(), "binomial", 1)).toBeCloseTo(DISCOUNT * chance * 100 * (up - 1), 12);
});

test("tree and grid agree when negative rates give a put two exercise boundaries", () => {
  const put = option({ right: "put", expiry: 5, exercise: "american" }, { dividendYield: -0.08 }, { rate: -0.02 });
  expectNear(price(put, GRID), price(put, "binomial"), 2e-4);
});

describe("the grid", () => {
  test("converges at second order", () => {
    const [coarse, fine] = [100, 400].map((steps) => Math.abs(price(option(), GRID, steps) - price(option())));
    expect(coarse / fine).toBeGreaterThan(12);
  });

  test("finds the best time to exercise without volatility", () => {
    // 100 (exp(−0.05t) − exp(−0.1t)) is greatest when exp(−0.05t) is a half.
    const put = option({ right: "put", expiry: 30, exercise: "american" }, { volatility: 0, dividendYield: 0.1 });
    expectNear(price(put, GRID), 25);
  });

  test("lets only an American exercise before a dividend on expiry", () => {
    const call = (exercise) => price(option({ exercise }, { dividends: [{ time: 1, amount: 5 }] }), GRID);
    expectNear(call("american"), price(option()));
    expectNear(call({ type: "bermudan", dates: [1] }), price(option({ strike: 105 })));
  });

  test("shows a Bermudan the price after a dividend on its date", () => {
    const asset = { volatility: 0, dividends: [{ time: 0.5, amount: 10 }] };
    const put = option({ right: "put", exercise: { type: "bermudan", dates: [0.5] } }, asset);
    expectNear(price(put, GRID), 110 * Math.sqrt(DISCOUNT) - 100);
  });

  test("leaves the price at zero after a dividend above it", () => {
    const asset = { dividends: [{ time: 0.5, amount: 1000 }] };
    expectNear(price(option({ right: "put" }, asset), GRID), 100 * DISCOUNT);
    expectNear(price(option({}, asset), GRID), 0);
  });
});
