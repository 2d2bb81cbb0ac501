import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { heap } from "../../src/kernel/heap.js";
import { Routine } from "../../src/kernel/routine.js";
import { Pages } from "../../src/kernel/x86/pages.js";
import { isLinux, NATIVE } from "./machine.js";
import { call, mapCompiled, onBackEnd } from "./support.js";

const [PAGE, RETURN] = [4096, 0xc3];

/** What the system says of the page at an address: "r-x", for one. V8's own code may be "rwx", so only ours is looked at. */
function accessAt(address) {
  const mappings = readFileSync("/proc/self/maps", "utf8").matchAll(/^(\w+)-(\w+) (...)/gm);
  return [...mappings].find(([, from, to]) => Number(`0x${from}`) <= address && address < Number(`0x${to}`))?.[3];
}

describe.runIf(isLinux && NATIVE.length > 0)("executable pages", () => {
  test("are written, then run, then shut, and never writable and executable at once", () => {
    const [pages, seen] = [new Pages(), []];
    const { mprotect } = pages;
    pages.mprotect = (address, bytes, protection) => {
      const result = mprotect(address, bytes, protection);
      seen.push(`${accessAt(address)} ${accessAt(address + bytes - 1)}`);
      return result;
    };
    const { address, free } = pages.install(new Uint8Array(2 * PAGE + 1).fill(RETURN));
    pages.functionAt(address + 2 * PAGE)(0);
    free();
    expect(seen).toEqual(["rw- rw-", "r-x r-x", "--- ---"]);
  });

  test("are used again once freed, beside neighbours that stay as they are", () => {
    const pages = new Pages();
    const install = (count) => pages.install(new Uint8Array(count * PAGE).fill(RETURN));
    const [first, second, third] = [1, 2, 1].map(install);
    second.free();
    expect([first, second, third].map(({ address }) => accessAt(address))).toEqual(["r-x", "---", "r-x"]);
    expect(install(3).address).toBeGreaterThan(third.address);
    expect(install(2).address).toBe(second.address);
    // More than one arena holds.
    expect(accessAt(install(5000).address + 4999 * PAGE)).toBe("r-x");
  });

  test.each(NATIVE)("of %s go with their cache entry, but not while a list of calls may need them", (name) => {
    const doubling = new Routine((args) => {
      const column = args.column();
      column.value = column.value.mul(2);
    });
    const doubled = (column) => call(doubling, 1, column) ?? heap.f64[column / 8];
    onBackEnd(name, () => {
      const [address] = doubling.code().handles;
      heap.scope(() => {
        for (let shape = 0; shape < 200; shape++) mapCompiled((x) => x.add(shape + 0.5), [0]);
        expect(accessAt(address)).toBe("r-x");
      });
      expect([accessAt(address), accessAt(heap.scope(() => doubling.code().handles[0]))]).toEqual(["---", "r-x"]);
      expect(heap.scope(() => doubled(heap.store([21])))).toBe(42);
    });
  });
});
