import { z } from "zod";
import { CalendarDate } from "./shared.js";
import { GreekName, Method } from "./simulation.js";

/** `rows` counts those below the header, blank ones included. `cell` is the most that Excel holds, in characters. */
export const BLOTTER_LIMITS = { rows: 25_000, titleRows: 50, columns: 256, heading: 256, cell: 32_767 } as const;

/** A file of more trades than this has fewer paths a row by default, so as to finish within the time limit. */
export const LARGE_BLOTTER = { trades: 2000, paths: 16_384 } as const;

export const DecimalMark = z.enum(["point", "comma"]);
export const DateOrder = z.enum(["dmy", "mdy", "ymd"]);

const number = z.coerce.number();
const splitAtCommas = (given: unknown): string[] =>
  String(given)
    .split(",")
    .flatMap((name) => name.trim().toLowerCase() || []);

export const BlotterOptions = z.strictObject({
  greeks: z
    .preprocess(splitAtCommas, z.array(GreekName).max(20))
    .optional()
    .describe("Greeks to add, each with its standard error: `delta,vega`. Vega and rho are per 1.00, theta per year."),
  paths: number
    .int()
    .min(2)
    .optional()
    .describe(
      `Paths for each row: by default 100000, or ${LARGE_BLOTTER.paths} in a file of over ${LARGE_BLOTTER.trades} trades. With \`targetError\` it is the cap.`,
    ),
  targetError: number.positive().optional().describe("Stop each row at this standard error, in its currency."),
  seed: number.int().min(0).optional().describe("The seed of every row, 1 by default."),
  sampler: Method.shape.sampler,
  steps: number
    .int()
    .min(1)
    .optional()
    .describe("Equal time steps to expiry. By default the fewest that are accurate."),
  timeLimitMs: number
    .positive()
    .optional()
    .describe("Milliseconds for the whole file. The server's limit still holds."),
  valuationDate: CalendarDate.optional().describe("Today's date, for rows that have none of their own."),
  encoding: z
    .string()
    .max(40)
    .optional()
    .describe(
      "The file's encoding, such as `windows-1251`. It overrides a declared charset, but not a byte-order mark.",
    ),
  decimal: DecimalMark.optional().describe("The decimal mark, for a file whose numbers do not settle it."),
  dateOrder: DateOrder.optional().describe(
    "The order of day, month and year, for a file whose dates do not settle it.",
  ),
});

export const BlotterFile = z.custom<Buffer | undefined>().meta({
  type: "string",
  description:
    "A header, then one trade a row. Required columns: right, strike, expiry, spot, volatility, rate. Optional: type, dividendYield, dividends, valuationDate, dayCount and the products' other fields. Any other column is kept.",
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
    notes: z.array(z.string()).describe("What was assumed about the file. None of it affects a price."),
  })
  .meta({ id: "BlotterAnswer" });

export type DecimalMark = z.output<typeof DecimalMark>;
export type DateOrder = z.output<typeof DateOrder>;
export type BlotterOptions = z.output<typeof BlotterOptions>;
export type BlotterAnswer = z.output<typeof BlotterAnswer>;
