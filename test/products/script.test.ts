import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { expect, test } from "vitest";
import { CALL, CRUDE, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();

/** Without volatility or interest, so that S is 100 throughout and a price is the sum of what is paid. */
const run = (texts, variables = {}, at = [1]) =>
  server.post("price", {
    product: { type: "script", expiry: 1, variables, events: [texts].flat().map((text) => ({ at, do: text })) },
    market: marketOf({ name: "A", volatility: 0 }, 0),
    simulation: { paths: 2 },
  });

// Arithmetic that is exact in both, so that no comparison can go the other way by rounding.
const { program } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4, depthSize: "large" },
    fc.constantFrom("x", "y", "S", "A", "t", "0", "1", "2.5", "7"),
    fc
      .tuple(tie("value"), fc.constantFrom("+", "-", "*", "/", "&&", "||"), tie("value"))
      .map((parts) => `(${parts.join(" ")})`),
    fc
      .tuple(tie("value"), fc.constantFrom("<", "<=", ">", ">=", "==", "!="), tie("value"))
      .map((parts) => `(+(${parts.join(" ")}))`),
    fc.tuple(fc.constantFrom("-", "+!", "abs", "sqrt"), tie("value")).map(([operator, x]) => `(${operator}(${x}))`),
    fc.tuple(fc.constantFrom("min", "max"), tie("value"), tie("value")).map(([name, a, b]) => `${name}(${a}, ${b})`),
    fc.tuple(tie("value"), tie("value"), tie("value")).map(([test, yes, no]) => `(${test} ? ${yes} : ${no})`),
  ),
  statement: fc.oneof(
    { maxDepth: 3 },
    tie("value").map((value) => `pay(${value});`),
    fc
      .tuple(fc.constantFrom("x", "y"), fc.constantFrom("=", "+=", "-="), tie("value"))
      .map((parts) => `${parts.join(" ")};`),
    fc
      .tuple(tie("value"), tie("statement"), tie("statement"))
      .map(([test, yes, no]) => `if (${test}) { ${yes} } else { ${no} }`),
    fc
      .tuple(tie("value"), tie("value"), tie("statement"))
      .map(([a, b, rest]) => `{ let u = ${a}; if (${b}) { u++; ${rest} } pay(u) }`),
  ),
  program: fc.array(tie("statement"), { minLength: 1, maxLength: 4 }).map((statements) => statements.join("\n")),
}));

function inJavaScript(text, times) {
  let paid = 0;
  const { min, max, abs, sqrt } = Math;
  const scope = { x: 3, y: -0.5, S: 100, A: 100, min, max, abs, sqrt, pay: (amount) => (paid += amount) };
  for (const t of times) runInNewContext(text, Object.assign(scope, { t }));
  return paid;
}

test("generated scripts pay what JavaScript does, and are refused where that is not finite", async () => {
  const seen = { finite: 0, refused: 0 };
  await fc.assert(
    fc.asyncProperty(program, async (text) => {
      const [expected, response] = [
        inJavaScript(text, [0.25, 0.5, 1]),
        await run(text, { x: 3, y: -0.5 }, [0.25, 0.5, 1]),
      ];
      seen[Number.isFinite(expected) ? "finite" : "refused"]++;
      if (Number.isFinite(expected)) expect(response.json().price).toBe(expected + 0);
      else expect(response.json()).toMatchObject({ status: 422, detail: expect.stringContaining("not finite") });
    }),
    { seed: 1, numRuns: 400 },
  );
  expect(Math.min(seen.finite, seen.refused)).toBeGreaterThan(20);
});

test.each([
  "exp(1.5)",
  "log(S)",
  "pow(S, 0.3)",
  "pow(0 - 2, 1 + 2)",
  "(-2) ** (t + 1)",
  "-(2 ** 2)",
  "S ** -1",
  "pow(0, t - 1)",
  "pow(0, 2.5)",
  "-7.5 % 2",
  "min(3, S, 2)",
])("%s is JavaScript's", async (text) => {
  const { exp, log, pow, min } = Math;
  expect((await run(`pay(${text})`)).json().price).toBeCloseTo(
    runInNewContext(text, { exp, log, pow, min, S: 100, t: 1 }),
    12,
  );
});

test("a NaN in a branch not taken does no harm", async () => {
  expect((await run("if (S < 0) pay(log(-S)); pay(S > 0 ? 2 : 0 / 0)")).json().price).toBe(2);
});

test("events at one time run in the order listed", async () => {
  expect((await run(["x += 1", "x *= 10", "pay(x)"], { x: 1 })).json().price).toBe(20);
});

test("an Asian written as a script has the built-in's price on the same draws", async () => {
  const events = [
    { at: 12, do: "total += S" },
    { at: [1], do: "pay(max(total / 12 - 100, 0))" },
  ];
  const price = async (product) =>
    (await server.price({ product, market: marketOf(), simulation: { ...CRUDE, paths: 2000 } })).price;
  expect(await price({ type: "script", expiry: 1, variables: { total: 0 }, events })).toBeCloseTo(
    await price({ ...CALL, type: "asian", fixings: 12 }),
    10,
  );
});

test.each([
  ["pay(1)\n  pay(1 +)", "line 2, column 10: Unexpected token"],
  ["while (1) pay(1)", "line 1, column 1: Loops"],
  ["for (;;) {}", "line 1, column 1: Loops"],
  ["pay(Math.max(S, 1))", "line 1, column 5: Member access"],
  ["pay(S.constructor)", "line 1, column 5: Member access"],
  ["pay(sin(S))", 'line 1, column 5: Unknown function "sin"'],
  ["pay(constructor)", 'line 1, column 5: Unknown name "constructor"'],
  ["pay(S ^ 2)", "write ** or pow"],
  ['pay("1")', "Only numbers"],
  ["pay(exp(1, 2))", "exp takes 1"],
  ["S = 1", '"S" cannot be assigned'],
  ["const k = 1; k = 2", '"k" cannot be assigned'],
  ["{ let k = 1 } pay(k)", 'Unknown name "k"'],
  ["if (x = 1) pay(1)", "To compare, write =="],
  ["function f() {}", "Only assignments"],
  ["max(S, 1)", "not used"],
  [`pay(${"(".repeat(300)}1${")".repeat(300)})`, "Nested"],
  [`pay(${"(".repeat(4900)}1${")".repeat(4900)})`, "Nested"],
])("script error %#, in the second event, says where and why", async (text, message) => {
  expect((await run(["pay(1)", text], { x: 0 })).json()).toMatchObject({
    status: 422,
    errors: [{ path: "product.events[1].do", message: expect.stringContaining(message) }],
  });
});

test("a script's length and its variables' names are checked", async () => {
  expect((await run(" ".repeat(10_001))).json()).toMatchObject({
    status: 400,
    errors: [{ path: "product.events[0].do" }],
  });
  expect((await run("pay(1)", { A: 1 })).json()).toMatchObject({
    status: 422,
    errors: [{ path: "product.variables.A" }],
  });
});
