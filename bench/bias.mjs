import { bestMs, CASES, report, requestOf, rounded, withServer } from "./harness.mjs";

const pricing = (id) => ({ product: CASES[id].request.product, market: CASES[id].request.market });
const maxCall = (count) => {
  const { product, market } = pricing("max-call-3-assets-s100");
  return { product, market: { ...market, assets: Array(count).fill(market.assets[0]) } };
};

const MEASURED = {
  "An American put": pricing("put-atm-1y"),
  "A Bermudan put, 50 dates": requestOf("bermudan"),
  "A Bermudan put, 4 dates": pricing("bermudan-put-4"),
  "A max-call on three assets": maxCall(3),
  "A Heston put": pricing("heston-mild-otm-put"),
  "A Heston American": pricing("heston-american-10"),
  "A local-volatility call": pricing("local-steep-otm-call"),
  "A daily barrier under Heston": { ...pricing("heston-mild-otm-put"), product: requestOf("barrier").product },
};
const BOUNDED = [
  ["A Bermudan put", requestOf("bermudan"), 0.1],
  ["A max-call on three assets", maxCall(3), 0.4],
  ["A max-call on ten assets", maxCall(10), 1],
];

/** What measuring a bias costs, how close the bounds are, and how long a tight target takes. */
export async function run() {
  await withServer({ THREADS: "1" }, async ({ price }) => {
    for (const [label, request] of Object.entries(MEASURED)) {
      const time = (measureBias) => bestMs(2, () => price({ ...request, simulation: { measureBias } }));
      const [plain, measured] = [await time(false), await time(true)];
      report(`${label}, measured against not`, measured / plain, "x", { most: 2.5, note: `${rounded(measured)} ms` });
    }
  });

  await withServer({ THREADS: "2" }, async ({ price }) => {
    for (const [label, request, most] of BOUNDED) {
      const { bounds, ms } = await price({ ...request, simulation: { upperBound: true } });
      report(`${label}, upper bound over lower`, 100 * (bounds.upper.value / bounds.lower.value - 1), "%", { most });
      report(`${label}, with bounds`, ms / 1000, " s", { most: 30 });
    }
    const answer = await price({ ...pricing("put-atm-1y"), simulation: { targetError: 0.0005 } });
    report("An American put to 0.0005, from its true value", Math.abs(answer.price - CASES["put-atm-1y"].price), "", {
      most: 0.002,
      note: `${rounded(answer.ms / 1000)} s, bias bound ${rounded(answer.biasBound)}`,
    });
  });
}
