import type { PriceInput } from "../schema/requests.js";

// Requests as they come from term sheets. The manual shows each of them too.

const lines = (...statements: string[]): string => statements.join("\n");

export const livePhoenix: PriceInput = {
  product: {
    type: "script",
    expiry: "2027-12-15",
    variables: { a0: 0, b0: 0, alive: 1, owed: 0, knockedIn: 0, worst: 1 },
    events: [
      { at: ["2026-06-15"], do: lines("a0 = A", "b0 = B") },
      { at: { every: "1B" }, do: "if (min(A / a0, B / b0) < 0.6) knockedIn = 1" },
      {
        at: { from: "2026-06-15", every: "3M" },
        payAt: ["2026-09-22", "2026-12-22", "2027-03-22", "2027-06-22", "2027-09-22", "2027-12-22"],
        do: lines(
          "worst = min(A / a0, B / b0)",
          "owed += 2.5",
          "if (alive && worst >= 0.8) { pay(owed); owed = 0 }",
          "if (alive && worst >= 1) { pay(100); alive = 0 }",
        ),
      },
      { at: ["2027-12-15"], payAt: ["2027-12-22"], do: "if (alive) pay(knockedIn ? 100 * worst : 100)" },
    ],
  },
  market: {
    valuationDate: "2026-12-18",
    holidays: ["2026-12-25", "2027-01-01"],
    rate: 0.04,
    correlation: 0.5,
    assets: [
      {
        name: "A",
        spot: 96,
        volatility: 0.25,
        history: [
          { time: "2026-06-15", value: 100 },
          { time: "2026-09-15", value: 78 },
          { time: "2026-12-15", value: 95 },
        ],
      },
      {
        name: "B",
        spot: 46,
        volatility: 0.3,
        quanto: { rate: 0.02, fxVolatility: 0.1, correlation: -0.3 },
        history: [
          { time: "2026-06-15", value: 50 },
          { time: "2026-09-15", value: 47 },
          { time: "2026-12-15", value: 45 },
        ],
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
