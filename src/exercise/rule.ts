import { type Expr, frozen, select, sum } from "../compiler/expr.js";
import type { Variable } from "../compiler/tracer.js";
import type { Market } from "../market/market.js";
import type { Moment } from "../market/path.js";
import type { World } from "../models/world.js";
import type { Basis } from "../schema/simulation.js";
import { basisFunctions } from "./basis.js";
import { type Exercisable, opportunitiesOf } from "./opportunities.js";

/** The regression at one date. A path exercises where the fitted value of waiting is below 0. */
export interface Decision {
  /** The first feature is gain / (gain + knee), which keeps deep paths from dominating. */
  readonly knee: number;
  /** Each feature × scale + shift lies in [−1, 1] on the fitted paths, and is held there on others. */
  readonly scales: readonly number[];
  readonly shifts: readonly number[];
  readonly coefficients: readonly number[];
}

export interface Rule {
  readonly basis: Basis;
  readonly exercisesToday: boolean;
  /** By step. Where there is none, the holder waits. */
  readonly decisions: Readonly<Record<number, Decision>>;
}

export interface Exercised {
  /** The discounted gain, once the path has ended. */
  readonly cash: Variable;
  /** Keeps what `read` gives at the moment of exercise, or at expiry. Call it before tracing. */
  atEnd(read: (now: Moment) => Expr): Variable;
}

/** Follows a fitted rule. Since the rule has not seen these paths, their mean is a lower bound on the price. */
export function followRule(world: World, today: Market, contract: Exercisable, rule: Rule): Exercised {
  const { steps, gain, finalGain, features } = opportunitiesOf(world, today, contract);
  const cash = world.variable(0);
  const kept: { variable: Variable; read: (now: Moment) => Expr }[] = [];
  const timesOf = (indices: readonly number[]): number[] => indices.map((step) => world.timeline.planned[step]);

  // Exercise always pays something, so a path is alive for as long as its cash is 0. At a good rule's boundary
  // exercising and waiting are worth the same, which is why derivatives may take the decisions as given.
  const end = (now: Moment, amount: Expr): void => {
    const alive = frozen(cash.value.eq(0));
    for (const { variable, read } of kept) variable.value = select(alive, read(now), variable.value);
    cash.value = cash.value.add(select(alive, amount.mul(now.discount), 0));
  };

  const deciding = rule.exercisesToday ? [] : steps.slice(0, -1).filter((step) => step > 0 && step in rule.decisions);
  world.at(timesOf(deciding), (now) => {
    const fitted = (pick: (decision: Decision) => number): Expr =>
      world.perStep(({ index }) => pick(rule.decisions[index]));
    const amount = gain(now);
    const scaled = [amount.div(amount.add(fitted(({ knee }) => knee))), ...features.read(now)].map((feature, i) =>
      feature
        .mul(fitted(({ scales }) => scales[i]))
        .add(fitted(({ shifts }) => shifts[i]))
        .clamp(-1, 1),
    );
    const waiting = sum(
      basisFunctions(rule.basis, scaled).map((term, i) => term.mul(fitted(({ coefficients }) => coefficients[i]))),
    );
    end(now, select(frozen(waiting.lt(0)), amount, 0));
  });
  world.at([rule.exercisesToday ? 0 : contract.expiry], (now) => end(now, finalGain(now)));

  return {
    cash,
    atEnd(read) {
      const variable = world.variable(0);
      kept.push({ variable, read });
      return variable;
    },
  };
}
