import { World } from "../models/world.js";
import type { TechniqueName } from "../schema/simulation.js";
import { type BestDrift, knownDrift, searchDrift } from "../techniques/drift-search.js";
import { TECHNIQUES } from "../techniques/techniques.js";
import type { Book } from "./book.js";
import { type ControlSample, sampleControls } from "./control-pilot.js";
import { isSteered, type Reduction } from "./estimator.js";
import type { ChosenMethod } from "./forms.js";
import { samplingOf, traceTrade, worldOptions } from "./trades.js";

// Pilots draw from streams of their own, so the estimate is unbiased given what they find.

function remembered<Value>(memory: Map<string, Value>, key: unknown, make: () => Value): Value {
  if (!memory.has(String(key))) memory.set(String(key), make());
  return memory.get(String(key)) as Value;
}

/** The pilots of one book. What one finds depends only on the method, so `auto` and its choice sent back agree. */
export class Pilots {
  private readonly drifts = new Map<string, BestDrift>();
  private readonly samples = new Map<string, ControlSample[]>();

  constructor(readonly book: Book) {}

  /** The best fixed drift for the one trade, as the techniques restate it. */
  drift(techniques: readonly TechniqueName[]): BestDrift {
    const { book } = this;
    const restating = techniques.find((name) => TECHNIQUES[name].restate);
    return remembered(this.drifts, restating, () => {
      const restated = restating && TECHNIQUES[restating].restate?.(book.trades[0], book.market);
      const { contract } = restated ?? book.trades[0];
      const known = knownDrift(contract, book.market);
      if (known) return known;
      const options = worldOptions(book);
      const traced = traceTrade(new World(options), book, 0, contract);
      return searchDrift(options.tracer, traced, samplingOf(book, "pseudo", 0), book.request.simulation.seed);
    });
  }

  reduction(techniques: readonly TechniqueName[]): Reduction {
    const isFixed = techniques.includes("importance-sampling") && !isSteered(this.book);
    return { techniques, drift: isFixed ? this.drift(techniques) : undefined };
  }

  controls({ sampler, techniques }: ChosenMethod): ControlSample[] {
    return remembered(this.samples, [sampler, techniques], () =>
      sampleControls(this.book, sampler, this.reduction(techniques)),
    );
  }

  /** Each trade's control weights, unless the textbook's are to be used. */
  weights(method: ChosenMethod): number[][] | undefined {
    const areFitted = this.book.request.simulation.controlWeights === "fitted";
    if (!areFitted || !method.techniques.some((name) => TECHNIQUES[name].controls)) return undefined;
    return this.controls(method).map((sample) => sample.fittedWeights());
  }
}
