import { bestMs, CRUDE, crudeRequestOf, quantile, repeat, report, requestOf, rounded, withServer } from "./harness.mjs";

const LONG = crudeRequestOf("asian", { paths: 1e6 });

const NEW_SHAPES = [
  { type: "digital", right: "put", strike: 95, expiry: 1 },
  {
    type: "barrier",
    right: "call",
    strike: 100,
    expiry: 1,
    knock: "out",
    lower: 80,
    upper: 130,
    monitoring: "continuous",
  },
  { type: "lookback", right: "call", strike: "floating", expiry: 1, monitoring: 12 },
  { type: "asian", right: "put", strike: "floating", expiry: 1, fixings: 12, average: "geometric" },
  { type: "script", expiry: 1, variables: { n: 0 }, events: [{ at: 4, do: "if (S > 100) n += 1; pay(n)" }] },
];

/** Threads, the latency of small requests, and memory. */
export async function run() {
  const oneThread = await withServer({ THREADS: "1" }, ({ price }) => bestMs(5, () => price(LONG)));
  await withServer({ THREADS: "2" }, async ({ price, send, megabytes }) => {
    await send("/health");
    const firsts = await repeat(NEW_SHAPES.length, (i) =>
      price(requestOf("european", { paths: 10_000 }, { product: NEW_SHAPES[i] })),
    );
    report("First request of a new shape, slowest of five", Math.max(...firsts.map(({ ms }) => ms)), " ms", {
      most: 50,
    });

    for (const [label, method] of Object.entries({ auto: {}, crude: CRUDE })) {
      const times = (
        await repeat(2000, (seed) => price(requestOf("european", { paths: 10_000, seed, ...method })))
      ).map(({ ms }) => ms);
      report(`Warm vanilla of 10,000 paths, ${label}, median`, quantile(times.slice(1000), 0.5), " ms", { most: 2 });
    }

    report("Two threads against one", oneThread / (await bestMs(5, () => price(LONG))), "x", { least: 1.8 });
    await price(crudeRequestOf("european", { paths: 1e6 }));
    const before = await megabytes();
    await price(crudeRequestOf("european", { paths: 1e9 }));
    report("Memory after a billion paths", await megabytes(), " MB", {
      most: 300,
      note: `${rounded(before)} MB after a million`,
    });
  });
}
