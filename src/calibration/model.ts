/** Σ coefficient × parameter − target, whose square is added to the squared errors. */
export interface Penalty {
  readonly parameters: readonly number[];
  readonly coefficients: readonly number[];
  readonly target: number;
}

/** A row for each option. Entries beyond a row's end are 0. */
export type Jacobian = readonly Float64Array[];

/** Time values, with the derivatives of any weighted sum of them, at far less than a Jacobian's cost. */
export interface Tape {
  readonly values: Float64Array;
  gradient(weights: readonly number[]): Float64Array;
  /** The lower half of the sum's second derivatives, and the Jacobian that they are found with. */
  hessian(weights: readonly number[]): { hessian: Float64Array[]; jacobian: Jacobian };
}

/** A model as the optimiser sees it, on one list of options. Its parameters are unbounded, and of the order of 1. */
export interface Model {
  /** They settle what the quotes leave open. */
  readonly penalties: readonly Penalty[];
  /** Each option's time value. NaN where the parameters are beyond the pricer. */
  values(parameters: readonly number[]): Float64Array;
  /** The time values, with their derivatives by the parameters. */
  linearise(parameters: readonly number[]): { values: Float64Array; jacobian: Jacobian };
  /** A model with few parameters needs none. */
  tape?(parameters: readonly number[]): Tape;
  /** The numbers that go into the fitted market. */
  numbers(parameters: readonly number[]): number[];
  /** Turns a gradient by those numbers into one by the parameters. */
  pullBack(parameters: readonly number[], gradient: readonly number[]): Float64Array;
}

/** The open interval that a number is kept in, by a logistic curve. Near the lower end that is a logarithm. */
export class Bounds {
  constructor(
    private readonly low: number,
    private readonly high: number,
  ) {}

  number(parameter: number): number {
    return this.low + (this.high - this.low) / (1 + Math.exp(-parameter));
  }

  /** The number's derivative by the parameter. */
  slope(parameter: number): number {
    return (this.high - this.low) / (2 + 2 * Math.cosh(parameter));
  }

  parameter(number: number): number {
    const share = Math.min(Math.max((number - this.low) / (this.high - this.low), 1e-6), 0.99);
    return Math.log(share / (1 - share));
  }
}
