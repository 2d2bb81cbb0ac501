import type { ImpliedVolatility } from "../schema/quotes.js";
import type { PriceInput } from "../schema/requests.js";

// Requests as they come from term sheets.

const lines = (...statements: string[]): string => statements.join("\n");

const TODAY = "2026-12-18";
const YEAR_MS = 365 * 86_400_000;
const EXPIRIES = ["2027-03-19", "2027-06-18", "2027-09-17", "2027-12-17"];
const RATE = 0.04;

/** Made-up quotes, on the SSVI surface of Gatheral and Jacquier (2014), which holds no arbitrage. */
function quoted(spot: number, strikes: readonly number[], atTheMoney: number): ImpliedVolatility {
  const [rho, eta] = [-0.6, 0.7];
  const quotes = EXPIRIES.flatMap((expiry) => {
    const years = (Date.parse(expiry) - Date.parse(TODAY)) / YEAR_MS;
    const theta = atTheMoney ** 2 * years;
    return strikes.map((strike) => {
      const x = (eta * (Math.log(strike / spot) - RATE * years)) / Math.sqrt(theta * (1 + theta));
      const volatility = atTheMoney * Math.sqrt((1 + rho * x + Math.sqrt(x * x + 2 * rho * x + 1)) / 2);
      return { expiry, strike, volatility: Number(volatility.toFixed(4)) };
    });
  });
  return { type: "implied", model: "local", quotes };
}

/** The closes of two stocks, from the day that the notes below were struck. */
const [HISTORY_A, HISTORY_B] = [
  [100, 78, 95],
  [50, 47, 45],
].map((closes) => ["2026-06-15", "2026-09-15", "2026-12-15"].map((time, i) => ({ time, value: closes[i] })));

/** A coupon with memory, and an autocall, on the worse of the two. */
const QUARTERLY = {
  at: { from: "2026-06-15", every: "3M" },
  payAt: ["2026-09-22", "2026-12-22", "2027-03-22", "2027-06-22", "2027-09-22", "2027-12-22"],
  do: lines(
    "worst = min(A / a0, B / b0)",
    "owed += 2.5",
    "if (alive && worst >= 0.8) { pay(owed); owed = 0 }",
    "if (alive && worst >= 1) { pay(100); alive = 0 }",
  ),
};

export const noteOnQuotes: PriceInput = {
  product: {
    type: "script",
    expiry: "2027-12-15",
    variables: { a0: 0, b0: 0, alive: 1, owed: 0, worst: 1 },
    events: [
      { at: ["2026-06-15"], do: "a0 = A; b0 = B" },
      QUARTERLY,
      { at: ["2027-12-15"], payAt: ["2027-12-22"], do: "if (alive) pay(100 * min(1, worst / 0.8))" },
    ],
  },
  market: {
    valuationDate: TODAY,
    rate: RATE,
    correlation: 0.5,
    assets: [
      { name: "A", spot: 96, volatility: quoted(96, [70, 80, 90, 100, 110, 120], 0.23), history: HISTORY_A },
      { name: "B", spot: 46, volatility: quoted(46, [35, 40, 45, 50, 55, 60], 0.28), history: HISTORY_B },
    ],
  },
  simulation: { paths: 16_384 },
  cashflows: true,
  sensitivities: true,
  scenarios: [
    { id: "Both fall by a quarter", set: { "market.assets[0].spot": 72, "market.assets[1].spot": 34.5 } },
    { id: "Correlation rises to 0.8", set: { "market.correlation": 0.8 } },
  ],
};

export const livePhoenix: PriceInput = {
  product: {
    type: "script",
    expiry: "2027-12-15",
    variables: { a0: 0, b0: 0, alive: 1, owed: 0, knockedIn: 0, worst: 1 },
    events: [
      { at: ["2026-06-15"], do: lines("a0 = A", "b0 = B") },
      { at: { every: "1B" }, do: "if (min(A / a0, B / b0) < 0.6) knockedIn = 1" },
      QUARTERLY,
      { at: ["2027-12-15"], payAt: ["2027-12-22"], do: "if (alive) pay(knockedIn ? 100 * worst : 100)" },
    ],
  },
  market: {
    valuationDate: TODAY,
    holidays: ["2026-12-25", "2027-01-01"],
    rate: RATE,
    correlation: 0.5,
    assets: [
      {
        name: "A",
        spot: 96,
        volatility: 0.25,
        history: HISTORY_A,
      },
      {
        name: "B",
        spot: 46,
        volatility: 0.3,
        quanto: { rate: 0.02, fxVolatility: 0.1, correlation: -0.3 },
        history: HISTORY_B,
      },
    ],
  },
  simulation: { paths: 32_768 },
  cashflows: true,
};

export const callableNote: PriceInput = {
  product: {
    type: "script",
    expiry: 2,
    events: [
      { at: 8, do: "if (S >= 70) pay(2.25)" },
      { at: [0.5, 0.75, 1, 1.25, 1.5, 1.75], do: "redeem(100)" },
      { at: [2], do: "pay(S < 70 ? S : 100)" },
    ],
  },
  market: { rate: 0.04, assets: [{ spot: 100, volatility: 0.25, dividendYield: 0.02 }] },
};

export const oneTouch: PriceInput = {
  product: { type: "touch", expiry: 0.5, upper: 1.18, monitoring: "continuous", pays: "at-hit", amount: 1_000_000 },
  market: { rate: 0.04, assets: [{ name: "EURUSD", spot: 1.1, volatility: 0.08, dividendYield: 0.02 }] },
  greeks: ["delta", "vega"],
};
