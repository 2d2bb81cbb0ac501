import { World } from "../models/world.js";
import type { TechniqueName } from "../schema/simulation.js";
import { knownDrift, type Scouted, scoutDrift } from "../techniques/drift-scout.js";
import { TECHNIQUES } from "../techniques/techniques.js";
import { type ControlSample, sampleControls } from "./control-pilot.js";
import { isSteered, type Reduction } from "./estimator.js";
import { openLeg, type RuledDeal, samplingOf, worldOptions } from "./legs.js";
import type { ChosenMethod } from "./order.js";

// Pilots draw from streams of their own, so the estimate is unbiased given what they find.

function remembered<Value>(memory: Map<string, Value>, key: unknown, make: () => Value): Value {
  if (!memory.has(String(key))) memory.set(String(key), make());
  return memory.get(String(key)) as Value;
}

/** The pilots of one deal. What one finds depends only on the method, so `auto` and its choice sent back agree. */
export class Pilots {
  private readonly scouts = new Map<string, Scouted>();
  private readonly samples = new Map<string, ControlSample[]>();

  constructor(readonly deal: RuledDeal) {}

  /** The best fixed drift for the one trade, as the techniques restate it. */
  scout(techniques: readonly TechniqueName[]): Scouted {
    const { deal } = this;
    const restating = techniques.find((name) => TECHNIQUES[name].restate);
    return remembered(this.scouts, restating, () => {
      const restated = restating && TECHNIQUES[restating].restate?.(deal.trades[0], deal.market);
      const { contract } = restated ?? deal.trades[0];
      const known = knownDrift(contract, deal.market);
      if (known) return known;
      const options = worldOptions(deal);
      const leg = openLeg(new World(options), deal, 0, contract);
      return scoutDrift(options.tracer, leg, samplingOf(deal, "pseudo", 0), deal.order.simulation.seed);
    });
  }

  reduction(techniques: readonly TechniqueName[]): Reduction {
    const isFixed = techniques.includes("importance-sampling") && !isSteered(this.deal);
    return { techniques, drift: isFixed ? this.scout(techniques) : undefined };
  }

  controls({ sampler, techniques }: ChosenMethod): ControlSample[] {
    return remembered(this.samples, [sampler, techniques], () =>
      sampleControls(this.deal, sampler, this.reduction(techniques)),
    );
  }

  /** Each trade's control weights, unless the textbook's are to be used. */
  weights(method: ChosenMethod): number[][] | undefined {
    const areFitted = this.deal.order.simulation.controlWeights === "fitted";
    if (!areFitted || !method.techniques.some((name) => TECHNIQUES[name].controls)) return undefined;
    return this.controls(method).map((sample) => sample.fittedWeights());
  }
}
