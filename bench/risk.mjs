import { bestMs, CRUDE, report, requestOf, rounded, WORKLOADS, withServer } from "./harness.mjs";

const SCRIPT = {
  type: "script",
  expiry: 1,
  variables: { total: 0 },
  events: [
    { at: 252, do: "total = total + S" },
    { at: [1], do: "pay(max(total / 252 - 100, 0))" },
  ],
};

const asians = (count) =>
  Array.from({ length: count }, (_, id) => ({
    id,
    product: { ...WORKLOADS.asian.product, strike: 80 + (40 * id) / count },
  }));

/** What scripts and portfolios cost. */
export async function run() {
  await withServer({ THREADS: "1" }, async ({ price, ask, megabytes }) => {
    for (const [label, method] of Object.entries({ crude: CRUDE, auto: {} })) {
      const time = (name, rest) =>
        bestMs(8, () => price(requestOf(name, { ...method, paths: WORKLOADS[name].paths }, rest)));
      const single = await time("asian");
      if (label === "crude")
        report("An Asian as a script, against the built-in", (await time("asian", { product: SCRIPT })) / single, "x", {
          most: 1.15,
        });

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
}
