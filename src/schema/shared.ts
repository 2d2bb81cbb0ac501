import { z } from "zod";
import { MAX_YEARS } from "./limits.js";

export const MAX_ASSETS = 250;
export const MAX_DATES = 20_000;
const MAX_PILLARS = 1000;
/** Money is bounded so that its fourth power, which the error diagnostics need, stays finite. */
const MAX_AMOUNT = 1e15;

const DECIMALS = "Send a decimal: 0.2 means 20%.";

export const Amount = z.number().min(-MAX_AMOUNT).max(MAX_AMOUNT);
export const Level = z.number().min(0).max(MAX_AMOUNT);
export const Correlation = z.number().min(-1).max(1);
export const Rate = z.number().min(-1, `Must be at least -1. ${DECIMALS}`).max(1, `Must be at most 1. ${DECIMALS}`);
export const Volatility = z.number().min(0).lt(5, `Must be below 5. ${DECIMALS}`);
export const CalendarDate = z.iso.date('Must be a calendar date such as "2027-06-18".');

export const Time = z
  .union([z.number().min(-MAX_YEARS).max(MAX_YEARS), CalendarDate])
  .meta({ id: "Time", description: "Years from now, or a date. Dates need `market.valuationDate`." });

export const span = {
  from: Time.optional().describe("The start, by default today."),
  to: Time.optional().describe("The end, by default expiry."),
};

const ScheduleRule = z
  .strictObject({
    ...span,
    every: z
      .string()
      .regex(/^[1-9]\d{0,3}[BDWMYbdwmy]$/, 'Send a period such as "1B" (business days), "1D", "1W", "3M" or "1Y".')
      .describe('The period, such as "1B" (business days), "1D", "1W", "3M" or "1Y".'),
  })
  .meta({
    id: "ScheduleRule",
    description: "Dates after `from`, each counted from it and rolled modified following, and then `to` itself.",
  });

export const Schedule = z.union([z.int().min(1).max(MAX_DATES), z.array(Time).max(MAX_DATES), ScheduleRule]).meta({
  id: "Schedule",
  description: "A count n of equal steps ending at expiry (T/n, 2T/n … T), a list of times up to expiry, or a rule.",
});

const pillars = (value: z.ZodNumber, description: string) =>
  z
    .array(z.strictObject({ time: Time.describe("The pillar's maturity."), value: value.describe(description) }))
    .min(1)
    .max(MAX_PILLARS);

export const RateCurve = z.union([Rate, pillars(Rate, "The zero rate to that time, a decimal a year.")]).meta({
  id: "RateCurve",
  description:
    "A continuously compounded rate (0.05 is 5% a year), or zero rates interpolated linearly in rate × time.",
});

export const VolatilityCurve = z
  .union([Volatility, pillars(Volatility, "The implied volatility to that time, a decimal a year.")])
  .meta({
    id: "VolatilityCurve",
    description:
      "A Black-Scholes volatility (0.2 is 20% a year), or implied volatilities interpolated linearly in variance × time.",
  });

export type Time = z.output<typeof Time>;
export type Schedule = z.output<typeof Schedule>;
export type ScheduleRule = z.output<typeof ScheduleRule>;
export type CurveInput = z.output<typeof RateCurve>;
