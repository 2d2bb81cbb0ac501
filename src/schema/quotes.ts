import { z } from "zod";
import { Level, Time, Volatility } from "./shared.js";

export const MAX_QUOTES = 5000;
export const MAX_EXPIRIES = 500;

/** One below 0 is outside its no-arbitrage bounds, which leaves the quote out and refuses nothing. */
const Price = z.number();

export const Quote = z
  .strictObject({
    expiry: Time.describe("When the option expires."),
    strike: Level.gt(0).describe("In the asset's own currency."),
    volatility: Volatility.optional().describe("Black's (0.2 is 20%), on the asset's forward after all its dividends."),
    right: z.enum(["call", "put"]).optional().describe("Needed with `price`, or with `bid` and `ask`."),
    price: Price.optional().describe("In place of `volatility`: today's price."),
    bid: Price.optional().describe("With `ask`, in place of `price`. Their middle is fitted."),
    ask: Price.optional().describe("With `bid`."),
    weight: z.number().min(0).max(1e12).optional().describe("What its squared error counts for, by default 1."),
  })
  .meta({ id: "Quote", description: "A European option, with its `volatility`, its `price`, or its `bid` and `ask`." });

export const FittedModel = z.enum(["local", "heston", "bates"]);

export const ImpliedVolatility = z
  .strictObject({
    type: z.literal("implied").describe("A model fitted to quotes, by least squares in volatility."),
    quotes: z.array(Quote).min(1).max(MAX_QUOTES).describe(`In any order, on up to ${MAX_EXPIRIES} expiries.`),
    model: FittedModel.default("local").describe("Local volatility, Heston, or Heston with jumps."),
  })
  .meta({ id: "ImpliedVolatility" });

export type Quote = z.output<typeof Quote>;
export type FittedModel = z.output<typeof FittedModel>;
export type ImpliedVolatility = z.output<typeof ImpliedVolatility>;
