import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { outcome } from "./requests.js";

const cases = ["core", "models", "exercise", "greeks", "trades"].flatMap((name) =>
  JSON.parse(readFileSync(new URL(`../cases/${name}.json`, import.meta.url), "utf8")),
);

const anyOf = (patterns) => new RegExp(`^(${patterns.trim().split(/\s+/).join("|")})$`);

const EUROPEAN = `maya-.* thesis-european clewlow-call(-greeks)? mueller-european-.* zero-(expiry|strike) negative-rate
  deep-out-of-the-money named-underlying`;
const CURVES_AND_DIGITALS = "zero-volatility curves-past-last-pillar digital-.* greeks-(curves|digital)";
const EARLY = "(thesis|greeks)-american-put longstaff-.* american-call-yield american-put-exercise-now";
const SETTLED = "barrier-already.* w-already-in live-knock-in-99";
const ASSETS = "(quanto|future|paid-late)-call";
const BARRIERS = `ql-(digitaloption|barrieroption-haug|doublebinaryoption|quantooption)-.*
  w-(not-watched-today|window-barrier|one-touch-at-expiry) thesis-up-and-out barrier-(down-in|double).* greeks-barrier`;
const COVERED = {
  "closed-form": anyOf(`${EUROPEAN} ${CURVES_AND_DIGITALS} ${SETTLED} ${ASSETS} ${BARRIERS} .*geometric.*
    clewlow-lookback-continuous ql-lookbackoptions-.* proportional-dividends-call
    lookback-floating-call-.* andersen-.* correlation-minus-one (heston|merton)-put
    bates-call hull-white-.* greeks-heston`),
  binomial: anyOf(`${EUROPEAN} ${EARLY} ${SETTLED} ${ASSETS}`),
  "finite-difference": anyOf(`${EUROPEAN} ${CURVES_AND_DIGITALS} ${EARLY} american-call-cash-dividend boyle-.* cev-.*
    bermudan-listed-dates dates-act-365 dividend-(at-expiry|above-spot) local-put ${SETTLED} ${ASSETS} ${BARRIERS}
    clewlow-down-and-out barrier-up-out-ends-early ql-barrieroption-american-.* proportional-dividends-call`),
};

/** The method matches the cases that it covers, and refuses the rest. */
export function expectCases(method) {
  for (const { id, request, price, uncertainty } of cases) {
    const answer = outcome(request, method);
    if (COVERED[method].test(id)) {
      const discretisation = method === "closed-form" ? 0 : 1e-4 * price + 5e-6;
      expect(Math.abs(answer - price), id).toBeLessThanOrEqual(uncertainty + discretisation);
    } else {
      expect(answer, id).toMatchObject({ status: 422, message: expect.stringContaining("does not cover") });
    }
  }
}
