import type { Expr } from "../compiler/expr.js";
import type { Basis } from "../schema/simulation.js";
import { basisFunctions } from "./basis.js";
import type { InstrumentCounts } from "./instruments.js";
import type { Scaling } from "./scaling.js";

/** Several functions of the gain and the features at one date, on one basis. */
export interface Fit {
  readonly scalings: readonly Scaling[];
  readonly coefficients: readonly (readonly number[])[];
}

/** The distance from the boundary, for each holder who may exercise at one date. They do where it is below 0. */
export interface Decision extends Fit {
  /** Each holder's wait for its next date, over the first's. Its margin is as many times as large. */
  readonly periods: readonly number[];
  /** How far a hedged path's value strays from the fit near the boundary. */
  readonly noise: number;
  /** The value of waiting within which a path counts as near the boundary. */
  readonly near: number;
  /** A distance of about one period's move. */
  readonly window: number;
}

export interface Rule {
  readonly basis: Basis;
  /** About the most basis functions, where there are several features. */
  readonly terms: number;
  /**
   * Where today's market is from an American's boundary: clearly inside, so that nothing else is fitted; within a step's
   * move of it; near enough for many paths to reach it soon; or further out.
   */
  readonly today: "inside" | "at" | "near" | "far";
  /** By date. Where there is none, every holder waits. */
  readonly decisions: readonly (Decision | null)[];
  /** By date: how much of each instrument to hold until the next. */
  readonly hedges: readonly Fit[];
}

export const isNearBoundary = (rule: Rule | null): boolean => rule?.today === "at" || rule?.today === "near";

export type Form = Pick<Rule, "basis" | "terms">;

export const waitingTerms = ({ basis, terms }: Form, scaled: readonly Expr[]): Expr[] =>
  basisFunctions(basis, scaled, terms);

/** The basis of each instrument's position. The `returns` come first, and matter most. */
export function hedgeTerms({ count, returns }: InstrumentCounts, scaled: readonly Expr[]): Expr[][] {
  const [rich, poor] = (scaled.length === 1 ? [8, 6] : [6, 4]).map((degree, i) =>
    basisFunctions({ family: "chebyshev", degree }, scaled, i === 0 ? 10 : 6),
  );
  return Array.from({ length: count }, (_, instrument) => (instrument < returns ? rich : poor));
}

/** How fast each coefficient of a rule's decisions moves with an input. */
export type RuleSlope = readonly (readonly (readonly number[])[] | null)[];

export const slopeBetween = (from: Rule, to: Rule, distance: number): RuleSlope =>
  from.decisions.map(
    (decision, date) =>
      decision?.coefficients.map((own, holder) =>
        own.map((value, i) => ((to.decisions[date] as Decision).coefficients[holder][i] - value) / distance),
      ) ?? null,
  );

export const movedRule = (rule: Rule, slope: RuleSlope, amount: number): Rule => ({
  ...rule,
  decisions: rule.decisions.map(
    (decision, date) =>
      decision && {
        ...decision,
        coefficients: decision.coefficients.map((own, holder) =>
          own.map((value, i) => value + amount * (slope[date]?.[holder][i] ?? 0)),
        ),
      },
  ),
});
