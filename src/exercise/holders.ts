import { type Condition, type Expr, frozen, select, sum } from "../graph/expr.js";
import type { Variable } from "../graph/tracer.js";
import { append } from "../graph/traverse.js";
import type { Moment } from "../market/path.js";
import type { World } from "../models/world.js";
import { CURVED } from "./link.js";
import { opportunitiesOf, type StoppingProblem } from "./opportunities.js";
import { type Decision, type Fit, hedgeTerms, isNearBoundary, type Rule, waitingTerms } from "./rule.js";
import { scaled as traceScaled } from "./scaling.js";

/** One holder's state on each path, in today's money. A path is alive while its cash is 0. */
export interface Holder {
  readonly cash: Variable;
  /** The hedge's gains while alive. They have a mean of exactly 0, and follow the cash closely. */
  readonly hedge: Variable;
  /**
   * Derivatives take the decisions as given, which is exact only for the best rule. The derivative of this is what they
   * miss: the paths that cross the boundary, times what the rule has misjudged there. Its own value means nothing.
   */
  crossings(): Expr;
}

/** A holder, with the paths' counts near the boundary, and those times what the rule expected of them. */
function openHolder(world: World): Holder & { readonly flux: Variable; readonly expected: Variable } {
  const [cash, hedge, flux, expected] = Array.from({ length: 4 }, () => world.variable(0));
  const crossings = (): Expr => flux.value.mul(frozen(cash.value.sub(hedge.value))).sub(expected.value);
  return { cash, hedge, flux, expected, crossings };
}

/** A date's view for the first holder. */
export interface Choice {
  readonly now: Moment;
  /** The gain, or 0 if waiting is surely better. */
  readonly offer: Expr;
  /** The fitted value of waiting, if there is one. */
  readonly waiting?: Expr;
}

export interface Exercised {
  /** One, or an American's three. */
  readonly holders: readonly Holder[];
  /** Of the first holders, in the contract's value. */
  readonly weights: readonly number[];
  /** Near the boundary Greeks turn on finer details of the rule than `crossings` can see. */
  readonly isNearBoundary: boolean;
  /** Keeps what `read` gives when the last holder exercises, or at expiry. Call it before tracing. */
  atEnd(read: (now: Moment) => Expr): Variable;
}

/** Follows a fitted rule. Since the rule has not seen these paths, a holder's mean cash is a lower bound on the price. */
export function followRule(
  world: World,
  problem: StoppingProblem,
  rule: Rule,
  onChoice?: (choice: Choice) => void,
): Exercised {
  const { times, holdersAt } = problem.dates;
  const { gain, worthOfWaiting, features, instruments } = opportunitiesOf(world, problem);
  const holders = Array.from({ length: holdersAt[times.length - 1] }, () => openHolder(world));
  const isAlive = ({ cash }: Holder): Condition => frozen(cash.value.eq(0));
  const kept: { variable: Variable; read: (now: Moment) => Expr }[] = [];

  function exercise(now: Moment, amounts: readonly Expr[]): void {
    const isOpen = holders.map(isAlive).reduce((a, b) => a.or(b));
    for (const { variable, read } of kept) variable.value = select(isOpen, read(now), variable.value);
    for (const [i, amount] of amounts.entries()) {
      const { cash } = holders[i];
      cash.value = cash.value.add(select(isAlive(holders[i]), amount.mul(now.discount), 0));
    }
  }

  const dateAt = new Map(times.map((time, date) => [world.timeline.stepAt(time), date]));
  function evaluate(fits: readonly (Fit | null)[], now: Moment, basesOf: (scaled: Expr[]) => Expr[][]): Expr[] {
    const fitted = (pick: (fit: Fit) => number): Expr =>
      world.perStep(({ index }) => pick(fits[dateAt.get(index) as number] as Fit));
    const scaled = [gain(now), ...features.read(now)].map((feature, i) =>
      traceScaled(feature, (field) => fitted(({ scalings }) => scalings[i][field])),
    );
    return basesOf(scaled).map((basis, which) =>
      sum(basis.map((term, i) => term.mul(fitted(({ coefficients }) => coefficients[which][i])))),
    );
  }

  const decided = (pick: (decision: Decision) => number): Expr =>
    world.perStep(({ index }) => pick(rule.decisions[0][dateAt.get(index) as number] as Decision));

  /** Paths that only just wait stand for the boundary, since they go on to show what waiting was worth. */
  function countCrossing(which: number, now: Moment, offer: Expr, distance: Expr, waiting: Expr): void {
    const holder = holders[which];
    const perWindow = decided(({ window, periods }) => 1 / (window * Math.sqrt(periods[which])));
    const density = distance.mul(perWindow).neg().add(1).max(0).mul(perWindow.mul(2));
    const flux = distance.mul(frozen(select(isAlive(holder).and(offer.gt(0)).and(distance.ge(0)), density, 0)));
    const foreseen = offer.add(waiting).mul(now.discount).sub(holder.hedge.value);
    holder.flux.value = holder.flux.value.add(flux);
    holder.expected.value = holder.expected.value.add(flux.mul(frozen(foreseen)));
  }

  if (rule.today !== "inside") {
    const positions = Array.from({ length: instruments.count }, () => world.variable(0));
    world.at(times.slice(1), () => {
      const gained = sum(instruments.close().map((each, i) => each.mul(positions[i].value)));
      for (const holder of holders) holder.hedge.value = holder.hedge.value.add(select(isAlive(holder), gained, 0));
    });
    world.hedgeAt(times.slice(0, -1), (now) => {
      instruments.open(now, gain(now));
      for (const [i, position] of evaluate(rule.hedges, now, (scaled) => hedgeTerms(instruments, scaled)).entries())
        positions[i].value = i < instruments.returns ? position : frozen(position);
    });

    const timesByDeciders = new Map<number, number[]>();
    for (let date = 1; date < times.length - 1; date++)
      append(timesByDeciders, rule.decisions[0][date]?.coefficients.length ?? 0, times[date]);
    for (const [deciders, own] of timesByDeciders) {
      if (deciders === 0 && !onChoice) continue;
      world.at(own, (now) => {
        const amount = gain(now);
        const margin = amount.sub(worthOfWaiting(now)).max(0);
        const offer = select(frozen(margin.gt(0)), amount, 0);
        const distances =
          deciders === 0
            ? []
            : evaluate(rule.decisions[0], now, (scaled) => Array(deciders).fill(waitingTerms(rule, scaled)));
        const waiting = distances.map((distance, i) =>
          CURVED.waiting(distance, margin.mul(decided(({ periods }) => periods[i])).min(offer)),
        );
        for (const [i, distance] of distances.entries()) countCrossing(i, now, offer, distance, waiting[i]);
        onChoice?.({ now, offer, waiting: waiting[0] });
        exercise(
          now,
          distances.map((distance) => select(frozen(distance.lt(0)), offer, 0)),
        );
      });
    }
  }
  world.at([rule.today === "inside" ? 0 : problem.contract.expiry], (now) => {
    const payoff = gain(now).max(0);
    exercise(
      now,
      holders.map(() => payoff),
    );
  });

  return {
    holders,
    weights: problem.dates.weights,
    isNearBoundary: isNearBoundary(rule),
    atEnd(read) {
      const variable = world.variable(0);
      kept.push({ variable, read });
      return variable;
    },
  };
}
