import { test } from "vitest";
import { CALL, expectHeld, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";
import { above, monthly } from "./formulas.js";
import { curve, expectSlopes, script } from "./support.js";

const server = useServer();
const FLAT = marketOf();
const CURVES = marketOf({ volatility: curve(0.5, 0.3, 1, 0.25) }, curve(0.5, 0.03, 1, 0.05));
const BERMUDAN = { ...CALL, right: "put", exercise: { type: "bermudan", dates: 12 } };
const BARRIER = { ...BERMUDAN, type: "barrier", lower: 85, monitoring: 12 };

const either = (spot, level, ifAbove, ifBelow) => ifBelow + above(spot, level) * (ifAbove - ifBelow);
const put = (spot, later) => Math.max(100 - spot, later);
const bermudan = (spot, [later]) => put(spot, later);
const principal = (spot) => either(spot, 70, 100, spot);
const autocall = (spot, [later], month) =>
  either(spot, 100, 100 + (8 * month) / 12, month < 12 ? later : principal(spot));

/** Each has its value on a date, given those of carrying on, and the number of its states. */
test.each([
  ["a Bermudan put", BERMUDAN, CURVES, bermudan, 1],
  ["one that offers 0 out of the money", script("", "exercise(max(100 - S, 0))"), CURVES, bermudan, 1],
  [
    "one that is knocked out",
    { ...BARRIER, knock: "out" },
    FLAT,
    (spot, [later]) => either(spot, 85, put(spot, later), 0),
    1,
  ],
  [
    "one that is knocked in",
    { ...BARRIER, knock: "in" },
    FLAT,
    (spot, [out, within]) => [either(spot, 85, out, put(spot, within)), put(spot, within)],
    2,
  ],
  [
    "a Bermudan digital",
    script("", "exercise(S > 110 ? 1 : 0)"),
    FLAT,
    (spot, [later]) => either(spot, 110, 1, later),
    1,
  ],
  [
    "an autocallable with a flag",
    script("if (alive) pay(S < 70 ? S : 100)", "if (alive && S >= 100) { pay(100 + 8 * t); alive = 0 }", { alive: 1 }),
    FLAT,
    autocall,
    1,
  ],
  [
    "one that keeps the time of its call",
    script("if (at == 0) pay(S < 70 ? S : 100)", "if (at == 0 && S >= 100) { at = t; pay(100 + 8 * at) }", { at: 0 }),
    FLAT,
    autocall,
    1,
  ],
  [
    "a payment for three closes in a row above a level",
    script("pay(hit)", "run = S > 105 ? run + 1 : 0; if (run >= 3) hit = 1", { run: 0, hit: 0 }),
    FLAT,
    (spot, later, month) => {
      const paid = month < 12 ? later[3] : 1;
      return [...[later[1], later[2], paid].map((next) => either(spot, 105, next, later[0])), paid];
    },
    4,
  ],
])("%s has the sensitivities of backward induction", async (_, product, market, valuesAt, states) => {
  const formula = (own) => monthly(own, valuesAt, states);
  const answer = await server.price({ product, market, sensitivities: true, simulation: { paths: 65_536 } });
  expectHeld(answer, formula(market), 1e-3 * answer.price);
  expectSlopes(answer, formula, market, { slack: 3e-3, widest: 0.25 });
});
