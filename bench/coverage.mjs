import { CASES, repeat, report, withServer } from "./harness.mjs";

const IDS = ["clewlow-call", "digital-cash-call", "clewlow-asian", "clewlow-down-and-out", "pellizzari-basket-4"];
const RUNS = 1000;
const CLIENTS = 4;

/** How often 95% intervals hold a known price. Over 1,000 runs the share itself has an error of 0.7 points. */
export const run = () =>
  withServer({}, async ({ price }) => {
    for (const id of IDS) {
      const { request, price: truth } = CASES[id];
      for (const sampler of ["pseudo", "sobol", "faure"]) {
        for (const techniques of [[], "auto"]) {
          const ask = (simulation) => price({ ...request, simulation: { sampler, techniques, ...simulation } });
          // A target right at a typical error is the hardest on a stop rule.
          const stops = { paths: 8192, targetError: (await ask({ paths: 8192 })).standardError };
          for (const [stop, value] of Object.entries(stops)) {
            const clients = Array.from({ length: CLIENTS }, (_, client) =>
              repeat(RUNS / CLIENTS, (i) => ask({ [stop]: value, seed: CLIENTS * i + client })),
            );
            const held = (await Promise.all(clients))
              .flat()
              .filter(({ confidenceInterval: { low, high } }) => low <= truth && truth <= high);
            report(
              `${id}, ${sampler}, ${techniques === "auto" ? "auto" : "plain"}, ${stop}`,
              (100 * held.length) / RUNS,
              "%",
              { least: 92, most: 98 },
            );
          }
        }
      }
    }
  });
