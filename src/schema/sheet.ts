import { z } from "zod";

/** `rows` counts those below the header, blank ones included. `cell` is the most that Excel holds, in characters. */
export const SHEET_LIMITS = {
  rows: 25_000,
  titleRows: 50,
  columns: 256,
  heading: 256,
  cell: 32_767,
  unpackedBytes: 48 * 2 ** 20,
} as const;

export const DecimalMark = z.enum(["point", "comma"]);
export const DateOrder = z.enum(["dmy", "mdy", "ymd"]);
export const Unit = z.enum(["decimal", "percent", "bp", "years", "months", "weeks", "days", "trading-days"]);

/** A query gives a list as one text with separators, or by repeating its parameter. */
export const listed = <Item extends z.ZodType>(item: Item, most: number, separator: string | RegExp = ",") =>
  z
    .preprocess(
      (given) => [given].flat().flatMap((text) => `${text}`.split(separator).flatMap((part) => part.trim() || [])),
      z.array(item).max(most),
    )
    .optional();

const text = z.string().max(2 * SHEET_LIMITS.heading);
const pairs = (example: string) =>
  listed(text.regex(/^[^:=]+[:=]./s, `Send pairs such as ${example}.`), 64, /,(?= *\w+ *[:=])/);

/** How to read a file, whatever its rows are. */
export const SheetOptions = z.strictObject({
  columns: pairs("exercise:Option Style").describe(
    "The column to read for a field, by its heading or its number from 1: `exercise:Option Style,rate:7`.",
  ),
  units: pairs("rate:percent").describe(
    `The unit of a field's bare numbers: \`rate:percent,expiry:days\`. The units are ${Unit.options.join(", ")}.`,
  ),
  ignore: listed(text, SHEET_LIMITS.columns).describe("Columns to leave unread, without a warning."),
  sheet: text.optional().describe("A workbook's sheet, by name. By default the one whose header names most fields."),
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

export const SheetFile = z.custom<Buffer | undefined>().meta({ type: "string" });

const Column = z.object({
  column: z.number().describe("Its number, from 1."),
  heading: z.string().describe("Its heading in the file."),
});

export const Reading = z
  .object({
    read: z
      .array(
        Column.extend({
          field: z.string().describe("What it was read as."),
          unit: Unit.optional().describe("The unit of its bare numbers, unless that is decimals or years."),
        }),
      )
      .describe("The columns that were read. One of option symbols may give several fields."),
    unread: z.array(Column).describe("The columns that were kept and not read."),
  })
  .meta({ id: "Reading", description: "Which column was read as what, and which were left." });

export type DecimalMark = z.output<typeof DecimalMark>;
export type DateOrder = z.output<typeof DateOrder>;
export type Unit = z.output<typeof Unit>;
export type SheetOptions = z.output<typeof SheetOptions>;
export type Reading = z.output<typeof Reading>;
