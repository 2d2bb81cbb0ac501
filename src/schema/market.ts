import { z } from "zod";
import { ImpliedVolatility } from "./quotes.js";
import {
  CalendarDate,
  Correlation,
  Level,
  MAX_ASSETS,
  MAX_DATES,
  RateCurve,
  Time,
  Volatility,
  VolatilityCurve,
} from "./shared.js";

const MAX_GRID = 200;
const Variance = z.number().min(0).lt(10, "Must be below 10. Send a variance: 0.04 means a volatility of 20%.");

const Heston = z
  .strictObject({
    type: z.literal("heston").describe("Stochastic variance: dv = κ(θ − v)dt + ξ√v dW."),
    v0: Variance.describe("Today's variance a year (0.04 is a volatility of 20%)."),
    kappa: z.number().min(0).max(100).describe("The speed of mean reversion, per year."),
    theta: Variance.describe("The long-run variance a year."),
    xi: z.number().min(0).max(10).describe("The volatility of variance."),
    rho: Correlation.describe("The correlation between the price and its variance."),
  })
  .meta({ id: "Heston" });

const Cev = z
  .strictObject({
    type: z.literal("cev").describe("Constant elasticity of variance: dS = (r − q)S dt + σ S^β dW, absorbed at 0."),
    sigma: Level.describe("σ, in units of price^(1 − β) per √year. It is not a percentage."),
    beta: z.number().min(-3).max(2).describe("The exponent β: 1 is Black-Scholes, 0 is normal."),
  })
  .meta({ id: "Cev" });

const LocalVolatility = z
  .strictObject({
    type: z.literal("local").describe("Volatility σ(t, S), bilinear on a grid and flat outside it."),
    times: z.array(Time).min(1).max(MAX_GRID).describe("The grid's times, increasing."),
    spots: z.array(Level).min(1).max(MAX_GRID).describe("The grid's prices, increasing."),
    values: z
      .array(z.array(Volatility).max(MAX_GRID))
      .max(MAX_GRID)
      .describe("`values[time][spot]`, decimals a year (0.2 is 20%)."),
  })
  .meta({ id: "LocalVolatility" });

const Empirical = z
  .strictObject({
    type: z.literal("empirical").describe("Log returns resampled each period, shifted so that the forward is exact."),
    returns: z
      .array(z.number().min(-5).max(5, "Must be at most 5. Send a decimal: 0.2 means 20%."))
      .min(1)
      .max(50_000)
      .describe("Log returns over one period, as decimals."),
    periodsPerYear: z.number().positive().max(10_000).describe("Periods in a year: 252 for daily returns."),
  })
  .meta({ id: "Empirical" });

const Jumps = z
  .strictObject({
    intensity: z.number().min(0).max(1000).describe("Expected jumps a year."),
    mean: z.number().min(-5).max(2).describe("The mean of the log jump, a decimal."),
    stdev: z.number().min(0).max(2).describe("The standard deviation of the log jump, a decimal."),
  })
  .meta({ id: "Jumps" });

const Quanto = z
  .strictObject({
    rate: RateCurve.describe("The interest rate of the asset's own currency."),
    fxVolatility: VolatilityCurve.describe("Of the exchange rate: payment currency for one unit of the asset's."),
    correlation: Correlation.describe("Between the asset and that exchange rate."),
  })
  .meta({ id: "Quanto" });

const Asset = z
  .strictObject({
    name: z.string().min(1).max(64).optional().describe("What underlyings, scripts and correlations call it."),
    spot: Level.gt(0).describe("Today's price, ex-dividend."),
    volatility: z
      .union([
        VolatilityCurve,
        z.discriminatedUnion("type", [Heston, Cev, LocalVolatility, Empirical, ImpliedVolatility]),
      ])
      .describe("A Black-Scholes volatility (0.2 is 20% a year) or curve, another model, or quotes to fit one to."),
    dividendYield: RateCurve.optional().meta({
      default: 0,
      description: "A continuous yield (0.02 is 2% a year) or curve.",
    }),
    dividends: z
      .array(
        z.strictObject({
          time: Time.describe("The ex-dividend time. Those today or earlier, or after expiry, have no effect."),
          amount: Level.optional().describe("How far the price drops, in its currency."),
          proportion: z
            .number()
            .min(0)
            .lt(1, "Must be below 1. Send a decimal: 0.02 means 2%.")
            .optional()
            .describe("In place of `amount`: the share by which the price drops (0.02 is 2%)."),
        }),
      )
      .max(1000)
      .default([])
      .describe("Cash or proportional dividends. They combine with a yield."),
    jumps: Jumps.optional().describe("Merton's compensated jumps, independent across assets."),
    quanto: Quanto.optional().describe("The asset is in another currency, and its level is paid one for one."),
    future: z.boolean().optional().describe("The spot is a futures price, which has no drift."),
    history: z
      .array(
        z.strictObject({
          time: Time.describe("A date before today, or negative years."),
          value: Level.describe("The price then."),
        }),
      )
      .max(MAX_DATES)
      .optional()
      .describe("Past prices, for trades whose schedules have begun."),
  })
  .meta({ id: "Asset" });

const HullWhite = z
  .strictObject({
    type: z.literal("hull-white").describe("A simulated short rate, which drives drift and discounting."),
    curve: RateCurve.describe("Today's zero rates, which the model fits."),
    meanReversion: z.number().min(0).max(100).describe("The speed of mean reversion, per year."),
    volatility: z
      .number()
      .min(0)
      .max(0.5, "Must be at most 0.5. Send a decimal: 0.01 means 1%, as 0.2 means 20%.")
      .describe("The short rate's absolute volatility (0.01 is 100 basis points a year)."),
    correlation: Correlation.optional().meta({
      default: 0,
      description: "The short rate's correlation with each asset.",
    }),
  })
  .meta({ id: "HullWhite" });

export const MarketInput = z
  .strictObject({
    rate: z
      .union([RateCurve, HullWhite])
      .describe("The continuously compounded interest rate (0.05 is 5% a year), a curve, or a model."),
    assets: z.array(Asset).min(1).max(MAX_ASSETS).describe("The assets, each with its own dynamics."),
    correlation: z
      .union([Correlation, z.array(z.array(Correlation).max(MAX_ASSETS)).max(MAX_ASSETS)])
      .optional()
      .describe(
        "Between the assets' Brownian motions: one number for all pairs, or a matrix. Required with two or more.",
      ),
    factorCorrelations: z
      .array(
        z.strictObject({
          between: z.array(z.string().max(80)).length(2).describe('Two factors, such as ["A", "B.variance"].'),
          value: Correlation.describe("The correlation between their Brownian motions."),
        }),
      )
      .max(20_000)
      .default([])
      .describe("Correlations of one asset's price or variance with another's Heston variance. Others are 0."),
    valuationDate: CalendarDate.optional().describe("Today's date. Needed if any time is a date."),
    dayCount: z.enum(["ACT/365F", "ACT/360"]).default("ACT/365F").describe("How dates become years."),
    holidays: z
      .array(CalendarDate)
      .max(MAX_DATES)
      .optional()
      .describe("Days besides Saturday and Sunday that are no business days."),
  })
  .meta({ id: "Market", description: "Rates, assets and how they move." });

export type MarketInput = z.output<typeof MarketInput>;
export type AssetInput = z.output<typeof Asset>;
export type Heston = z.output<typeof Heston>;
export type Cev = z.output<typeof Cev>;
export type Empirical = z.output<typeof Empirical>;
export type Jumps = z.output<typeof Jumps>;
