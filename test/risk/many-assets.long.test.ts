import { expect, test } from "vitest";
import { expectHeld, halfWidthOf, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";
import { call } from "./formulas.js";

const server = useServer();

test("among many assets, one that is fixed soon gets a bump of its own", async () => {
  const assets = Array.from({ length: 21 }, (_, i) => ({ name: `A${i}`, spot: 100, volatility: 0.2 }));
  const events = assets.map(({ name }, i) => ({ at: [i < 20 ? 1 : 0.02], do: `pay(max(${name} - 100, 0))` }));
  const { greeks } = await server.price({
    product: { type: "script", expiry: 1, events },
    market: { rate: 0.05, correlation: 0.3, assets },
    greeks: ["gamma"],
    simulation: { paths: 16_384 },
  });
  const [down, today, up] = [99.99, 100, 100.01].map((spot) => call(marketOf({ spot }), { expiry: 0.02 }));
  const truth = (up - 2 * today + down) / 0.01 ** 2;
  expectHeld(greeks.gamma[20], truth);
  expect(halfWidthOf(greeks.gamma[20])).toBeLessThan(0.05 * truth);
});
