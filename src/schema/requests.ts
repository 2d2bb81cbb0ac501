import { z } from "zod";
import { MarketInput } from "./market.js";
import { Product } from "./product.js";
import { RISK } from "./risk.js";
import { Amount } from "./shared.js";
import { Greeks, Method, Seed, Simulation } from "./simulation.js";

const MAX_TRADES = 5000;

const simulation = Simulation.prefault({});
const price = { product: Product, market: MarketInput, simulation, greeks: Greeks };

export const PriceRequest = z.strictObject({ ...price, ...RISK }).meta({ id: "PriceRequest" });

export const CompareRequest = z
  .strictObject({
    ...price,
    methods: z.array(Method).min(1).max(32).optional().describe("The methods to compare. By default all that apply."),
  })
  .meta({ id: "CompareRequest" });

export const PortfolioRequest = z
  .strictObject({
    market: MarketInput,
    trades: z
      .array(
        z.strictObject({
          id: z.union([z.string().min(1).max(200), z.number()]).describe("Your name for the trade, unique here."),
          quantity: Amount.default(1).describe("Units held; negative if sold."),
          product: Product,
        }),
      )
      .min(1)
      .max(MAX_TRADES)
      .describe("The trades, which share one set of paths."),
    simulation,
    greeks: Greeks,
    ...RISK,
  })
  .meta({ id: "PortfolioRequest" });

export const ReferenceRequest = z
  .strictObject({
    product: Product,
    market: MarketInput,
    method: z.enum(["closed-form", "binomial", "finite-difference"]).describe("How to price without simulation."),
    steps: z.int().min(1).optional().describe("Time steps of the tree or the grid."),
  })
  .meta({ id: "ReferenceRequest" });

export const PathsRequest = z
  .strictObject({
    product: Product,
    market: MarketInput,
    paths: z.int().min(1).max(200).default(40).describe("How many paths to return."),
    payoffs: z.int().min(1).max(20_000).default(4096).describe("How many payoffs to return."),
    seed: Seed,
  })
  .meta({ id: "PathsRequest" });

export type PriceRequest = z.output<typeof PriceRequest>;
export type CompareRequest = z.output<typeof CompareRequest>;
export type PortfolioRequest = z.output<typeof PortfolioRequest>;
export type ReferenceRequest = z.output<typeof ReferenceRequest>;
export type PathsRequest = z.output<typeof PathsRequest>;

// As a caller writes them, before defaults are filled in.
export type PriceInput = z.input<typeof PriceRequest>;
export type CompareInput = z.input<typeof CompareRequest>;
export type PortfolioInput = z.input<typeof PortfolioRequest>;
export type ReferenceInput = z.input<typeof ReferenceRequest>;
