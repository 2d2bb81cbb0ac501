import { bestMs, CASES, CRUDE, crudeRequestOf, report, requestOf, rounded, WORKLOADS, withServer } from "./harness.mjs";

const GREEKS = [
  { name: "asian", greeks: ["delta", "vega", "rho"], most: 1.5 },
  { name: "basket", greeks: ["delta", "vega"], most: 4 },
];
const ALL = ["delta", "gamma", "vega", "theta", "rho"];
/** Costs are in crude prices of the Asian workload, which makes them much the same on any machine. */
const HARD = [
  { id: "down-out-call-252", most: 0 },
  { id: "theta-autocall-falling-vols", most: 0 },
  { id: "put-atm-1y", most: 0 },
];
const SCRIPT = {
  type: "script",
  expiry: 1,
  variables: { total: 0 },
  events: [
    { at: 252, do: "total = total + S" },
    { at: [1], do: "pay(max(total / 252 - 100, 0))" },
  ],
};
const BLOTTER_ROWS = 10_000;

const asians = (count) =>
  Array.from({ length: count }, (_, id) => ({
    id,
    product: { ...WORKLOADS.asian.product, strike: 80 + (40 * id) / count },
  }));

/** What Greeks, scripts, portfolios and blotters cost. */
export async function run() {
  await withServer({ THREADS: "1" }, async ({ price, ask, megabytes }) => {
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
      const single = await time("asian");
      if (label === "crude")
        report("An Asian as a script, against the built-in", (await time("asian", { product: SCRIPT })) / single, "x", {
          most: 1.15,
        });

      for (const { id, most } of label === "auto" ? HARD : []) {
        const ms = await bestMs(4, () => price({ ...CASES[id].request, greeks: ALL }));
        const unit = await bestMs(8, () => price(crudeRequestOf("asian")));
        report(`${id} with all five`, ms / unit, " crude Asians", { most, note: `${rounded(ms)} ms` });
      }

      const book = (count) =>
        bestMs(3, () =>
          ask("portfolio", {
            market: WORKLOADS.asian.market,
            trades: asians(count),
            simulation: { ...method, paths: WORKLOADS.asian.paths },
          }),
        );
      const [small, before, large] = [await book(200), await megabytes(), await book(2000)];
      report(`200 Asians, ${label}`, small / single, " prices", { most: 20 });
      report(`2,000 Asians against 200, ${label}`, large / small, "x", {
        most: 10,
        note: `${rounded(before)} to ${rounded(await megabytes())} MB`,
      });
    }
  });

  await withServer({ THREADS: "2" }, async ({ send }) => {
    const rows = Array.from({ length: BLOTTER_ROWS }, (_, row) => `call,${80 + (row % 41)},1,100,0.2,0.05`);
    const { ms, text } = await send("/v1/blotter", ["right,strike,expiry,spot,volatility,rate", ...rows].join("\n"));
    if (/limit/.test(text)) throw new Error("The blotter ran out of time.");
    report("A blotter of 10,000 vanillas, two threads", ms / 1000, " s", { most: 60 });
  });
}
