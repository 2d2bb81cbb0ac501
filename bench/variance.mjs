import { CRUDE, repeat, report, requestOf, withServer } from "./harness.mjs";

const TARGETS = { european: 10_000, asian: 20_000, basket: 30_000, barrier: 80 };
const PATHS = 65_536;
const SEEDS = 100;

/** Crude variance over that of `auto`, which is taken from the scatter of its prices and not from its own errors. */
export const run = () =>
  withServer({}, async ({ price }) => {
    for (const [name, least] of Object.entries(TARGETS)) {
      const crude = await price(requestOf(name, { ...CRUDE, paths: PATHS }));
      const answers = await repeat(SEEDS, (seed) => price(requestOf(name, { paths: PATHS, seed })));
      const mean = answers.reduce((total, answer) => total + answer.price, 0) / SEEDS;
      const variance = answers.reduce((total, answer) => total + (answer.price - mean) ** 2, 0) / (SEEDS - 1);
      const { sampler, techniques } = answers[0].simulation;
      report(`${name}, variance against crude`, crude.standardError ** 2 / variance, "x", {
        least,
        note: [sampler, ...techniques].join(", "),
      });
    }
  });
