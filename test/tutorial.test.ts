import { execFile, spawnSync } from "node:child_process";
import { copyFile, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { useServer } from "./support/server.js";

const CHAIN = new URL("../docs/tutorial.csv", import.meta.url);
const page = await readFile(new URL("../docs/tutorial.md", import.meta.url), "utf8");
const blocks = [...page.matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, text]) => ({ language, text }));
const blockIn = (wanted) => blocks.find(({ language }) => language === wanted).text;

const server = useServer({ threads: 1 });
let origin: string;
let folder: string;

beforeAll(async () => {
  origin = await server.app.listen({ host: "127.0.0.1", port: 0 });
  folder = await mkdtemp(join(tmpdir(), "croupier-tutorial-"));
  await copyFile(CHAIN, join(folder, "tutorial.csv"));
  await writeFile(join(folder, "note.json"), blockIn("json"));
});
afterAll(() => rm(folder, { recursive: true }));

/** The first program that can run `probe`. Without one the test is left out, or fails under REQUIRE_ALL_TESTS=1. */
function find(programs, probe, needs, skip) {
  const found = programs.find((program) => spawnSync(program, ["-c", probe]).status === 0);
  if (found) return found;
  if (process.env.REQUIRE_ALL_TESTS === "1") throw new Error(`The tutorial needs ${needs}.`);
  process.stderr.write(`Left out half of the tutorial: it needs ${needs}.\n`);
  return skip();
}

/** Words, dates and numbers, without the spaces that align them. */
const tokensOf = (text) => text.match(/\d{4}-\d\d-\d\d|-?\d+(\.\d+)?|\w+|\S/g) ?? [];

/** Runs a language's blocks in order. Each prints the block after it, give or take one in the second decimal. */
async function follow(wanted, program) {
  const steps = [...blocks.keys()].filter((i) => blocks[i].language === wanted);
  expect(steps).not.toEqual([]);
  for (const i of steps) {
    const code = blocks[i].text.replaceAll("http://127.0.0.1:8080", origin);
    const env = { ...process.env, no_proxy: "127.0.0.1" };
    const { stdout } = await promisify(execFile)(program, ["-c", code], { cwd: folder, env });
    const shown = tokensOf(blocks[i + 1].text);
    const printed = tokensOf(stdout).map((token, at) => (Math.abs(token - shown[at]) < 0.015 ? shown[at] : token));
    expect(printed, stdout).toEqual(shown);
  }
}

test("the tutorial shows the start of its chain", async () => {
  expect((await readFile(CHAIN, "utf8")).startsWith(blockIn("csv"))).toBe(true);
});

test("the tutorial's curl prints what the page shows", ({ skip }) =>
  follow("sh", find(["sh"], "command -v curl && command -v jq", "curl and jq", skip)));

test("the tutorial's Python prints what the page shows", ({ skip }) =>
  follow("python", find(["/usr/bin/python3", "python3"], "import pandas", "python3 with pandas", skip)));
