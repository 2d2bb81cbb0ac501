import fc from "fast-check";
import { expect, test } from "vitest";
import { ALL_GREEKS, expectHeld, holds } from "../support/requests.js";
import { useServer } from "../support/server.js";
import { quadratureGreeks, quadraturePrice } from "./quadrature.js";

const server = useServer();
const between = (low, high) => fc.integer({ min: 0, max: 1000 }).map((n) => low + ((high - low) * n) / 1000);
const pillars = (time, first, second) => [
  { time, value: first },
  { time: 3, value: second },
];

const FIRST_EVENTS = [
  () => "x = S",
  (level) => `x = S; if (S > ${level}) { pay(7); on = 1 }`,
  (level) => `x = S; on = S < ${level}; pay(max(S - ${level}, 0))`,
];
const CONDITIONS = [
  () => "true",
  () => "!on",
  (level) => `x > ${level}`,
  (level) => `S < ${level} || on`,
  (_, ratio) => `S / x >= ${ratio}`,
];
const AMOUNTS = [
  () => "20",
  () => "S / 4",
  (level) => `max(${level} - S, 0)`,
  (_, ratio) => `100 * min(max(S / x - 1, 0), ${ratio} - 0.9)`,
];

const trades = fc
  .record({
    templates: fc.tuple(...[FIRST_EVENTS, CONDITIONS, AMOUNTS].map((each) => fc.constantFrom(...each))),
    distances: fc.tuple(between(-1, 1), between(-1, 1), between(-1, 1)),
    ratio: between(0.95, 1.05),
    first: fc.constantFrom(1 / 365, 0.02, 0.25, 1),
    gap: between(0.25, 1.5),
    pillar: fc.constantFrom(0.01, 0.1, 0.6),
    volatilities: fc.tuple(between(0.15, 0.35), between(0.2, 0.35)),
    rates: fc.tuple(between(-0.01, 0.08), between(0, 0.06)),
    dividendYield: between(0, 0.04),
  })
  .map(({ templates, distances, ratio, first, gap, pillar, volatilities, rates, dividendYield }) => {
    const levels = distances.map((distance) => 100 * Math.exp(0.2 * Math.sqrt(first) * distance));
    const [early, condition, amount] = templates.map((template, i) => template(levels[i], ratio));
    const events = [
      { at: [first], do: early },
      { at: [first + gap], do: `if (${condition}) pay(${amount})` },
    ];
    return {
      product: { type: "script", expiry: first + gap, variables: { x: 0, on: 0 }, events },
      market: {
        rate: pillars(pillar, ...rates),
        assets: [{ spot: 100, volatility: pillars(pillar, ...volatilities), dividendYield }],
      },
      levels,
      ratios: [1, ratio, ratio + 0.1],
    };
  });

test("the Greeks of generated scripts and markets agree with differences of a quadrature", async () => {
  const held = [];
  const agrees = async (trade) => {
    const { product, market } = trade;
    const simulation = { paths: 16_384, seed: held.length };
    const answer = await server.price({ product, market, simulation, greeks: ALL_GREEKS });
    expectHeld(answer, quadraturePrice(trade));
    for (const [name, truth] of Object.entries(quadratureGreeks(trade))) {
      const [greek] = [answer.greeks[name]].flat();
      // The quadrature's own differences are good to this.
      const slack = 1e-4 * Math.abs(truth) + 1e-5;
      expectHeld(greek, truth, slack, name);
      held.push(holds(greek, truth, slack));
    }
  };
  await fc.assert(fc.asyncProperty(trades, agrees), { seed: 20_261, numRuns: 60, endOnFailure: true });
  // Over 300 intervals, 90 in 100 is four standard errors below 95.
  expect(held.filter(Boolean).length / held.length).toBeGreaterThan(0.9);
});
