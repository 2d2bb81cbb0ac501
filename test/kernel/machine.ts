import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { objectionTo } from "../../src/kernel/choose.js";

const FLAGS = { avx2: ["avx2"], avx512: ["avx512f", "avx512dq", "avx512bw"] };

export const isLinux = process.platform === "linux";

/** Linux's own word is taken where there is one, so that a broken back end fails its tests and is not left out. */
function canRun(name) {
  if (!isLinux) return !objectionTo(name);
  const flags = /^flags\s*:(.*)/m.exec(readFileSync("/proc/cpuinfo", "utf8"))?.[1].split(" ") ?? [];
  return process.arch === "x64" && FLAGS[name].every((flag) => flags.includes(flag));
}

export const NATIVE = Object.keys(FLAGS).filter(canRun);

/** Slowest first. */
export const BACK_ENDS = ["wasm", ...NATIVE];

/** Tests that need a tool. Without it they are left out aloud, or fail if all tests are required. */
export function withTool(tool, isPresent, tests) {
  if (isPresent) return tests();
  const name = `the tests that need ${tool}`;
  if (process.env.REQUIRE_ALL_TESTS === "1") return test(name, () => expect.fail(`${tool} is not on PATH.`));
  process.stderr.write(`Left out, since it is not on PATH: ${name}\n`);
  return test.todo(name);
}
