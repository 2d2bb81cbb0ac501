import { deviationVega, impliedDeviation, timeValue } from "./black.js";
import { addGram, addScaled, type Triangle, triangle } from "./linear.js";
import type { Jacobian, Model, Penalty } from "./model.js";
import { deviationOf, LEAST_VALUE, type Option } from "./options.js";

/** Below this a time value is the pricer's noise, and may be negative. */
const FLOOR = LEAST_VALUE / 10;

const PARAMETER_BUMP = 1e-5;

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

function scaleRows(jacobian: Jacobian, scales: readonly number[]): void {
  for (const [i, row] of jacobian.entries()) for (let p = 0; p < row.length; p++) row[p] *= scales[i];
}

/** Errors in volatility, with their derivatives by the parameters. */
export interface Linearised {
  readonly errors: readonly number[];
  readonly jacobian: Jacobian;
}

/** The errors' derivatives by the parameters, and the cost's second derivatives. */
interface Expansion {
  readonly jacobian: Jacobian;
  readonly hessian: Triangle;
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
    scaleRows(jacobian, this.slopesOf(values, errors));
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
    return this.withForces(sum, parameters, stiffness);
  }

  /** The cost and its gradient, with no Jacobian if the model can do without. `drifts` move the quoted volatilities. */
  slope(
    parameters: readonly number[],
    weighing: Weighing,
    drifts: readonly number[] = [],
  ): { cost: number; gradient: Float64Array } {
    const drifted = (errors: readonly number[]): number[] => errors.map((error, i) => error - (drifts[i] ?? 0));
    const tape = this.model.tape?.(parameters);
    if (!tape) {
      const { errors: own, jacobian } = this.linearise(parameters);
      const errors = drifted(own);
      return {
        cost: this.cost(parameters, errors, weighing),
        gradient: this.gradient(parameters, { errors, jacobian }, weighing),
      };
    }
    const own = this.errorsOf(tape.values);
    const errors = drifted(own);
    const sum = tape.gradient(
      this.slopesOf(tape.values, own).map((slope, i) => weighing.weights[i] * errors[i] * slope),
    );
    return {
      cost: this.cost(parameters, errors, weighing),
      gradient: this.withForces(sum, parameters, weighing.stiffness),
    };
  }

  /** Gauss and Newton's Hessian, which leaves out the errors' own curvature. */
  curvature(size: number, jacobian: Jacobian, weighing: Weighing): Triangle {
    return this.withSquares(triangle(size), jacobian, weighing);
  }

  /** The whole Hessian. */
  expand(parameters: readonly number[], weighing: Weighing): Expansion {
    const tape = this.model.tape?.(parameters);
    if (!tape) return this.differenced(parameters, weighing);
    const { values } = tape;
    const errors = this.errorsOf(values);
    const slopes = this.slopesOf(values, errors);
    const { hessian, jacobian } = tape.hessian(slopes.map((slope, i) => weighing.weights[i] * errors[i] * slope));
    scaleRows(jacobian, slopes);
    const weights = this.options.map(({ moneyness, time }, i) => {
      // A volatility's second derivative by the time value, over the square of its first: from Black, and from the floor.
      const volatility = this.targets[i] + errors[i];
      const deviation = volatility * Math.sqrt(time);
      const black = (deviation ** 2 / 4 - (Math.log(moneyness) / deviation) ** 2) / volatility;
      const floor = (2 * FLOOR * FLOOR) / (values[i] ** 2 + 4 * FLOOR * FLOOR) / floored(values[i]) / slopes[i];
      return weighing.weights[i] * (1 + errors[i] * (black + floor));
    });
    return { jacobian, hessian: this.withSquares(hessian, jacobian, { ...weighing, weights }) };
  }

  /** Only the Jacobian is differenced. The errors' own noise would swamp the directions that the quotes leave open. */
  private differenced(parameters: readonly number[], weighing: Weighing): Expansion {
    const { errors, jacobian } = this.linearise(parameters);
    const bends = parameters.map((value, i) => {
      const [up, down] = [PARAMETER_BUMP, -PARAMETER_BUMP].map((bump) =>
        this.gradient(parameters, { ...this.linearise(parameters.with(i, value + bump)), errors }, weighing),
      );
      return up.slice(0, i + 1).map((entry, j) => (entry - down[j]) / (2 * PARAMETER_BUMP));
    });
    return { jacobian, hessian: this.withSquares(bends, jacobian, weighing) };
  }

  /** Adds the penalties' gradient. */
  private withForces(sum: Float64Array, parameters: readonly number[], stiffness: number): Float64Array {
    for (const penalty of this.model.penalties) {
      const force = stiffness * excessOf(penalty, parameters);
      for (const [k, place] of penalty.parameters.entries()) sum[place] += force * penalty.coefficients[k];
    }
    return sum;
  }

  /** Adds the weighted squares of the Jacobian's rows, and the penalties' Hessian. */
  private withSquares(sum: Triangle, jacobian: Jacobian, { weights, stiffness }: Weighing): Triangle {
    addGram(sum, jacobian, weights);
    for (const { parameters: places, coefficients } of this.model.penalties)
      for (let a = 0; a < places.length; a++)
        for (let b = 0; b < places.length; b++)
          if (places[b] <= places[a]) sum[places[a]][places[b]] += stiffness * coefficients[a] * coefficients[b];
    return sum;
  }

  private errorsOf(values: Float64Array): number[] {
    return this.options.map((option, i) => volatilityOf(option, values[i]) - this.targets[i]);
  }

  /** Each error's derivative by its time value. */
  private slopesOf(values: Float64Array, errors: readonly number[]): number[] {
    return this.options.map(({ moneyness, time }, i) => {
      const vega = deviationVega(moneyness, (this.targets[i] + errors[i]) * Math.sqrt(time)) * Math.sqrt(time);
      return floored(values[i]) / Math.hypot(values[i], 2 * FLOOR) / vega;
    });
  }
}
