import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Warning } from "../src/schema/answers.js";
import { SETTING_VARIABLES } from "../src/schema/settings.js";
import { TechniqueName } from "../src/schema/simulation.js";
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

const missingFrom = (text, words) => words.filter((word) => !text.includes(`\`${word}\``));

test("every setting, technique and warning is documented", () => {
  expect(missingFrom(Object.values(pages).join("\n"), SETTING_VARIABLES)).toEqual([]);
  expect(missingFrom(pages["docs/simulation.md"], TechniqueName.options)).toEqual([]);
  expect(missingFrom(pages["docs/simulation.md"], Warning.shape.code.options)).toEqual([]);
});

test("the page of routes has those of the OpenAPI document, and no others", async () => {
  const { paths } = (await server.app.inject("/openapi.json")).json();
  const served = Object.entries(paths).flatMap(([path, operations]) =>
    Object.keys(operations).map((method) => `${method.toUpperCase()} ${path}`),
  );
  const listed = [...pages["docs/routes.md"].matchAll(/^\| `([A-Z]+ \/\S*)`/gm)].map(([, route]) => route);
  expect(listed.sort()).toEqual(served.sort());
});

test("the architecture names every folder, and only files that exist", () => {
  const text = pages["docs/architecture.md"];
  const folders = readdirSync(urlOf("src"), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  expect(folders.filter(({ name }) => !text.includes(`\`${name}\``))).toEqual([]);
  const files = [...text.matchAll(/(?<!Write )`(?:src\/)?([\w/-]+(?:\.\w+)*\.ts)`/g)].map(([, file]) => file);
  expect(files.length).toBeGreaterThan(20);
  expect(files.filter((file) => !existsSync(urlOf(file.startsWith("test/") ? file : `src/${file}`)))).toEqual([]);
});

/** As GitHub makes them from headings. */
const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link leads to a file or a heading, and the README leads to every page", () => {
  const broken = Object.entries(pages).flatMap(([name, text]) =>
    [...text.matchAll(/\]\((?!http)([^)]+)\)/g)].flatMap(([, target]) => {
      const url = new URL(target, urlOf(name));
      const isThere =
        existsSync(url) && (!url.hash || anchorsOf(readFileSync(url, "utf8")).includes(url.hash.slice(1)));
      return isThere ? [] : `${name}: ${target}`;
    }),
  );
  expect(broken).toEqual([]);
  expect(names.slice(1).filter((name) => !pages["README.md"].includes(`](${name})`))).toEqual([]);
});
