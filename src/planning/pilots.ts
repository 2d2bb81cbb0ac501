import { DEFAULT_BASIS } from "../exercise/basis.js";
import { recordHistory } from "../exercise/history.js";
import { fitRule } from "../exercise/longstaff-schwartz.js";
import { isExercisable } from "../exercise/opportunities.js";
import { PURPOSE } from "../sampling/stream.js";
import type { TechniqueName } from "../schema/simulation.js";
import { directionOf } from "../simulation/drift.js";
import { pilotOrigin, sampleOutputs } from "../simulation/pilot.js";
import { Simulator } from "../simulation/simulator.js";
import { regress } from "../statistics/regression.js";
import { type Scouted, scoutDrift } from "../techniques/importance-sampling.js";
import { TECHNIQUES } from "../techniques/techniques.js";
import { type Deal, pathsAsked } from "./deal.js";
import { type Deviation, isSteered, type Reduction, traceEstimator } from "./estimator.js";
import { openLeg, type RuledDeal, samplingOf, worldOf } from "./legs.js";

// Pilots draw from streams of their own, so the estimate is unbiased given what they find.

export function withRules(deal: Deal): RuledDeal {
  const { seed, basis = DEFAULT_BASIS } = deal.order.simulation;
  const rules = deal.trades.map(({ contract }) => {
    if (!isExercisable(contract)) return null;
    return fitRule(recordHistory(worldOf(deal, deal, contract.assets), deal.market, contract, seed), basis);
  });
  return { ...deal, rules };
}

/** One trade's payoff and controls on the pilot's paths. */
export interface PilotSample {
  readonly payoff: Float64Array;
  readonly controls: readonly (Omit<Deviation, "value"> & { readonly values: Float64Array })[];
}

const PILOT_PATHS = { least: 512, most: 2048, perControl: 32 };
/** Numbers kept from a pilot: 32 MB. */
const MOST_NUMBERS = 4e6;

function remembered<Value>(memory: Map<string, Value>, key: unknown, make: () => Value): Value {
  if (!memory.has(String(key))) memory.set(String(key), make());
  return memory.get(String(key)) as Value;
}

/** The pilots of one deal. What one finds depends only on the techniques, so `auto` and its choice sent back agree. */
export class Pilots {
  private readonly scouts = new Map<string, Scouted>();
  private readonly samples = new Map<string, PilotSample[]>();

  constructor(readonly deal: RuledDeal) {}

  /** The best fixed drift for the one trade, as the techniques restate it. */
  scout(techniques: readonly TechniqueName[]): Scouted {
    const { deal } = this;
    const restating = techniques.find((name) => TECHNIQUES[name].restate);
    return remembered(this.scouts, restating, () => {
      const restated = restating && TECHNIQUES[restating].restate?.(deal.trades[0], deal.market);
      const leg = openLeg(worldOf(deal), deal, 0, restated?.contract);
      const direction = directionOf(leg.contract, deal.market);
      return scoutDrift(leg, direction, samplingOf(deal, "pseudo", 0), deal.order.simulation.seed);
    });
  }

  reduction(techniques: readonly TechniqueName[]): Reduction {
    const isFixed = techniques.includes("importance-sampling") && !isSteered(this.deal);
    return { techniques, drift: isFixed ? this.scout(techniques).size : undefined };
  }

  sample(techniques: readonly TechniqueName[]): PilotSample[] {
    return remembered(this.samples, techniques, () => {
      const { deal } = this;
      const controls: (readonly Deviation[])[] = [];
      const { program } = traceEstimator(deal, this.reduction(techniques), (sample) => {
        controls.push(sample.controls);
        return [sample.payoff, ...sample.controls.map(({ value }) => value)];
      });
      const { least, most, perControl } = PILOT_PATHS;
      const wanted = Math.max(
        Math.min(pathsAsked(deal.order, Infinity) / 8, most),
        least,
        perControl * controls[0].length,
      );
      const paths = Math.ceil(Math.min(wanted, Math.max(MOST_NUMBERS / program.outputs.length, 128)));
      const columns = new Simulator(program, samplingOf(deal, "pseudo", 0))
        .using((walker) => sampleOutputs(walker, pilotOrigin(deal.order.simulation.seed, PURPOSE.controls), paths))
        .reverse();
      const next = (): Float64Array => columns.pop() as Float64Array;
      return controls.map((own) => ({
        payoff: next(),
        controls: own.map(({ value: _, ...rest }) => ({ ...rest, values: next() })),
      }));
    });
  }

  /** Each trade's control weights. Without them the textbook's are used. */
  weights(techniques: readonly TechniqueName[]): number[][] | undefined {
    if (this.deal.order.simulation.controlWeights === "unit" || !techniques.some((name) => TECHNIQUES[name].controls))
      return undefined;
    return this.sample(techniques).map(({ payoff, controls }) =>
      regress(
        payoff,
        controls.map(({ values }) => values),
      ).weights.map((weight) => weight || 0),
    );
  }
}
