import { z } from "zod";
import { Amount, MAX_ASSETS, MAX_DATES, Schedule, span, Time } from "./shared.js";

const MAX_SCRIPT_LENGTH = 10_000;
const MAX_SCRIPT_EVENTS = 500;
const MAX_SCRIPT_VARIABLES = 100;

const Underlying = z
  .union([
    z.string().min(1).max(64),
    z.discriminatedUnion("type", [
      z.strictObject({
        type: z.enum(["basket", "best-of", "worst-of"]).describe("The sum, greatest or least of weight × price."),
        weights: z
          .array(Amount)
          .max(MAX_ASSETS)
          .optional()
          .describe("Units of each asset, in order. By default 1/n each for a basket, otherwise 1."),
      }),
      z.strictObject({ type: z.literal("spread").describe("The first asset minus the second.") }),
    ]),
  ])
  .meta({ id: "Underlying", description: "An asset's name, or a combination of the assets." });

const expiry = Time.describe("When the payoff is fixed: years from now, or a date.");
const strike = Amount.describe("The strike, in the underlying's currency. It may be 0, or negative on a spread.");
const floatingStrike = z.union([Amount, z.literal("floating")]);
const Window = z.strictObject(span).meta({ id: "Window", description: "Watched continuously in this span alone." });
const monitoring = z
  .union([Schedule, z.literal("continuous"), Window])
  .describe('When the underlying is watched: a schedule, "continuous", or continuously within a window.');
const exercise = z
  .union([
    z.enum(["european", "american"]),
    z.strictObject({
      type: z.literal("bermudan").describe("Exercise on listed dates and at expiry."),
      dates: Schedule.describe("The dates on which the holder may exercise."),
    }),
  ])
  .default("european")
  .describe("When the holder may exercise. An American may be exercised today.");

const builtIn = {
  expiry,
  payAt: Time.optional().describe("When the payoff that is fixed at expiry is paid, if later."),
  underlying: Underlying.optional().describe("What the product is on. By default the only asset."),
};

const option = {
  right: z.enum(["call", "put"]).describe("A call gains as the underlying rises, a put as it falls."),
  ...builtIn,
};

const barriers = {
  lower: Amount.optional().describe("The lower barrier, a level of the underlying."),
  upper: Amount.optional().describe("The upper barrier, a level of the underlying."),
  monitoring,
  touched: z
    .boolean()
    .optional()
    .describe("Whether a barrier was hit before today. If false, today's spot counts only if today is watched."),
};

const Vanilla = z
  .strictObject({ type: z.literal("vanilla").describe("Pays max(±(U − K), 0)."), ...option, strike, exercise })
  .meta({ id: "Vanilla" });

const Digital = z
  .strictObject({
    type: z.literal("digital").describe("Pays a fixed amount, or that many of the underlying, if in the money."),
    ...option,
    strike,
    pays: z.enum(["cash", "asset"]).default("cash").describe("Whether it pays `amount` or `amount` × U."),
    amount: Amount.default(1).describe("Cash, or units of the underlying."),
  })
  .meta({ id: "Digital" });

const Asian = z
  .strictObject({
    type: z.literal("asian").describe("An option on the equally weighted average A of past and future fixings."),
    ...option,
    strike: floatingStrike.describe('K in max(±(A − K), 0), or "floating" for max(±(U − A), 0).'),
    fixings: z
      .union([Schedule, z.literal("continuous")])
      .describe('The fixing times, or "continuous" for the time average from today. Past ones need a `history`.'),
    average: z.enum(["arithmetic", "geometric"]).default("arithmetic").describe("The kind of average."),
    pastFixings: z
      .array(Amount)
      .max(MAX_DATES)
      .default([])
      .describe("Levels already fixed, at times that `fixings` leaves out."),
  })
  .meta({ id: "Asian" });

const Barrier = z
  .strictObject({
    type: z.literal("barrier").describe("Pays the vanilla payoff if alive at expiry, otherwise the rebate."),
    ...option,
    strike,
    knock: z.enum(["in", "out"]).describe("Whether touching a barrier starts or ends the option."),
    ...barriers,
    rebate: Amount.default(0).describe("Cash paid if the option is knocked out, or never knocked in."),
    rebateAt: z.enum(["expiry", "hit"]).default("expiry").describe("When a knock-out pays its rebate."),
    exercise,
  })
  .meta({ id: "Barrier" });

const Touch = z
  .strictObject({
    type: z.literal("touch").describe("Pays a fixed amount if a barrier is hit, or if none is."),
    ...builtIn,
    ...barriers,
    pays: z.enum(["at-hit", "at-expiry", "if-untouched"]).describe("When a hit pays, or that only no hit does."),
    amount: Amount.default(1).describe("The cash paid."),
    on: z.enum(["lower", "upper"]).optional().describe("Only this barrier pays, and the other ends the trade."),
  })
  .meta({ id: "Touch" });

const Lookback = z
  .strictObject({
    type: z.literal("lookback").describe("An option on the highest or lowest level reached, today's included."),
    ...option,
    strike: floatingStrike.describe('K in max(Max − K, 0) or max(K − Min, 0), or "floating" for U − Min or Max − U.'),
    monitoring,
    pastExtreme: Amount.optional().describe("The level so far of whichever of Max and Min the payoff uses."),
  })
  .meta({ id: "Lookback" });

const Script = z
  .strictObject({
    type: z.literal("script").describe("Pays whatever its events call `pay` with."),
    expiry,
    variables: z
      .record(z.string().max(64), z.number())
      .refine((all) => Object.keys(all).length <= MAX_SCRIPT_VARIABLES, `Send at most ${MAX_SCRIPT_VARIABLES}.`)
      .default({})
      .describe("Names that keep their value from event to event, each with its starting value."),
    events: z
      .array(
        z.strictObject({
          at: Schedule.describe("When the statements run."),
          payAt: z
            .array(Time)
            .max(MAX_DATES)
            .optional()
            .describe("When its payments are made: one time for each in `at`."),
          since: Time.optional().describe("Where `low` and `high` start for its first time. By default today."),
          do: z.string().max(MAX_SCRIPT_LENGTH).describe("Statements in a small subset of JavaScript."),
        }),
      )
      .min(1)
      .max(MAX_SCRIPT_EVENTS)
      .describe("What happens and when. Events at one time run in the order listed."),
  })
  .meta({ id: "Script" });

export const Product = z
  .discriminatedUnion("type", [Vanilla, Digital, Asian, Barrier, Touch, Lookback, Script])
  .meta({ id: "Product", description: "The contract to price." });

export type Product = z.output<typeof Product>;
export type UnderlyingInput = z.output<typeof Underlying>;
