import type { z } from "zod";
import type { CalibrateRequest } from "../schema/calibrate.js";
import type { JobRequest } from "../schema/jobs.js";
import type {
  CompareRequest,
  PathsRequest,
  PortfolioRequest,
  PriceRequest,
  ReferenceRequest,
} from "../schema/requests.js";
import { callableNote, livePhoenix, noteOnQuotes, oneTouch } from "./trade-examples.js";

export type Examples<Value> = Record<string, { readonly summary: string; readonly value: Value }>;

const market = { rate: 0.05, assets: [{ spot: 100, volatility: 0.2 }] };
const threeStocks = {
  rate: 0.04,
  correlation: 0.4,
  assets: [
    { name: "A", spot: 100, volatility: 0.2, dividendYield: 0.01 },
    { name: "B", spot: 50, volatility: 0.3 },
    { name: "C", spot: 200, volatility: 0.25, dividendYield: 0.03 },
  ],
};
const heston = {
  rate: 0.03,
  assets: [{ spot: 100, volatility: { type: "heston" as const, v0: 0.04, kappa: 2, theta: 0.05, xi: 0.4, rho: -0.7 } }],
};

const call = { type: "vanilla", right: "call", strike: 100, expiry: 1 } as const;
const asian = { ...call, type: "asian", fixings: 252 } as const;
const barrier = { ...call, type: "barrier", knock: "out", lower: 85, monitoring: 252 } as const;
const americanPut = { ...call, right: "put", exercise: "american" } as const;

const price: Examples<z.input<typeof PriceRequest>> = {
  noteOnQuotes: { summary: "Live worst-of autocallable, on quotes", value: noteOnQuotes },
  livePhoenix: { summary: "Live worst-of quanto phoenix, with a daily knock-in", value: livePhoenix },
  european: {
    summary: "European call, with all its Greeks",
    value: { product: call, market, greeks: ["delta", "gamma", "vega", "theta", "rho"] },
  },
  asian: {
    summary: "Daily Asian call, to a target error",
    value: { product: asian, market, simulation: { targetError: 0.001 }, greeks: ["delta", "vega"] },
  },
  barrier: {
    summary: "Down-and-out call, watched daily",
    value: { product: barrier, market },
  },
  doubleBarrier: {
    summary: "Double knock-out call, on four million paths",
    value: {
      product: { ...call, type: "barrier", knock: "out", lower: 80, upper: 140, monitoring: "continuous" },
      market,
      simulation: { sampler: "pseudo", paths: 4_000_000 },
      greeks: ["delta", "gamma", "vega", "theta", "rho"],
    },
  },
  digital: {
    summary: "Cash digital, by crude Monte Carlo",
    value: {
      product: { ...call, type: "digital", strike: 110, amount: 100 },
      market,
      simulation: { sampler: "pseudo", techniques: [], paths: 1_000_000 },
    },
  },
  oneTouch: { summary: "FX one-touch, paid at the hit", value: oneTouch },
  lookback: {
    summary: "Floating lookback put, watched continuously",
    value: {
      product: { type: "lookback", right: "put", strike: "floating", expiry: 1, monitoring: "continuous" },
      market,
    },
  },
  american: { summary: "American put", value: { product: americanPut, market, greeks: ["delta"] } },
  basket: {
    summary: "Call on a basket of three stocks",
    value: {
      product: { ...call, underlying: { type: "basket", weights: [0.5, 0.6, 0.1] } },
      market: threeStocks,
      greeks: ["delta"],
    },
  },
  heston: { summary: "Put under Heston", value: { product: { ...call, right: "put", strike: 95 }, market: heston } },
  dates: {
    summary: "Calendar dates, curves and a cash dividend",
    value: {
      product: { ...call, expiry: "2027-12-17" },
      market: {
        valuationDate: "2026-12-18",
        rate: [
          { time: "2027-06-18", value: 0.03 },
          { time: "2028-06-16", value: 0.04 },
        ],
        assets: [
          {
            spot: 100,
            volatility: [
              { time: 0.5, value: 0.25 },
              { time: 1, value: 0.22 },
            ],
            dividends: [{ time: "2027-03-15", amount: 1.5 }],
          },
        ],
      },
    },
  },
  autocallable: {
    summary: "Script: autocallable note",
    value: {
      product: {
        type: "script",
        expiry: 3,
        variables: { alive: 1 },
        events: [
          { at: [1, 2, 3], do: "if (alive && S >= 100) { pay(100 + 8 * t); alive = 0 }" },
          { at: [3], do: "if (alive) pay(S < 60 ? S : 100)" },
        ],
      },
      market,
    },
  },
  phoenix: {
    summary: "Script: worst-of phoenix with memory",
    value: {
      product: {
        type: "script",
        expiry: 2,
        variables: { alive: 1, owed: 0, worst: 1 },
        events: [
          { at: 8, do: "worst = min(A / 100, B / 50, C / 200); owed += 2.5" },
          { at: 8, do: "if (alive && worst >= 0.7) { pay(owed); owed = 0 }" },
          { at: 8, do: "if (alive && worst >= 1) { pay(100); alive = 0 }" },
          { at: [2], do: "if (alive) pay(worst < 0.6 ? 100 * worst : 100)" },
        ],
      },
      market: threeStocks,
    },
  },
  callableNote: { summary: "Script: note that its issuer may call", value: callableNote },
  cliquet: {
    summary: "Script: cliquet with a local cap and floor",
    value: {
      product: {
        type: "script",
        expiry: 2,
        variables: { last: 100, total: 0 },
        events: [
          { at: 8, do: "total += min(max(S / last - 1, -0.02), 0.05); last = S" },
          { at: [2], do: "pay(100 * max(total, 0))" },
        ],
      },
      market,
    },
  },
  varianceSwap: {
    summary: "Script: variance swap under Heston",
    value: {
      product: {
        type: "script",
        expiry: 1,
        variables: { last: 100, realised: 0 },
        events: [
          { at: 252, do: "realised += log(S / last) ** 2; last = S" },
          { at: [1], do: "pay(10000 * (realised / t - 0.2 ** 2))" },
        ],
      },
      market: heston,
      simulation: { paths: 32_768 },
    },
  },
};

const portfolio: Examples<z.input<typeof PortfolioRequest>> = {
  collar: {
    summary: "A collar and an Asian, with Greeks, cash flows and scenarios",
    value: {
      market,
      trades: [
        { id: "floor", quantity: 100, product: { ...call, right: "put", strike: 90 } },
        { id: "cap", quantity: -100, product: { ...call, strike: 115 } },
        { id: "average", quantity: 50, product: { ...asian, expiry: 0.5, fixings: 6 } },
      ],
      greeks: ["delta", "vega"],
      cashflows: true,
      scenarios: [
        { id: "Crash", set: { "market.assets[0].spot": 80, "market.assets[0].volatility": 0.35 } },
        { id: "Rally", set: { "market.assets[0].spot": 110, "market.assets[0].volatility": 0.17 } },
      ],
    },
  },
};

const compare: Examples<z.input<typeof CompareRequest>> = {
  asian: { summary: "Every method on a monthly Asian", value: { product: { ...asian, fixings: 12 }, market } },
};

const reference: Examples<z.input<typeof ReferenceRequest>> = {
  heston: { summary: "Heston by Fourier inversion", value: { product: call, market: heston, method: "closed-form" } },
  american: { summary: "American put on a grid", value: { product: americanPut, market, method: "finite-difference" } },
};

const paths: Examples<z.input<typeof PathsRequest>> = {
  barrier: { summary: "Five paths of a barrier option", value: { product: barrier, market, paths: 5, payoffs: 5 } },
};

const blotter: Examples<string> = {
  desk: {
    summary: "A call, a put and an Asian, with a column of the desk's own",
    value: `id,type,right,strike,expiry,spot,volatility,rate,fixings
T1,vanilla,call,100,1,100,20%,5%,
T2,vanilla,put,95,0.5,100,25%,5%,
T3,asian,call,100,1,100,20%,5%,12
`,
  },
};

const quotes = [
  ...[0.245, 0.2, 0.175].map((volatility, i) => ({ expiry: 0.5, strike: 90 + 10 * i, volatility })),
  ...[0.24, 0.21, 0.19].map((volatility, i) => ({ expiry: 1, strike: 90 + 10 * i, volatility })),
];

const calibrate: Examples<z.input<typeof CalibrateRequest>> = {
  smile: {
    summary: "Local volatility from six quotes",
    value: { market: { rate: 0.03, assets: [{ spot: 100, volatility: { type: "implied", quotes } }] } },
  },
};

export const CHAINS: Examples<string> = {
  chain: {
    summary: "Bids and asks on one expiry",
    value: `expiry,strike,right,bid,ask,spot,rate
6M,90,put,2.20,2.30,100,3%
6M,100,call,6.30,6.45,100,3%
6M,110,call,1.85,1.95,100,3%
`,
  },
};

const submitJob: Examples<z.input<typeof JobRequest>> = {
  price: {
    summary: "An American put on a million paths",
    value: { kind: "price", request: { product: americanPut, market, simulation: { paths: 1e6 } } },
  },
  portfolio: { summary: portfolio.collar.summary, value: { kind: "portfolio", request: portfolio.collar.value } },
  compare: { summary: compare.asian.summary, value: { kind: "compare", request: compare.asian.value } },
};

/** Requests that run as they stand, by operation. */
export const EXAMPLES: Record<string, Examples<unknown> | undefined> = {
  price,
  portfolio,
  compare,
  reference,
  paths,
  blotter,
  calibrate,
  submitJob,
};
