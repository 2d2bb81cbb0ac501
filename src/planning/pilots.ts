import { DEFAULT_BASIS } from "../exercise/basis.js";
import { recordHistory } from "../exercise/history.js";
import { fitRule } from "../exercise/longstaff-schwartz.js";
import { isExercisable } from "../exercise/opportunities.js";
import type { TechniqueName } from "../schema/simulation.js";
import { knownDrift, type Scouted, scoutDrift } from "../techniques/drift-scout.js";
import { TECHNIQUES } from "../techniques/techniques.js";
import { type ControlSample, sampleControls } from "./control-pilot.js";
import type { Deal } from "./deal.js";
import { isSteered, type Reduction } from "./estimator.js";
import { openLeg, type RuledDeal, samplingOf, worldOf } from "./legs.js";
import type { ChosenMethod } from "./order.js";

// Pilots draw from streams of their own, so the estimate is unbiased given what they find.

export function withRules(deal: Deal): RuledDeal {
  const { seed, basis = DEFAULT_BASIS } = deal.order.simulation;
  const rules = deal.trades.map(({ contract }) => {
    if (!isExercisable(contract)) return null;
    return fitRule(recordHistory(worldOf(deal, deal, contract.assets), deal.market, contract, seed), basis);
  });
  return { ...deal, rules };
}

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
      return (
        knownDrift(contract, deal.market) ??
        scoutDrift(openLeg(worldOf(deal), deal, 0, contract), samplingOf(deal, "pseudo", 0), deal.order.simulation.seed)
      );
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
