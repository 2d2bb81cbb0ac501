import { bestMs, CASES, CRUDE, crudeRequestOf, report, requestOf, rounded, WORKLOADS, withServer } from "./harness.mjs";

const GREEKS = [
  { name: "asian", greeks: ["delta", "vega", "rho"], most: 1.5 },
  { name: "basket", greeks: ["delta", "vega"], most: 4 },
];
const ALL = ["delta", "gamma", "vega", "theta", "rho"];
/** Costs are in crude prices of the Asian workload on WebAssembly, which makes them much the same on any machine. */
const HARD = [
  { id: "down-out-call-252", runs: 3, most: 24 },
  { id: "theta-autocall-falling-vols", runs: 12, most: 1.5 },
  { id: "put-atm-1y", runs: 3, most: 34 },
];

/** What Greeks cost, on one thread. */
export const run = () =>
  withServer({ THREADS: "1" }, async ({ price }) => {
    for (const [label, method] of Object.entries({ crude: CRUDE, auto: {} })) {
      const time = (name, rest) =>
        bestMs(8, () => price(requestOf(name, { ...method, paths: WORKLOADS[name].paths }, rest)));
      for (const { name, greeks, most } of GREEKS) {
        report(
          `${name} with ${greeks.join(", ")}, ${label}`,
          (await time(name, { greeks })) / (await time(name)),
          " prices",
          { most },
        );
      }
    }
    const unit = await withServer({ THREADS: "1", KERNELS: "wasm" }, (wasm) =>
      bestMs(12, () => wasm.price(crudeRequestOf("asian"))),
    );
    for (const { id, most, runs } of HARD) {
      const ms = await bestMs(runs, () => price({ ...CASES[id].request, greeks: ALL }));
      report(`${id} with all five`, ms / unit, " Asians", { most, note: `${rounded(ms)} ms` });
    }
  });
