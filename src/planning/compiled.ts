import { LRUCache } from "lru-cache";
import { PURPOSE } from "../sampling/stream.js";
import { type Summable, sumBatches } from "../simulation/sum.js";
import { type AdjointSpec, differentiableOf } from "./adjoint-run.js";
import { type CashflowSpec, PaymentSums } from "./cashflow-run.js";
import { bookOf, type DualSpec, dualsOf, type EstimateSpec, estimateOf } from "./runs.js";

export type RunSpec = EstimateSpec | DualSpec | CashflowSpec | AdjointSpec;

function summableOf(spec: RunSpec): Summable {
  if (spec.purpose === "outer") return dualsOf(bookOf(spec), spec.trades, spec.nesting);
  if (spec.purpose === "cashflows") return new PaymentSums(bookOf(spec), spec);
  if (spec.purpose === "adjoint") return differentiableOf(spec, spec.objective).adjointOf(spec);
  return estimateOf(spec);
}

/** A spec that is ready to be summed. */
export interface CompiledRun {
  readonly spec: RunSpec;
  readonly summable: Summable;
}

/** The runs that this thread is working on, by the text of their specs. Large ones leave room for fewer. */
export const compiledRuns = new LRUCache<string, CompiledRun>({
  max: 64,
  maxSize: 1e6,
  sizeCalculation: ({ summable }, text) => Math.min(Math.ceil(summable.size) + (text.length >> 6), 400_000),
});

export function sumCompiled({ spec, summable }: CompiledRun, first: number, count: number, slots: Float64Array): void {
  const { request, batching, purpose } = spec;
  sumBatches(summable, { seed: request.simulation.seed, purpose: PURPOSE[purpose], batching, first, count }, slots);
}

/** Simulates batches of a run, which any thread may have planned, into one slot each. */
export function sumRange(text: string, first: number, count: number, slots: Float64Array): void {
  let ready = compiledRuns.get(text);
  if (!ready) {
    const spec: RunSpec = JSON.parse(text);
    ready = { spec, summable: summableOf(spec) };
    compiledRuns.set(text, ready);
  }
  sumCompiled(ready, first, count, slots);
}
