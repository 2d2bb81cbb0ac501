import { expect, test } from "vitest";
import { CRUDE, readCases, withoutTime } from "../support/requests.js";
import { HEDGES, useTechniques } from "./techniques.js";

const { price, expectGain } = useTechniques();

test.each([
  ["thesis-up-and-out", HEDGES, 3],
  ["barrier-down-in-rebate", HEDGES, 10],
  ["barrier-double-out", HEDGES, 3],
  ["clewlow-down-and-out", HEDGES, 5],
  ["clewlow-lookback-continuous", HEDGES, 50],
  ["lookback-floating-put-seasoned", HEDGES, 10],
  ["clewlow-heston-lookback", [...HEDGES, "vega-hedge"], 100],
  ["bates-call", ["delta-hedge", "european-control", "put-call-parity"], 4],
  ["longstaff-s36-v20-1y", ["european-control"], 100],
])("%s with %j is unbiased, and has under 1/%d of the variance", expectGain);

const SOME_CASES = ["core", "models", "exercise"]
  .flatMap(readCases)
  .filter(({ id }, i) => i % 4 === 0 && !id.startsWith("andersen"));

test.each(SOME_CASES)(
  "auto's choice for $id gives the same answer when sent back, and is no worse than crude",
  async ({ id }) => {
    const crude = await price(id, { ...CRUDE, paths: 8192 });
    for (const asked of ["auto", "pseudo"]) {
      const auto = await price(id, { sampler: asked, paths: 8192 });
      const { sampler, techniques } = auto.simulation;
      expect(withoutTime(await price(id, { sampler, techniques: techniques.toReversed(), paths: 8192 }))).toEqual(
        withoutTime(auto),
      );
      if (crude.warnings.length === 0) expect(auto.standardError).toBeLessThanOrEqual(1.2 * crude.standardError);
    }
  },
);
