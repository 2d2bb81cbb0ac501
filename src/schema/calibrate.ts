import { z } from "zod";
import { Warning } from "./answers.js";
import { RowDefaults } from "./blotter.js";
import { MarketInput } from "./market.js";
import { FittedModel } from "./quotes.js";
import { Time } from "./shared.js";
import { Reading, SheetOptions } from "./sheet.js";

export const CalibrateRequest = z.strictObject({ market: MarketInput }).meta({ id: "CalibrateRequest" });

/** What a chain's row takes if it has none of its own. */
export const ChainDefaults = RowDefaults.pick({
  valuationDate: true,
  spot: true,
  rate: true,
  dividendYield: true,
  right: true,
  expiry: true,
});

export const ChainOptions = z.strictObject({
  model: FittedModel.optional().describe("The model to fit to a file, by default `local`."),
  ...ChainDefaults.shape,
  ...SheetOptions.shape,
});

const QuoteFit = z
  .object({
    expiry: Time.describe("As it was sent."),
    strike: z.number().describe("As it was sent."),
    quoted: z.number().optional().describe("The quote, as a volatility. Absent if it has none."),
    fitted: z.number().optional().describe("The fitted model's implied volatility. Absent if the quote was left out."),
    leftOut: z.string().optional().describe("Why the quote was left out, if it was."),
    row: z.number().optional().describe("Its row in the file, if it came from one."),
  })
  .meta({ id: "QuoteFit" });

const AssetFit = z
  .object({
    index: z.number().describe("The asset's place in `market.assets`, from 0."),
    rmsError: z.number().describe("The root mean square of fitted less quoted: 0.001 is a tenth of a point."),
    maxError: z.number().describe("The largest miss, as a volatility."),
    quotes: z.array(QuoteFit).describe("In the request's order."),
  })
  .meta({ id: "AssetFit" });

export const CalibrateAnswer = z
  .object({
    market: MarketInput.describe("The market with each implied volatility replaced by its fit, ready to send."),
    assets: z.array(AssetFit).describe("One for each asset that had quotes."),
    warnings: z.array(Warning).describe("Quotes that were missed or left out, and what was assumed of a file."),
    reading: Reading.optional().describe("For a file: which column was read as what."),
  })
  .meta({ id: "CalibrateAnswer" });

export type CalibrateRequest = z.output<typeof CalibrateRequest>;
export type CalibrateInput = z.input<typeof CalibrateRequest>;
export type ChainOptions = z.output<typeof ChainOptions>;
export type ChainInput = Partial<ChainOptions>;
export type QuoteFit = z.output<typeof QuoteFit>;
export type AssetFit = z.output<typeof AssetFit>;
export type CalibrateAnswer = z.output<typeof CalibrateAnswer>;
