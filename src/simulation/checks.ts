import type { Expr } from "../graph/expr.js";

/** Beside an estimate, on the same paths: the outputs that measure what its noise does not show. */
export interface Measured<Output = Expr> {
  readonly value: Output;
  /** The estimate less that on half the steps, and that one less the estimate on a quarter. */
  readonly halfSteps?: Output;
  readonly quarterSteps?: Output;
  /** An American's estimate less that from half the exercise dates. */
  readonly halfDates?: Output;
  /** A difference less that with twice the bump. */
  readonly doubleBump?: Output;
  /**
   * Half of what a Greek is greater above the input than below it, beyond a smooth trend. Central differences that
   * straddle a kink, such as an exercise boundary, agree with each other on the mean of its two sides.
   */
  readonly lopsided?: Output;
  /** What a Greek misses by taking an imperfect exercise rule's decisions as given. */
  readonly crossings?: Output;
  /** A Greek without its controls. */
  readonly uncontrolled?: Output;
  /** The value of following the exercise rule on the dates simulated. */
  readonly lowerBound?: Output;
}

export type Check = Exclude<keyof Measured, "value">;

export function mapMeasured<From, To>(
  measured: Measured<From>,
  change: (output: From, name: keyof Measured) => To,
): Measured<To> {
  const changed: Partial<Record<keyof Measured, To>> = {};
  for (const name of Object.keys(measured) as (keyof Measured)[]) {
    const output = measured[name];
    if (output !== undefined) changed[name] = change(output, name);
  }
  return changed as Measured<To>;
}

export const outputsOf = <Output>(measured: Measured<Output>): Output[] =>
  Object.values(mapMeasured(measured, (x) => x));

/** From one estimate on all the steps, and then on half and a quarter of them where there are those. */
export const overSteps = ([all, half, quarter]: readonly Expr[]): Measured => ({
  value: all,
  halfSteps: half && all.sub(half),
  quarterSteps: quarter && half.sub(quarter),
});

/** The outputs of a nested simulation, for each trade with early exercise. */
export const DUAL = {
  /** Andersen and Broadie's (2004) duality gap: its mean is at least what the rule loses. */
  gap: 0,
  /** The same for the issuer's rule. */
  issuerGap: 1,
  /** Rough nanoseconds that the inner paths took. They are counted, not timed. */
  work: 2,
};

export const DUAL_OUTPUTS = Object.keys(DUAL).length;
