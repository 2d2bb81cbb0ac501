import { expect, test } from "vitest";
import {
  ALL_GREEKS,
  CALL,
  CRUDE,
  caseOf,
  expectHeld,
  HESTON,
  halfWidthOf,
  holds,
  marketOf,
  readCases,
} from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();

/** These take many seconds on the default paths. A quarter of the paths may be twice as wide. */
const LONG = /put-atm|81\.5|wild|local|cev|bates|heston-mild|252/;
const LEFT_TO_PRICES = /10y|cash-quarterly|boundary/;
const cases = readCases("intervals").filter(({ id, greeks }) => greeks && !LEFT_TO_PRICES.test(id));

test.each(cases)(
  "the intervals of $id hold its Greeks, and are narrow",
  async ({ id, request, greeks, widest, greekUncertainty }) => {
    const isLong = LONG.test(id);
    const answer = await server.price(isLong ? { ...request, simulation: { paths: 32_768 } } : request);
    for (const [name, truths] of Object.entries(greeks)) {
      for (const [asset, truth] of [truths].flat().entries()) {
        const greek = [answer.greeks[name]].flat()[asset];
        expectHeld(greek, truth, greekUncertainty * Math.abs(truth), name);
        expect(halfWidthOf(greek), name).toBeLessThan(widest[name] * (isLong ? 2 : 1));
      }
    }
  },
  300_000,
);

test("a spread's delta holds on the seeds where its control hides every jump", async () => {
  const { request, greeks } = caseOf("spreadoption-kirk-5");
  for (let seed = 1; seed <= 40; seed++) {
    const answer = await server.price({ ...request, simulation: { ...request.simulation, seed } });
    expectHeld(answer.greeks.delta[0], greeks.delta[0], 1e-6, `seed ${seed}`);
  }
});

test("just outside the exercise boundary gamma and vega are in doubt, and never 0 ± 0", async () => {
  // The boundary is at 80.87. By smooth pasting gamma there is 2rK/(σS)², and vega grows by 4.5 for each unit of spot.
  const { product } = caseOf("put-atm-1y").request;
  const request = {
    product,
    market: marketOf({ spot: 80.95 }),
    greeks: ["gamma", "vega"],
    simulation: { paths: 8192 },
  };
  const { gamma, vega } = (await server.price(request)).greeks;
  expect([holds(gamma[0], 0.0382), holds(gamma[0], 0), holds(vega[0], 0.36)]).toEqual([true, true, true]);
}, 300_000);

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

test("a daily snowball beside its knock-in has a gamma to hedge on, the same as its barrier's", async () => {
  // A call that is lost on the first close below 90, written with a flag that a later event reads.
  const { request, greeks } = caseOf("down-out-call-252");
  const events = [
    { at: 252, do: "if (S <= 90) knocked = 1" },
    { at: 1, do: "if (!knocked) pay(max(S - 100, 0))" },
  ];
  const product = { type: "script", expiry: 1, variables: { knocked: 0 }, events };
  const answer = await server.price({ ...request, product, greeks: ["gamma"], simulation: { paths: 32_768 } });
  const [gamma] = answer.greeks.gamma;
  expect(gamma.method).toBe("vibrato");
  expectHeld(gamma, greeks.gamma[0]);
  expect(gamma.standardError).toBeLessThan(0.1 * greeks.gamma[0]);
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

test("a lookback struck a hair from the spot has the gamma of its own side in its interval", async () => {
  const product = { ...CALL, type: "lookback", strike: 100.05, monitoring: "continuous" };
  for (let seed = 1; seed <= 5; seed++) {
    const { greeks } = await server.price({ product, market: marketOf(), greeks: ["gamma"], simulation: { seed } });
    // A difference of Conze and Viswanathan's formula.
    expectHeld(greeks.gamma[0], 0.03128);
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
