import { expect, test } from "vitest";
import { CALL, halfWidthOf, holds, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();

// The true gammas are by Crank-Nicolson in the log price, on 40,000 nodes and 3,000 steps.
test.each([
  ["a skew", [0.35, 0.25, 0.2, 0.18, 0.2], 0.016214, 0.08],
  ["a sharp smile", [0.2, 0.1, 0.06, 0.09, 0.16], 0.052555, 0.12],
])("gamma's interval holds with the spot on a node of %s", async (_, row, truth, widest) => {
  const volatility = { type: "local", times: [1], spots: [70, 90, 100, 110, 140], values: [row] };
  const request = { product: { ...CALL, expiry: 2 }, market: marketOf({ volatility }, 0.03), greeks: ["gamma"] };
  let held = 0;
  for (let seed = 1; seed <= 5; seed++) {
    const [gamma] = (await server.price({ ...request, simulation: { seed } })).greeks.gamma;
    expect(halfWidthOf(gamma)).toBeLessThan(widest * truth);
    held += holds(gamma, truth);
  }
  // At 95%, fewer has a chance of 0.1%.
  expect(held).toBeGreaterThanOrEqual(3);
});
