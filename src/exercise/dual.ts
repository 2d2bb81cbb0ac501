import { input, select } from "../graph/expr.js";
import { Tracer } from "../graph/tracer.js";
import { heap } from "../kernel/heap.js";
import type { Timeline } from "../market/timeline.js";
import { World } from "../models/world.js";
import { type Origin, PURPOSE } from "../sampling/stream.js";
import { GIVEN } from "../simulation/block.js";
import { DUAL_OUTPUTS } from "../simulation/checks.js";
import { directionOf, followDrift, inTheMoneyDrift } from "../simulation/drift.js";
import { Simulator, type Walker } from "../simulation/simulator.js";
import type { Summable } from "../simulation/sum.js";
import { MOMENTS, mergeInto, momentsOf } from "../statistics/moments.js";
import { followRule } from "./holders.js";
import { SIDES, type StoppingProblem } from "./opportunities.js";
import type { Rule } from "./rule.js";

export interface Nesting {
  /** There are enough inner paths for the fitted value of waiting to be this many times their standard error. */
  readonly precision: number;
  /** A bound looks at every date. A measurement leaves out those that are far from the boundary. */
  readonly isBound: boolean;
}

/** How far from the boundary, in multiples of `near`, a fit is taken to be right. */
const FAR = 4;
/** Rough nanoseconds, beside the steps. */
const COSTS = { candidate: 1000, innerPath: 30 };
/** After these come each party's offer and value of waiting. */
const PROBES = { cash: 0, hedge: 1, alive: 2, logRatio: 3, parties: 4 };
const INNER = { least: 4, withoutDecision: 16, most: 8192 };

/** An outer path at a date on which exercise might be right. */
interface Candidate {
  readonly path: number;
  readonly party: number;
  /** In today's money. */
  readonly offer: number;
  /** As fitted. The rule exercises where it is below 0. */
  readonly waiting: number;
  readonly innerPaths: number;
  readonly states: readonly number[];
}

/**
 * Measures a rule by nested simulation. Along each outer path, inner paths find what waiting is really worth wherever
 * exercise might be right (Broadie and Cao, 2008). They are hedged, and most of them go where the rule is in doubt.
 */
export class Dual {
  private readonly simulator: Simulator;
  private readonly steps: readonly number[];
  private readonly drift: number;
  private readonly sides: readonly number[];
  private readonly isChoice: readonly boolean[];

  constructor(
    problem: StoppingProblem,
    private readonly rule: Rule,
    timeline: Timeline,
    private readonly nesting: Nesting,
  ) {
    const { contract, today: market } = problem;
    const tracer = new Tracer(timeline.steps);
    const world = new World({
      market,
      timeline,
      tracer,
      assets: contract.assets,
      continuous: contract.watched !== undefined,
    });
    const seen = contract.exercise.parties.map(() => [world.variable(0), world.variable(0)]);
    const [{ cash, hedge, alive }] = followRule(world, problem, rule, {
      onChoice(now, party, { amount, margin }, waiting) {
        seen[party][0].value = select(margin.gt(0), amount.mul(now.discount), Number.NaN);
        seen[party][1].value = waiting ?? Infinity;
      },
    }).holders;
    this.sides = contract.exercise.parties.map((party) => SIDES[party]);
    this.isChoice = problem.dates.holdersAt.map((holders) => holders > 0);
    // The outer paths of an option far out of the money are steered towards its strike.
    this.drift = inTheMoneyDrift(contract, market);
    const logRatio =
      this.drift === 0 ? world.variable(0) : followDrift(world, contract, directionOf(contract, market), input(GIVEN));
    const program = tracer.trace(() => [], [cash, hedge, alive, logRatio, ...seen.flat()]);
    this.simulator = new Simulator(program, { sampler: "pseudo", market, timeline, points: 0 });
    this.steps = problem.dates.times.map((time) => timeline.stepAt(time));
  }

  get cost(): number {
    return this.simulator.cost * (1 + this.steps.length * this.nesting.precision);
  }

  get size(): number {
    return this.simulator.size;
  }

  /** The outputs of one block of outer paths. */
  measure(origin: Origin, count: number): number[][] {
    return this.simulator.using((walker) => this.nest(walker, origin, count));
  }

  private nest(walker: Walker, origin: Origin, count: number): number[][] {
    const { candidates, likelihoods } = this.walkOuter(walker, origin, count);
    /** By party and path: what waiting would have gained on the dates so far where the rule stopped, and the gap so far. */
    const [regrets, gaps] = [0, 0].map(() => this.sides.map(() => likelihoods.map(() => 0)));
    const work = likelihoods.map(() => 0);
    for (const [date, all] of candidates) {
      // A path that has long been stopping rightly cannot add to its gap any more.
      const own = all.filter(({ party, path }) => regrets[party][path] > -this.far(party, date));
      const inner = { ...origin, purpose: PURPOSE.inner, index: origin.index * this.steps.length + date };
      const { values, steps } = this.walkInner(walker, inner, date, own);
      work[0] += (steps * this.simulator.cost) / this.steps[this.steps.length - 1];
      for (const [i, { party, path, offer, waiting, innerPaths }] of own.entries()) {
        const regret = regrets[party][path] + this.sides[party] * (waiting < 0 ? values[i] - offer : offer - values[i]);
        gaps[party][path] = Math.max(gaps[party][path], regret);
        if (waiting < 0) regrets[party][path] = regret;
        work[0] += COSTS.candidate + innerPaths * COSTS.innerPath;
      }
    }
    const gapOf = (side: number): number[] =>
      likelihoods.map((likelihood, path) => likelihood * (gaps[this.sides.indexOf(side)]?.[path] ?? 0));
    return [gapOf(SIDES.holder), gapOf(SIDES.issuer), work];
  }

  /** Each party is measured against the other's rule, so its paths end where that one stops. */
  private walkOuter(walker: Walker, origin: Origin, count: number) {
    const last = this.steps.length - 1;
    const dateAt = new Map(this.steps.map((step, date) => [step, date]));
    const probe = (place: number): Float64Array => heap.view(walker.probes[place], count);
    const seen = this.sides.map((_, party) => [0, 1].map((i) => probe(PROBES.parties + 2 * party + i)));
    const isEnded = this.sides.map(() => new Uint8Array(count));
    const candidates = new Map<number, Candidate[]>();
    this.steer(walker, this.drift);
    walker.walk(origin, 0, count, {
      step: (step) => {
        const date = dateAt.get(step) ?? -1;
        if (!this.isChoice[date] || date === last) return date === last;
        const own: Candidate[] = [];
        for (const [party, [offers, waiting]] of seen.entries()) {
          const far = this.far(party, date);
          for (let path = 0; path < count; path++) {
            if (Number.isNaN(offers[path]) || waiting[path] > far || isEnded[party][path]) continue;
            if (waiting[path] < 0 && seen.length > 1) isEnded[1 - party][path] = 1;
            const states = walker.states.map((column) => heap.f64[column / 8 + path]);
            const innerPaths = this.innerPaths(party, date, waiting[path]);
            own.push({ party, path, offer: offers[path], states, waiting: waiting[path], innerPaths });
          }
        }
        if (own.length > 0)
          candidates.set(
            date,
            own.sort((a, b) => a.waiting - b.waiting || 0),
          );
        return false;
      },
    });
    return { candidates, likelihoods: Array.from(probe(PROBES.logRatio), Math.exp) };
  }

  private far(party: number, date: number): number {
    return this.nesting.isBound ? Infinity : FAR * (this.rule.decisions[party][date]?.near ?? Infinity);
  }

  private innerPaths(party: number, date: number, waiting: number): number {
    const decision = this.rule.decisions[party][date];
    const { precision } = this.nesting;
    const wanted = decision
      ? ((precision * decision.noise) / (Math.abs(waiting) + decision.near / 3)) ** 2
      : INNER.withoutDecision * precision;
    return Math.ceil(Math.min(Math.max(wanted || 0, INNER.least * precision), INNER.most));
  }

  /** For each candidate, the mean hedged value of its inner paths. */
  private walkInner(walker: Walker, origin: Origin, date: number, candidates: readonly Candidate[]) {
    const owners = candidates.flatMap(({ innerPaths }, i) => new Array<number>(innerPaths).fill(i));
    const [cash, hedge, alive] = [PROBES.cash, PROBES.hedge, PROBES.alive].map((probe) => walker.probes[probe] / 8);
    const values = candidates.map(() => 0);
    const { f64 } = heap;
    let steps = 0;
    this.steer(walker, 0);
    walker.walk(origin, 0, owners.length, {
      resume: (start, count) => {
        for (let from = 0, to = 0; from < count; from = to) {
          while (to < count && owners[start + to] === owners[start + from]) to++;
          const { states } = candidates[owners[start + from]];
          for (const [i, column] of walker.states.entries()) f64.fill(states[i], column / 8 + from, column / 8 + to);
        }
        for (const column of [cash, hedge]) f64.fill(0, column, column + count);
        f64.fill(1, alive, alive + count);
        return this.steps[date];
      },
      step: (step, _, count) => {
        steps += count;
        let ended = 0;
        while (ended < count && f64[alive + ended] === 0) ended++;
        return ended === count || step === this.steps[this.steps.length - 1];
      },
      block(start, count) {
        for (let path = 0; path < count; path++) {
          const owner = owners[start + path];
          values[owner] += (f64[cash + path] - f64[hedge + path]) / candidates[owner].innerPaths;
        }
      },
    });
    return { values, steps };
  }

  private steer({ inputs }: Walker, drift: number): void {
    const column = inputs.get(GIVEN);
    if (column !== undefined) heap.view(column).fill(drift);
  }
}

/** The duals of several trades, with the outputs of each in turn. A batch must fit in a block. */
export const summableDuals = (duals: readonly Dual[]): Summable => ({
  cost: duals.reduce((total, { cost }) => total + cost, 0),
  size: duals.reduce((total, { size }) => total + size, 0),
  outputs: duals.length * DUAL_OUTPUTS,
  summing: (work) =>
    work((origin, _, count, slots, at) => {
      const columns = duals.flatMap((dual) => dual.measure(origin, count));
      for (const [i, values] of columns.entries()) mergeInto(slots, at + MOMENTS * i, momentsOf(values));
    }),
});
