export const market = { rate: 0.05, assets: [{ spot: 100, volatility: 0.2 }] };
export const call = { type: "vanilla", right: "call", strike: 100, expiry: 1 };
const asian = { ...call, type: "asian", fixings: 252 };
const crude = { sampler: "pseudo", techniques: [] };

const pricing = (product, simulation) => ({ kind: "price", request: { product, market, simulation } });

export const small = pricing(call, { paths: 4096 });
/** A few seconds on one thread. */
export const long = pricing(asian, { ...crude, paths: 2e6 });
/** Minutes, and over the limit of /v1/price. */
export const endless = pricing(asian, { ...crude, paths: 1e9 });
/** Passes every check, and fails once it is simulated. */
export const notFinite = pricing({ type: "script", expiry: 1, events: [{ at: 1, do: "pay(log(S - 100))" }] });

/** Passes every check but the compiler's: each payment has a discount factor for each date. */
export const tooLarge = pricing({ type: "script", expiry: 1, events: [{ at: 10_000, do: "pay(t);".repeat(900) }] });
/** Has several simulations, each with its own spec. */
export const bermudan = pricing(
  { ...call, right: "put", exercise: { type: "bermudan", dates: 12 } },
  { paths: 200_000 },
);

const trades = [
  { id: "call", quantity: -2, product: call },
  { id: "asian", product: asian },
];

export const VARIED = {
  "a target error": pricing(asian, { ...crude, targetError: 0.015 }),
  "a target error on Sobol points": pricing(asian, { targetError: 0.0002 }),
  "early exercise": bermudan,
  "an upper bound": pricing(bermudan.request.product, { paths: 4096, upperBound: true }),
  "a portfolio": { kind: "portfolio", request: { market, trades, greeks: ["delta"], simulation: { paths: 30_000 } } },
  "a comparison": { kind: "compare", request: { product: call, market, simulation: { paths: 20_000 } } },
};

/** An answer without what depends on the clock. */
export const untimed = (answer) =>
  JSON.parse(JSON.stringify(answer, (key, value) => (key === "elapsedMs" || key === "efficiency" ? undefined : value)));

export const hasEnded = ({ status }) => ["done", "failed", "cancelled"].includes(status);
