import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { croupier, startApi } from "../support/processes.js";
import { CALL, expectNear, marketOf } from "../support/requests.js";
import { BACK_ENDS, NATIVE } from "./machine.js";

const BLACK_SCHOLES = 10.450583572;

const withFault = (fault) => ({
  KOFFI_FAULT: fault,
  NODE_OPTIONS: `--require ${JSON.stringify(fileURLToPath(new URL("faulty-koffi.cjs", import.meta.url)))}`,
});

async function expectServing(env, kernels) {
  const { send } = await startApi(env);
  expect((await send("GET", "/health")).body).toEqual({ status: "ok", kernels });
  const request = { product: CALL, market: marketOf(), simulation: { paths: 4096 } };
  expectNear((await send("POST", "/v1/price", request)).body, BLACK_SCHOLES);
}

async function refusalOf(env) {
  const server = croupier([], { PORT: "0", ...env });
  expect(await server.exited).toBe(1);
  return server.output;
}

test("a server takes the widest back end that the machine has, and /health names it", () =>
  expectServing({}, BACK_ENDS.at(-1)));

test("KERNELS=wasm is obeyed", () => expectServing({ KERNELS: "wasm" }, "wasm"));

test("a KERNELS that does not exist stops start-up", async () => {
  expect(await refusalOf({ KERNELS: "neon" })).toBe("croupier: KERNELS must be one of auto, wasm, avx2, avx512.\n");
});

test.each([
  ["koffi is missing", "missing", /koffi is not installed/],
  ["executable memory is refused", "refused", /does not allow executable memory/],
  ["the check at start-up fails", "wrong", /check at start-up/],
])("if %s, WebAssembly takes over, unless KERNELS asks for native code", async (_, fault, reason) => {
  await expectServing(withFault(fault), "wasm");
  const refusal = await refusalOf({ ...withFault(fault), KERNELS: "avx2" });
  expect(refusal).toMatch(/^croupier: KERNELS cannot be avx2 on this machine: /);
  if (NATIVE.length > 0) expect(refusal).toMatch(reason);
});
