import { usableCpus } from "./pool/cpus.js";
import { Pool } from "./pool/pool.js";
import { compare } from "./pricing/compare.js";
import { portfolio, price } from "./pricing/price.js";
import type { Context } from "./pricing/runner.js";
import type { CompareAnswer, PortfolioAnswer, PriceAnswer, Progress, ReferenceAnswer } from "./schema/answers.js";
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
import { checkSettings, limitsOf, type Settings } from "./schema/settings.js";

export type PricerOptions = Partial<Pick<Settings, "threads" | "maxSteps" | "maxPathSteps" | "timeLimitMs">>;

export interface CallOptions {
  /** Stops the work, and rejects the call with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** The routes of the same names, without HTTP. A request that cannot be priced rejects with a `Refusal`. */
export interface Pricer {
  price(request: PriceInput, options?: CallOptions): Promise<PriceAnswer>;
  portfolio(request: PortfolioInput, options?: CallOptions): Promise<PortfolioAnswer>;
  compare(request: CompareInput, options?: CallOptions): Promise<CompareAnswer>;
  reference(request: ReferenceInput, options?: CallOptions): Promise<ReferenceAnswer>;
  /** Ends the threads, so that the process can exit. Calls still under way reject. */
  close(): Promise<void>;
}

export function createPricer(options: PricerOptions = {}): Pricer {
  const settings = checkSettings(options);
  const pool = new Pool({ threads: settings.threads ?? usableCpus() });
  const contextOf = ({ signal = new AbortController().signal, onProgress }: CallOptions = {}): Context => ({
    runner: pool.client(),
    limits: limitsOf(settings),
    signal,
    onProgress,
  });
  return {
    price: async (request, call) => price(parse(PriceRequest, request), contextOf(call)),
    portfolio: async (request, call) => portfolio(parse(PortfolioRequest, request), contextOf(call)),
    compare: async (request, call) => compare(parse(CompareRequest, request), contextOf(call)),
    async reference(request, call) {
      const { runner, signal } = contextOf(call);
      return runner.run("referencePrice", parse(ReferenceRequest, request), signal);
    },
    close: () => pool.close(),
  };
}
