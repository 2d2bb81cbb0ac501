import { describe, expect, test } from "vitest";
import { CRUDE, codesOf, expectNear, readCases } from "../support/requests.js";
import { useServer } from "../support/server.js";

/** Too few crude paths pay on these for an error to mean anything, which the answer must say if it misses. */
const RARE = ["deep-out-of-the-money", "boyle-s25-2q"];

/** These start on a barrier that is not watched today, and do not say whether it was touched. */
const warningsOf = (id) => (/^barrier-already-(in|out)$/.test(id) ? ["assumed-touched"] : []);

/** Cases with many steps, and those of early exercise beyond one of each kind. */
const SLOW =
  /-1000$|andersen|heston-(spread|lookback|cross)|absorbed|greeks-(heston|american)|american-(put|call-yield)|longstaff-(?!s36-v20)|max-call-(?!2-assets-s100)/;

/** Tests the slow reference cases, or all the others. */
export function testCases({ slow }) {
  const server = useServer();
  const casesOf = (file) => readCases(file).filter(({ id }) => SLOW.test(id) === slow);

  describe.each(["core", "models", "exercise", "greeks"])("%s, with default settings", (file) => {
    test.each(casesOf(file))("$id", async ({ id, request, price, uncertainty, bias = 0, greeks = {} }) => {
      const answer = await server.price(request);
      expectNear(answer, price, uncertainty + bias);
      expect(answer.standardError).toBeLessThan(0.02 * price + 1e-3);
      expect(codesOf(answer)).toEqual(warningsOf(id));
      if (bias > 0) expect(answer.biases).not.toEqual([]);

      for (const [name, values] of Object.entries(greeks)) {
        for (const [asset, value] of [values].flat().entries()) {
          const greek = [answer.greeks[name]].flat()[asset];
          expectNear(greek, value, (bias ? 0.03 : 0.005) * Math.abs(value) + 1e-5, name);
          expect(greek.standardError).toBeLessThan(0.1 * Math.abs(value) + 1e-3);
        }
      }
    });
  });

  describe.each(["core", "models"])("%s, crude", (file) => {
    test.each(casesOf(file))("$id", async ({ id, request, price, uncertainty, bias = 0 }) => {
      const answer = await server.price({ ...request, simulation: CRUDE });
      if (RARE.includes(id) && codesOf(answer).includes("unreliable-error")) return;
      expectNear(answer, price, uncertainty + bias);
      expect(codesOf(answer)).toEqual(warningsOf(id));
    });
  });
}
