import fc from "fast-check";
import { expect, test } from "vitest";
import { binned } from "../../src/web/charts/bins.js";
import { locate } from "../../src/web/editor/locate.js";
import { BadJson, outline } from "../../src/web/editor/outline.js";
import { print } from "../../src/web/editor/print.js";
import { readEvents } from "../../src/web/events.js";
import { plusMinus, toError } from "../../src/web/format.js";

function errorOf(read, text) {
  try {
    read(text);
  } catch (error) {
    return error;
  }
}

test("printing keeps a value", () => {
  fc.assert(
    fc.property(fc.jsonValue(), (value) => JSON.stringify(JSON.parse(print(value))) === JSON.stringify(value)),
    { seed: 1 },
  );
});

test("the editor accepts just what JSON.parse does", () => {
  const typo = fc.constantFrom("", ...'{}[]:,"\\\n\t\u00a0 0.-eé');
  fc.assert(
    fc.property(fc.json({ maxDepth: 3 }), fc.nat(), fc.nat(1), typo, (json, place, removed, added) => {
      const at = place % json.length;
      const text = json.slice(0, at) + added + json.slice(at + removed);
      return errorOf(outline, text) instanceof BadJson === (errorOf(JSON.parse, text) !== undefined);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test.each([
  ['{ "a": 1, }', ",", "Remove this comma"],
  ["{ a: 1 }", "a", "a name in double quotes"],
  ['{ "a": 20% }', "20%", "a JSON value"],
  ['{ "a": [1', "1", "The text ends before a comma or ]"],
  ["[".repeat(100_000), "[", "less nesting"],
])("syntax error %# is placed", (text, marked, words) => {
  const { span, message } = errorOf(outline, text);
  expect([text.slice(span.start, span.end), message]).toEqual([marked, expect.stringContaining(words)]);
});

test.each([
  ["a.list[1]", "Too big.", "22"],
  ["a.list[2].spot", "Required.", '"list": ['],
  ["a.do", "Script error at line 2, column 3: Unknown name.", "oops"],
  ["a.do", "Script error at line 2, column 7: Unexpected end.", '"'],
  ["market", "Required.", undefined],
])("an error in %s (%s) is placed", (path, message, marked) => {
  const text = String.raw`{ "a": { "list": [1, 22], "do": "\u0078 = 1\n\t(oops" } }`;
  const { span } = locate({ path, message }, outline(text));
  expect(span && text.slice(span.start, span.end)).toBe(marked);
});

test.each([
  [10.450584, 0.0023, "10.4506 ± 0.0023"],
  [-1234.567, 12.3, "−1,235 ± 12"],
  [10.450583572, 3.21e-15, "10.450584 ± 3.2e-15"],
  [0, 0, "0 ± 0"],
])("%d with an error of %d reads %s", (value, error, text) => {
  expect(`${toError(value, error)} ${plusMinus(error)}`).toBe(text);
});

test("bins hold both ends, and equal values share the middle one", () => {
  expect(binned([0, 1, 1, 6], 3)).toEqual({ width: 2, centres: [1, 3, 5], counts: [3, 0, 1] });
  expect(binned([6, 6], 3)).toEqual({ width: 2, centres: [4, 6, 8], counts: [0, 2, 0] });
});

test("events are read wherever the network cuts them", async () => {
  const bytes = Buffer.from('event: progress\ndata: 1\n\nevent: error\ndata: "σ"\n\n');
  const events = [];
  for await (const event of readEvents(new Response(ReadableStream.from([...bytes].map((byte) => Buffer.of(byte))))))
    events.push(event);
  expect(events).toEqual([
    { name: "progress", data: 1 },
    { name: "error", data: "σ" },
  ]);
});
