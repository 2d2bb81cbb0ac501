import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SETTING_VARIABLES } from "../src/schema/settings.js";
import { withoutTime } from "./support/requests.js";
import { useServer } from "./support/server.js";

const server = useServer();
const urlOf = (name) => new URL(`../${name}`, import.meta.url);
const names = [
  "README.md",
  ...readdirSync(urlOf("docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const pages = Object.fromEntries(names.map((name) => [name, readFileSync(urlOf(name), "utf8")]));

const examples = Object.entries(pages).flatMap(([name, text]) =>
  [...text.matchAll(/^POST \/v1\/(\w+)\s+```json\n(.*?)```/gms)].map(([, route, body]) => ({
    name,
    route,
    body: JSON.parse(body),
  })),
);

test("the docs have example requests to run", () => {
  expect(examples.length).toBeGreaterThan(10);
});

test.each(examples)("the /v1/$route example in $name runs, without a warning", async ({ route, body }) => {
  expect((await server.ask(route, body)).warnings ?? []).toEqual([]);
});

test("the README's curl gets the answer that it shows", async () => {
  const [, body, shown] = /curl .*?-d '(.*?)'\n```\s+```json\n(.*?)```/s.exec(pages["README.md"]);
  const toTenDigits = (answer) =>
    JSON.parse(JSON.stringify(withoutTime(answer)), (_, value) =>
      typeof value === "number" ? Number(value.toPrecision(10)) : value,
    );
  expect(toTenDigits(await server.price(JSON.parse(body)))).toEqual(toTenDigits(JSON.parse(shown)));
});

test("every setting is documented, and every link leads to a file", () => {
  const all = Object.values(pages).join("\n");
  expect(SETTING_VARIABLES.filter((variable) => !all.includes(`\`${variable}\``))).toEqual([]);
  for (const [name, text] of Object.entries(pages)) {
    for (const [, target] of text.matchAll(/\]\((?!http|#)([^)#]+)/g))
      expect(existsSync(new URL(target, urlOf(name))), `${name}: ${target}`).toBe(true);
  }
});
