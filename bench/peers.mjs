import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beside, WORKLOADS } from "./harness.mjs";

const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";
const C_FLAGS = ["-Ofast", "-march=native", ...(process.arch === "x64" ? ["-mprefer-vector-width=512"] : [])];

/** Each peer's nanoseconds a path and price on a workload, measured now. */
export function timePeers(name) {
  try {
    return JSON.parse(execFileSync(PYTHON, [beside("peers/peers.py"), name], { stdio: "pipe" }))[name];
  } catch (cause) {
    throw new Error(
      `The peers need ${PYTHON} (set PYTHON) with Debian's python3-numpy, python3-numba and quantlib-python.`,
      { cause },
    );
  }
}

/** The same for the Asian in C, as gcc vectorises it for this processor. */
export function timeAsianInC() {
  const folder = mkdtempSync(join(tmpdir(), "croupier-"));
  const program = join(folder, "asian");
  try {
    execFileSync("gcc", [...C_FLAGS, beside("peers/asian.c"), "-lm", "-o", program], { stdio: "pipe" });
    return JSON.parse(execFileSync(program, [WORKLOADS.asian.paths]));
  } catch (cause) {
    throw new Error("The Asian in C needs Debian's gcc and libc6-dev.", { cause });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
