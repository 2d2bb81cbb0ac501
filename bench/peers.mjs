import { execFileSync } from "node:child_process";
import { beside } from "./harness.mjs";

const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";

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
