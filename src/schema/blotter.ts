import { z } from "zod";
import { CalendarDate, Level, Rate, Time, Volatility } from "./shared.js";
import { listed, Reading, SheetOptions } from "./sheet.js";
import { GreekName, Method } from "./simulation.js";

/** A file of more trades than this has fewer paths a row by default, so as to finish within the time limit. */
export const LARGE_BLOTTER = { trades: 2000, paths: 16_384 } as const;

const number = z.coerce.number();

/** A number, or a percentage with its sign. Coercion would take an empty text for 0. */
const figure = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess((given) => {
    const text = String(given).trim().replace(/%$/, "e-2");
    return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : given;
  }, schema);

/** What a row takes if it has none of its own. */
export const RowDefaults = z.object({
  valuationDate: CalendarDate.optional().describe("Today's date, for rows that have none of their own."),
  spot: figure(Level.gt(0)).optional().describe("The spot, for rows that have none of their own."),
  volatility: figure(Volatility).optional().describe("The volatility (0.2 is 20%), for rows that have none."),
  rate: figure(Rate).optional().describe("The interest rate (0.05 is 5%), for rows that have none."),
  dividendYield: figure(Rate).optional().describe("The dividend yield (0.02 is 2%), for rows that have none."),
  right: z.enum(["call", "put"]).optional().describe("The right, for rows that have none."),
  expiry: figure(Time).optional().describe("The expiry, as a date or in years, for rows that have none."),
  exercise: z.enum(["european", "american"]).optional().describe("The exercise, for vanilla rows that have none."),
});

export const BlotterOptions = z.strictObject({
  greeks: listed(
    z.preprocess((name) => String(name).toLowerCase(), GreekName),
    20,
  ).describe("Greeks to add, each with its standard error: `delta,vega`. Vega and rho are per 1.00, theta per year."),
  paths: number
    .int()
    .min(2)
    .optional()
    .describe(
      `Paths for each row: by default 100000, or ${LARGE_BLOTTER.paths} in a file of over ${LARGE_BLOTTER.trades} trades. With \`targetError\` it is the cap.`,
    ),
  targetError: number
    .positive()
    .optional()
    .describe("Stop each row once its standard error and bias bound are at most this, in its currency."),
  seed: number.int().min(0).optional().describe("The seed of every row, 1 by default."),
  sampler: Method.shape.sampler,
  steps: number
    .int()
    .min(1)
    .optional()
    .describe("Equal time steps to expiry. By default as many as the measured bias calls for."),
  timeLimitMs: number
    .positive()
    .optional()
    .describe("Milliseconds for the whole file. The server's limit still holds."),
  ...RowDefaults.shape,
  ...SheetOptions.shape,
});

export const BlotterAnswer = z
  .object({
    columns: z.array(z.string()).describe("The file's columns, each under a name of its own, then the added ones."),
    rows: z
      .array(z.record(z.string(), z.union([z.string(), z.number()])))
      .describe(
        "One for each row that is not blank, in order. The file's cells are strings and added figures numbers. A failed row has no figures; a priced row has an empty `error`.",
      ),
    priced: z.number().describe("How many rows have a price."),
    failed: z.number().describe("How many rows have an error."),
    reading: Reading,
    notes: z.array(z.string()).describe("What was assumed about the file. What may affect a price is a row's warning."),
  })
  .meta({ id: "BlotterAnswer" });

export type BlotterOptions = z.output<typeof BlotterOptions>;
export type BlotterAnswer = z.output<typeof BlotterAnswer>;

/** The options as a caller writes them, where a list is a list. */
export type BlotterInput = Partial<BlotterOptions>;

export interface BlotterProgress {
  /** Rows done, blank ones included. */
  readonly rows: number;
  readonly fraction: number;
}
