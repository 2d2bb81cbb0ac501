import { deviationVega, impliedDeviation, timeValue } from "./black.js";
import { addScaled, gram, type Triangle } from "./linear.js";
import type { Jacobian, Model, Penalty } from "./model.js";
import { deviationOf, LEAST_VALUE, type Option } from "./options.js";

/** Below this a time value is the pricer's noise, and may be negative. */
const FLOOR = LEAST_VALUE / 10;

/** A smooth max(value, 0), so that every time value has a volatility. */
function floored(value: number): number {
  const size = (Math.abs(value) + Math.sqrt(value * value + 4 * FLOOR * FLOOR)) / 2;
  return value > 0 ? size : (FLOOR * FLOOR) / size;
}

function volatilityOf(option: Option, value: number): number {
  const { moneyness, time } = option;
  const bounded = Math.min(floored(value), (1 - 1e-9) * Math.min(moneyness, 1));
  return impliedDeviation(moneyness, bounded, deviationOf(option)) / Math.sqrt(time);
}

const excessOf = ({ parameters: places, coefficients, target }: Penalty, parameters: readonly number[]): number =>
  places.reduce((sum, place, k) => sum + coefficients[k] * parameters[place], -target);

/** Errors in volatility, with their derivatives by the parameters. */
export interface Linearised {
  readonly errors: readonly number[];
  readonly jacobian: Jacobian;
}

/** What each option's squared error is multiplied by, and what the squared penalties are. */
export interface Weighing {
  readonly weights: readonly number[];
  readonly stiffness: number;
}

/** Half the sum of the weighted squared errors in volatility and of the model's squared penalties. */
export class Objective {
  /** The quoted volatilities, through the same floor as the model's. */
  private readonly targets: number[];

  constructor(
    readonly model: Model,
    readonly options: readonly Option[],
  ) {
    this.targets = options.map((option) => volatilityOf(option, timeValue(option.moneyness, deviationOf(option))));
  }

  errors(parameters: readonly number[]): number[] {
    return this.errorsOf(this.model.values(parameters));
  }

  linearise(parameters: readonly number[]): Linearised {
    const { values, jacobian } = this.model.linearise(parameters);
    const errors = this.errorsOf(values);
    for (const [i, { moneyness, time }] of this.options.entries()) {
      const vega = deviationVega(moneyness, (this.targets[i] + errors[i]) * Math.sqrt(time)) * Math.sqrt(time);
      const [row, scale] = [jacobian[i], floored(values[i]) / Math.hypot(values[i], 2 * FLOOR) / vega];
      for (let p = 0; p < row.length; p++) row[p] *= scale;
    }
    return { errors, jacobian };
  }

  cost(parameters: readonly number[], errors: readonly number[], { weights, stiffness }: Weighing): number {
    const misfit = errors.reduce((sum, error, i) => sum + weights[i] * error * error, 0);
    const penalty = this.model.penalties.reduce((sum, one) => sum + excessOf(one, parameters) ** 2, 0);
    return (misfit + stiffness * penalty) / 2;
  }

  gradient(
    parameters: readonly number[],
    { errors, jacobian }: Linearised,
    { weights, stiffness }: Weighing,
  ): Float64Array {
    const sum = new Float64Array(parameters.length);
    for (const [i, row] of jacobian.entries()) addScaled(sum, weights[i] * errors[i], row);
    for (const penalty of this.model.penalties) {
      const force = stiffness * excessOf(penalty, parameters);
      for (const [k, place] of penalty.parameters.entries()) sum[place] += force * penalty.coefficients[k];
    }
    return sum;
  }

  /** Gauss and Newton's Hessian, which leaves out the errors' own curvature. */
  curvature(size: number, jacobian: Jacobian, { weights, stiffness }: Weighing): Triangle {
    const sum = gram(jacobian, weights, size);
    for (const { parameters: places, coefficients } of this.model.penalties)
      for (let a = 0; a < places.length; a++)
        for (let b = 0; b < places.length; b++)
          if (places[b] <= places[a]) sum[places[a]][places[b]] += stiffness * coefficients[a] * coefficients[b];
    return sum;
  }

  private errorsOf(values: Float64Array): number[] {
    return this.options.map((option, i) => volatilityOf(option, values[i]) - this.targets[i]);
  }
}
