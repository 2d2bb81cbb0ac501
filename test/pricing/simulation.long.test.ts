import { expect, test } from "vitest";
import { CALL, CRUDE, caseOf, HESTON, marketOf, withoutTime } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();
const others = [useServer({ threads: 1 }), useServer({ threads: 3 })];
const ASIAN = caseOf("clewlow-asian");
const withSimulation = ({ request }, simulation) => server.price({ ...request, simulation });

test.each([
  ["crude", { ...ASIAN.request, simulation: { ...CRUDE, paths: 300_001, seed: 2 ** 53 - 1 } }],
  ["a target error", { ...ASIAN.request, simulation: { targetError: 1e-4 }, greeks: ["delta", "gamma"] }],
  ["Faure points", { ...ASIAN.request, simulation: { sampler: "faure" } }],
  [
    "early exercise under Heston",
    {
      product: { ...CALL, right: "put", exercise: { type: "bermudan", dates: 4 } },
      market: marketOf({ volatility: HESTON }),
      simulation: { paths: 32_768 },
    },
  ],
])("%s gives the same bits on any number of threads, and under load", async (_, request) => {
  const [first, ...rest] = await Promise.all([server, server, ...others].map(({ price }) => price(request)));
  for (const answer of rest) expect(withoutTime(answer)).toEqual(withoutTime(first));
});

test.each(["pseudo", "sobol", "faure"].flatMap((sampler) => ["paths", "targetError"].map((stop) => [sampler, stop])))(
  "%s with %s: 95 percent intervals hold the truth 92 to 98 times in 100",
  async (sampler, stop) => {
    // Over 1,000 runs, 3 points are more than 4 standard errors.
    let held = 0;
    for (const item of ["clewlow-call", "digital-cash-call", "clewlow-spread", "lookback-fixed-put"].map(caseOf)) {
      const value = stop === "paths" ? 2048 : (await withSimulation(item, { sampler, paths: 4096 })).standardError;
      const answers = [];
      for (let seed = 0; seed < 250; seed += 50) {
        answers.push(
          ...(await Promise.all(
            Array.from({ length: 50 }, (_, i) => withSimulation(item, { sampler, seed: seed + i, [stop]: value })),
          )),
        );
      }
      held += answers.filter(({ confidenceInterval: { low, high } }) => low <= item.price && item.price <= high).length;
    }
    expect(held).toBeGreaterThanOrEqual(920);
    expect(held).toBeLessThanOrEqual(980);
  },
);
