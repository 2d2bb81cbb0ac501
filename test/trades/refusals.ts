import { expect, test } from "vitest";
import { CALL, marketOf } from "../support/requests.js";
import { server } from "./server.js";
import { ASIAN, historyOf, KNOCK_OUT, LOOKBACK, scriptOf, TOUCH } from "./support.js";

const TODAY = "2026-12-18";
const EXPIRY = "2027-12-17";
const HISTORY = "market.assets[0].history";
const MOST = 20_000;

const dated = (asset = {}, more = {}) => ({
  ...marketOf({ name: "ACME", history: historyOf(["2026-09-15", 85], ["2026-10-15", 95]), ...asset }),
  valuationDate: TODAY,
  ...more,
});
const daysBefore = (count) =>
  Array.from({ length: count }, (_, i) => new Date(Date.parse(TODAY) - (i + 1) * 864e5).toISOString().slice(0, 10));
const flatHistory = (count) => daysBefore(count).map((time) => ({ time, value: 100 }));
const event = (terms) => scriptOf(EXPIRY, [{ do: "pay(S)", ...terms }]);

const PAIR = {
  ...dated(),
  correlation: 0.5,
  assets: [...dated().assets, ...dated({ name: "BETA", history: historyOf(["2026-10-15", 95]) }).assets],
};

/** By fault: the status, the field, what the message must hold, and the request. */
const REFUSALS = {
  "an Asian's missing fixing": [422, HISTORY, /ACME.*2026-11-16/, { ...ASIAN, fixings: ["2026-11-16", 1] }],
  "a barrier's missing fixing": [
    422,
    HISTORY,
    /ACME.*2026-11-16/,
    { ...KNOCK_OUT, lower: 50, monitoring: { from: "2026-08-15", every: "1M" } },
  ],
  "a lookback's missing fixing": [422, HISTORY, /ACME.*2026-11-16/, { ...LOOKBACK, monitoring: ["2026-11-16", 1] }],
  "a script's missing fixing": [
    422,
    HISTORY,
    /ACME.*2026-11-16.*product\.events/,
    event({ at: ["2026-11-16"], payAt: [1] }),
  ],
  "a missing fixing at a past expiry": [
    422,
    HISTORY,
    /ACME.*2026-12-17.*product\.expiry/,
    { ...CALL, expiry: "2026-12-17", payAt: 1 },
  ],
  "a rule from too long ago": [
    400,
    "product.events[0].at.from",
    /0050-01-31.*100 years/,
    event({ at: { from: "0050-01-31", every: "1Y" } }),
  ],
  "a second asset's missing fixing": [
    422,
    "market.assets[1].history",
    /BETA.*2026-09-15/,
    { ...ASIAN, underlying: { type: "basket" }, fixings: ["2026-09-15", 1] },
    PAIR,
  ],
  "a day in a window that only one of its assets has": [
    422,
    "market.assets[1].history",
    /BETA.*2026-09-15/,
    { ...KNOCK_OUT, underlying: { type: "worst-of" }, monitoring: { from: "2026-09-01" } },
    PAIR,
  ],
  "a window with no history": [422, HISTORY, /2026-11-02/, { ...KNOCK_OUT, monitoring: { from: "2026-11-02" } }],
  "a history that denies touched": [
    422,
    "product.touched",
    /2026-09-15/,
    { ...KNOCK_OUT, monitoring: { from: "2026-09-01" }, touched: false },
  ],
  "a payment before expiry": [
    400,
    "product.payAt",
    /2027-12-16.*2027-12-17/,
    { ...CALL, expiry: EXPIRY, payAt: "2027-12-16" },
  ],
  "a payment before its event": [
    400,
    "product.events[0].payAt[1]",
    /2027-06-17.*2027-06-18/,
    event({ at: ["2027-03-18", "2027-06-18"], payAt: ["2027-03-18", "2027-06-17"] }),
  ],
  "too few payments for a rule": [
    400,
    "product.events[0].payAt",
    /1 .* 4 /,
    event({ at: { every: "3M" }, payAt: [2] }),
  ],
  "a trade that has been paid": [400, "product.expiry", /past/, { ...CALL, expiry: "2026-10-15", payAt: "2026-12-17" }],
  "a window backwards": [
    400,
    "product.monitoring.from",
    /2027-06-18.*2027-03-18/,
    { ...KNOCK_OUT, monitoring: { from: "2027-06-18", to: "2027-03-18" } },
  ],
  "a window beyond expiry": [
    400,
    "product.monitoring.to",
    /2028-01-03/,
    { ...KNOCK_OUT, monitoring: { to: "2028-01-03" } },
  ],
  "an event before its since": [
    400,
    "product.events[0].since",
    /2027-06-18.*2027-03-18/,
    event({ at: ["2027-03-18"], since: "2027-06-18", do: "pay(low(S))" }),
  ],
  "a schedule over the limit": [
    400,
    "product.fixings.every",
    /20000.*2026-12-18.*2110-01-01/,
    { ...ASIAN, expiry: "2110-01-01", fixings: { every: "1B" } },
  ],
  "a period that is none": [400, "product.fixings.every", /"3M"/, { ...ASIAN, fixings: { every: "0M" } }],
  "a rule without today's date": [
    400,
    "market.valuationDate",
    /fixings/,
    { ...ASIAN, fixings: { every: "1M" } },
    marketOf(),
  ],
  "today in a history": [400, `${HISTORY}[0].time`, /2026-12-18/, CALL, dated({ history: historyOf([TODAY, 100]) })],
  "a day twice in a history": [
    400,
    `${HISTORY}[1].time`,
    /2026-09-15/,
    CALL,
    dated({ history: historyOf(["2026-09-15", 1], ["2026-09-15", 2]) }),
  ],
  "a history over the limit": [400, HISTORY, /20,?000/, CALL, dated({ history: flatHistory(MOST + 1) })],
  "holidays over the limit": [400, "market.holidays", /20,?000/, CALL, dated({}, { holidays: daysBefore(MOST + 1) })],
  "a continuous average with a past": [
    422,
    "product.fixings",
    /starts today/,
    { ...ASIAN, fixings: "continuous", pastFixings: [90] },
  ],
  "a knock-in's rebate at the hit": [
    400,
    "product.rebateAt",
    /knock-in/,
    { ...KNOCK_OUT, knock: "in", rebateAt: "hit" },
  ],
  "a touch on a barrier that it lacks": [
    400,
    "product.on",
    /lower/,
    { ...TOUCH, upper: 110, pays: "at-hit", on: "lower" },
  ],
  "a touch paid both at the hit and late": [
    400,
    "product.payAt",
    /hit/,
    { ...TOUCH, upper: 110, pays: "at-hit", payAt: 2 },
  ],
  "a future with a yield": [
    422,
    "market.assets[0].future",
    /yield/,
    CALL,
    dated({ future: true, dividendYield: 0.01 }),
  ],
  "a dividend of both kinds": [
    400,
    "market.assets[0].dividends[0].amount",
    /proportion/,
    CALL,
    dated({ dividends: [{ time: 0.5, amount: 1, proportion: 0.01 }] }),
  ],
  "the low of a formula": [422, "product.events[0].do", /asset's name/, event({ at: 1, do: "pay(low(S / 2))" })],
  "a right to NaN": [422, "product", /not finite/, event({ at: 4, do: "exercise(log(S - 100))" })],
  "an upper bound against an issuer": [
    422,
    "simulation.upperBound",
    /redeem/,
    event({ at: 2, do: "redeem(100); pay(S)" }),
    dated(),
    { upperBound: true },
  ],
};

test.each(Object.entries(REFUSALS))(
  "%s is refused",
  async (_, [status, path, says, product, market = dated(), more]) => {
    const response = await server.post("price", { product, market, simulation: { paths: 256, ...more } });
    expect({ status: response.statusCode, errors: response.json().errors }).toEqual({
      status,
      errors: [{ path, message: expect.stringMatching(says) }],
    });
  },
);

test("a portfolio's refusal names the trade", async () => {
  const trades = [CALL, { ...ASIAN, fixings: ["2026-11-16", 1] }].map((product, id) => ({ id, product }));
  const { errors } = (await server.post("portfolio", { trades, market: dated() })).json();
  expect(errors).toEqual([{ path: HISTORY, message: expect.stringMatching(/2026-11-16.*trades\[1\]\.product/) }]);
});

test("a history and holidays at their limits are taken, and thirty years are replayed", async () => {
  const holidays = daysBefore(MOST).map((date, i) => (i < 7 ? date : date.replace(/^\d{4}/, (year) => +year + 400)));
  const at = { from: "1996-12-20", to: TODAY, every: "1B" };
  const product = scriptOf(0, [{ at, do: "total += S" }, [[0], "pay(total)"]], { total: 0 });
  const { price } = await server.price({ product, market: dated({ history: flatHistory(MOST) }, { holidays }) });
  // Friday to Friday is 1,565 weeks, and the last one's holidays take five business days.
  expect(price).toBeCloseTo(100 * (1565 * 5 - 5), 6);
});
