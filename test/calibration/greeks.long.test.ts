import { test } from "vitest";
import { expectHeld } from "../support/requests.js";
import { useServer } from "../support/server.js";
import { black, quotedMarket } from "./support.js";

const server = useServer({ threads: 1 });

test("Bates keeps Black's gamma for a long option, though an expiry of a day makes its numbers race", async () => {
  const [expiry, strike, volatility] = [5, 76.9164, 0.02];
  const quotes = [
    { expiry: 1 / 365, strike: 99.98255, volatility: 0.01 },
    { expiry, strike, volatility },
    { expiry: 10, strike: 69.5533, volatility },
  ];
  const dividends = [0.015, 0.25, 1.6].map((time) => ({ time, proportion: 0.03 }));
  const priceAt = (spot) =>
    Math.exp(0.05) * black("put", spot * Math.exp(-0.15) * 0.97 ** 3, strike, volatility * Math.sqrt(expiry));
  const { greeks } = await server.price({
    product: { type: "vanilla", right: "put", strike, expiry },
    market: quotedMarket(quotes, { model: "bates", rate: -0.01, dividendYield: 0.02, dividends }),
    simulation: { paths: 32_768, seed: 1 },
    greeks: ["gamma"],
  });
  expectHeld(greeks.gamma[0], (priceAt(100.1) - 2 * priceAt(100) + priceAt(99.9)) / 0.01, 0, "gamma");
});
