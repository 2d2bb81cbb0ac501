import { expect, test } from "vitest";
import { ALL_GREEKS, CALL, CRUDE, expectHeld, HESTON, halfWidthOf, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();

test.each([
  ["an American far inside its boundary", "american"],
  ["a Bermudan that is best exercised today", { type: "bermudan", dates: [0, 0.5] }],
])("%s has the Greeks of its gain", async (_, exercise) => {
  const product = { ...CALL, right: "put", exercise };
  const { price, greeks } = await server.price({ product, market: marketOf({ spot: 60 }), greeks: ALL_GREEKS });
  const values = ALL_GREEKS.map((name) => [greeks[name]].flat()[0].value);
  expect([price, ...values]).toEqual([40, -1, 0, 0, 0, 0].map((value) => expect.closeTo(value, 6)));
});

test("a warning names the Greeks that too few paths carry", async () => {
  const request = { product: { ...CALL, strike: 40 }, market: marketOf(), greeks: ["delta", "gamma"] };
  const { warnings } = await server.price({ ...request, simulation: { ...CRUDE, paths: 2048 } });
  expect(warnings).toEqual([{ code: "unreliable-error", message: expect.stringContaining("of greeks.gamma[0] to") }]);
});

test("a script that strikes at today's spot has no delta, whatever its first step does", async () => {
  const events = [
    { at: [0], do: "strike = S" },
    { at: [0.01], do: "if (S > strike) pay(100)" },
  ];
  const product = { type: "script", expiry: 0.01, variables: { strike: 0 }, events };
  const { greeks } = await server.price({ product, market: marketOf(), greeks: ["delta", "gamma"] });
  expect([greeks.delta[0].value, greeks.gamma[0].value]).toEqual([0, 0]);
});

test.each([
  // N(d₁) at the strike 90, plus 10 digitals' worth of φ(d₂) / (Sσ).
  ["a very narrow spread", "max(S - 90, 0) + 1000 * (max(S - 100, 0) - max(S - 100.01, 0))", 0.9331],
  ["a sign written as a ratio", "S + 10 * abs(S - 100) / (S - 100)", 1.397],
])("%s is continuous on paper, and still gets the delta of its jump", async (_, amount, delta) => {
  const product = { type: "script", expiry: 1, events: [{ at: 1, do: `pay(${amount})` }] };
  for (let seed = 1; seed <= 5; seed++) {
    const { greeks } = await server.price({
      product,
      market: marketOf({}, 0),
      greeks: ["delta"],
      simulation: { paths: 4096, seed },
    });
    expectHeld(greeks.delta[0], delta, 0.001);
    expect(halfWidthOf(greeks.delta[0])).toBeLessThan(0.1);
  }
});

test("a digital at the money a day from expiry has a gamma that its sample may not show", async () => {
  const product = { ...CALL, type: "digital", expiry: 1 / 365 };
  const request = {
    product,
    market: marketOf({ volatility: 0.01 }, 0),
    greeks: ["gamma"],
    simulation: { paths: 4096 },
  };
  // −φ(d₂) d₁ / (Sσ√T)², with d₁ = −d₂ = σ√T / 2.
  expectHeld((await server.price(request)).greeks.gamma[0], -0.0381);
});

test("Heston's vega at a variance of 0 is 0, since it moves the variance's root", async () => {
  const market = marketOf({ volatility: { ...HESTON, v0: 0 } });
  const { greeks } = await server.price({ product: CALL, market, greeks: ["vega"], simulation: { paths: 4096 } });
  expectHeld(greeks.vega[0], 0, 1e-4);
});
