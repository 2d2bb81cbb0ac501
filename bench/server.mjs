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

const BLOTTER = [
  "right,strike,expiry,spot,volatility,rate",
  ...Array.from({ length: 10_000 }, (_, row) => `call,${80 + (row % 41)},1,100,0.2,0.05`),
].join("\n");

/** Threads, the latency of small requests, memory and a long blotter. */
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

    // They take turns, so that a slow spell falls on both.
    const small = async (seed, method) => (await price(requestOf("european", { paths: 10_000, seed, ...method }))).ms;
    const pairs = (await repeat(2000, async (seed) => [await small(seed, {}), await small(seed, CRUDE)])).slice(1000);
    const [auto, crude] = [0, 1].map((which) =>
      quantile(
        pairs.map((pair) => pair[which]),
        0.5,
      ),
    );
    for (const [label, ms] of Object.entries({ auto, crude }))
      report(`Warm vanilla of 10,000 paths, ${label}, median`, ms, " ms", { most: 2 });
    report("The same, auto against crude", auto / crude, "x", { most: 1.25 });

    report("Two threads against one", oneThread / (await bestMs(5, () => price(LONG))), "x", { least: 1.8 });
    await price(crudeRequestOf("european", { paths: 1e6 }));
    const before = await megabytes();
    await price(crudeRequestOf("european", { paths: 1e9 }));
    report("Memory after a billion paths", await megabytes(), " MB", {
      most: 300,
      note: `${rounded(before)} MB after a million`,
    });
  });

  const { status, text, ms } = await withServer({ THREADS: "2" }, ({ send }) => send("/v1/blotter", BLOTTER));
  if (status !== 200 || /limit/.test(text)) throw new Error(`The blotter was not priced in full: ${status}.`);
  report("A blotter of 10,000 vanillas, two threads", ms / 1000, " s", { most: 4 });
}
