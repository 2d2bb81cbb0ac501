import { test } from "vitest";
import { expectHeld, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";
import { call, digital, discount } from "./formulas.js";
import { A, byPath, expectSlopes, namedIn, script, several, slopeOf } from "./support.js";

const server = useServer();
const market = marketOf();
const over = (strike) => (own) => digital(own, { strike });
const riskOf = (code) =>
  server.price({ product: script(code), market, sensitivities: true, simulation: { paths: 32_768 } });

test.each([
  ["if (S > 90 && S < 110) pay(1)", (own) => over(90)(own) - over(110)(own)],
  ["if (S > 110) pay(2); else if (S > 100) pay(1)", (own) => digital(own) + over(110)(own)],
  ["if (S > (S > 100 ? 120 : 80)) pay(1)", (own) => over(80)(own) - digital(own) + over(120)(own)],
  ["pay(S > 100 ? S - 100 : 0)", call],
  ["if (S != 100) pay(S)", (own) => own.assets[0].spot],
  ["if (S > 100) pay(1); else if (S <= 100) pay(2); else pay(5)", (own) => 2 * discount(own) - digital(own)],
  ["if (max(S - 100, 0)) pay(1)", digital],
  ["pay(exp(S > 100 ? 5 : 0))", (own) => discount(own) + Math.expm1(5) * digital(own)],
  ["if (S > 100) pay(1 + sqrt(S - 100) ** 2)", (own) => digital(own) + call(own)],
  ["if (S > 100) pay(1 + 0 * log(S - 100))", digital],
])("the sensitivities of %s see its jumps", async (code, formula) => {
  expectSlopes(await riskOf(code), formula, market, { widest: 0.25 });
});

test.each([
  "pay((1 + abs(S - 100) / (S - 100)) / 2)",
  "pay(min(max((S - 100) * 1000, 0), 1))",
  "if (1 / (S - 100) > 0) pay(1)",
])("%s hides its jump, and the spot's sensitivity is right or warned of", async (code) => {
  const [answer, path] = [await riskOf(code), `${A}.spot`];
  const warned = ["no-derivative", "unreliable-error"].flatMap((kind) => namedIn(answer, kind));
  if (!warned.includes(path)) expectHeld(byPath(answer)[path], slopeOf(digital, market, path), 1e-6);
});

test("a hidden jump has its delta however many assets there are", async () => {
  const product = script("pay((1 + abs(A - 100) / (A - 100)) / 2)");
  const { greeks } = await server.price({
    product,
    market: several(5),
    greeks: ["delta"],
    simulation: { paths: 8192 },
  });
  expectHeld(greeks.delta[0], slopeOf(digital, market, `${A}.spot`));
});
