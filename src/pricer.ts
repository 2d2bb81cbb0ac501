import { buffer } from "node:stream/consumers";
import { priceBlotter } from "./blotter/blotter.js";
import { recordsOf, summaryOf, writeCsv } from "./blotter/write.js";
import { answerCalibration } from "./chain/request.js";
import { startEngine } from "./engine.js";
import { timeSlicer } from "./files/time-slice.js";
import { compare } from "./pricing/compare.js";
import { portfolio, price } from "./pricing/price.js";
import { reference } from "./pricing/reference.js";
import type { CompareAnswer, PortfolioAnswer, PriceAnswer, Progress, ReferenceAnswer } from "./schema/answers.js";
import { type BlotterAnswer, type BlotterInput, BlotterOptions, type BlotterProgress } from "./schema/blotter.js";
import {
  type CalibrateAnswer,
  type CalibrateInput,
  CalibrateRequest,
  type ChainInput,
  ChainOptions,
} from "./schema/calibrate.js";
import { parse } from "./schema/parse.js";
import {
  type CompareInput,
  CompareRequest,
  type PortfolioInput,
  PortfolioRequest,
  type PriceInput,
  PriceRequest,
  type ReferenceInput,
  ReferenceRequest,
} from "./schema/requests.js";
import { checkSettings, type Settings } from "./schema/settings.js";

export type PricerOptions = Partial<
  Pick<Settings, "threads" | "kernels" | "maxSteps" | "maxPathSteps" | "timeLimitMs">
>;

export interface CallOptions<Report = Progress> {
  /** Stops the work, and rejects the call with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Report) => void;
}

export interface BlotterResult extends BlotterAnswer {
  /** The answer as a file, in the dialect of the one that was priced. */
  csv(): Promise<Uint8Array>;
}

/** The routes of the same names, without HTTP. A request that cannot be priced rejects with a `Refusal`. */
export interface Pricer {
  price(request: PriceInput, options?: CallOptions): Promise<PriceAnswer>;
  portfolio(request: PortfolioInput, options?: CallOptions): Promise<PortfolioAnswer>;
  compare(request: CompareInput, options?: CallOptions): Promise<CompareAnswer>;
  reference(request: ReferenceInput, options?: CallOptions): Promise<ReferenceAnswer>;
  /** `file` is CSV, as text or bytes, or a workbook's bytes. `query` has the route's query parameters. */
  blotter(
    file: string | Uint8Array,
    query?: BlotterInput,
    options?: CallOptions<BlotterProgress>,
  ): Promise<BlotterResult>;
  /** Takes a request, or an option chain and its query as `blotter` takes a file. */
  calibrate(request: CalibrateInput, options?: CallOptions<never>): Promise<CalibrateAnswer>;
  calibrate(chain: string | Uint8Array, query?: ChainInput, options?: CallOptions<never>): Promise<CalibrateAnswer>;
  /** Ends the threads, so that the process can exit. Calls still under way reject. */
  close(): Promise<void>;
}

export function createPricer(options: PricerOptions = {}): Pricer {
  const { contextOf, close } = startEngine(checkSettings(options));
  return {
    price: async (request, call) => price(parse(PriceRequest, request), contextOf(call)),
    portfolio: async (request, call) => portfolio(parse(PortfolioRequest, request), contextOf(call)),
    compare: async (request, call) => compare(parse(CompareRequest, request), contextOf(call)),
    reference: async (request, call) => reference(parse(ReferenceRequest, request), contextOf(call)),
    async blotter(file, query = {}, { signal, onProgress } = {}) {
      const context = { ...contextOf({ signal }), onProgress };
      const blotter = await priceBlotter(Buffer.from(file), parse(BlotterOptions, query), context);
      const rows: BlotterAnswer["rows"] = [];
      const pause = timeSlicer(context.signal);
      for (const record of recordsOf(blotter)) {
        rows.push(record);
        await pause();
      }
      return { ...summaryOf(blotter), rows, csv: () => buffer(writeCsv(blotter)) };
    },
    async calibrate(sent: unknown, second: ChainInput | CallOptions<never> = {}, third: CallOptions<never> = {}) {
      if (typeof sent === "string" || sent instanceof Uint8Array)
        return answerCalibration(Buffer.from(sent), parse(ChainOptions, second), contextOf({ signal: third.signal }));
      return answerCalibration(
        parse(CalibrateRequest, sent),
        {},
        contextOf({ signal: (second as CallOptions).signal }),
      );
    },
    close,
  };
}
