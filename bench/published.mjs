import { CASES, report, rounded, withServer } from "./harness.mjs";

const MUELLER = { paths: 1e6, steps: 16, techniques: ["put-call-parity", "importance-sampling"] };
const CLEWLOW = [
  { id: "clewlow-call", published: 90, steps: 52, techniques: ["antithetic", "delta-hedge", "gamma-hedge"] },
  { id: "clewlow-asian", published: 37, techniques: ["antithetic", "geometric-control"] },
  {
    id: "clewlow-heston-lookback",
    published: 12,
    steps: 52,
    techniques: ["antithetic", "delta-hedge", "gamma-hedge", "vega-hedge"],
  },
];
const PELLIZZARI = [
  { techniques: [], published: 0.03, most: 0.032 },
  { techniques: ["spot-control"], published: 0.011, most: 0.012 },
  { techniques: ["mean-monte-carlo"], published: 0.008, most: 0.0086 },
];

/** Variance reductions from the literature, on pseudo-random paths. */
export const run = () =>
  withServer({}, async ({ price }) => {
    const error = async (id, simulation) =>
      (await price({ ...CASES[id].request, simulation: { sampler: "pseudo", techniques: [], ...simulation } }))
        .standardError;

    for (const { id, varianceRatio: published } of Object.values(CASES).filter((item) => "varianceRatio" in item)) {
      const ratio = ((await error(id, { paths: MUELLER.paths })) / (await error(id, MUELLER))) ** 2;
      // The paper rounds to one decimal. One row rests on a handful of paths, in the paper as here.
      const bounds =
        id === "mueller-asian-v5-k45"
          ? {}
          : { least: Math.max(0.95 * published - 0.06, 0), most: 1.05 * published + 0.06 };
      report(`${id}, variance ratio`, ratio, "", { ...bounds, note: ` published ${rounded(published)}` });
    }

    for (const { id, published, steps, techniques } of CLEWLOW) {
      // They count an antithetic pair as one simulation.
      const reduced = await error(id, { steps, techniques, paths: 400_000, controlWeights: "unit" });
      report(`${id}, error cut`, (await error(id, { steps, paths: 200_000 })) / reduced, "x", {
        least: 0.95 * published,
        note: `published ${published}`,
      });
    }

    for (const [controlWeights, most] of Object.entries({ unit: 0.0074, fitted: 0.0048 })) {
      const errors = [];
      for (const id of Object.keys(CASES).filter((name) => name.startsWith("boyle"))) {
        errors.push(await error(id, { techniques: ["european-control"], controlWeights }));
      }
      report(`Boyle's dividend calls, largest error, ${controlWeights} weight`, Math.max(...errors), "", { most });
    }

    for (const { techniques, published, most } of PELLIZZARI) {
      const label = `Four-stock basket, error, ${techniques[0] ?? "crude"}`;
      report(label, await error("pellizzari-four-stocks", { techniques, paths: 10_000 }), "", {
        most,
        note: `published ${published}`,
      });
    }
  });
