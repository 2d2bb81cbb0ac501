import { Bounds, type Model } from "../model.js";
import { byExpiry, type Option, volatilityNear } from "../options.js";
import { fourierValues } from "./fourier.js";

export interface HestonLayout {
  readonly model: "heston" | "bates";
  /** Ordinary parameters. The fit keeps to them in whatever the quotes leave open. */
  readonly prior: readonly number[];
}

/** Of v0, kappa, theta, xi and rho, and then of the jumps' intensity, mean and stdev. */
const BOUNDS = [
  ...[
    new Bounds(1e-6, 9.9),
    new Bounds(0.001, 100),
    new Bounds(1e-6, 9.9),
    new Bounds(0.001, 10),
    new Bounds(-0.99, 0.99),
  ],
  ...[new Bounds(0, 50), new Bounds(-1, 1), new Bounds(0.001, 1)],
];

/** What a unit's distance from the prior weighs, as an error in volatility. */
const PRIOR_WEIGHT = 1e-4;

/** kappa, xi over the volatility, and rho. The first is the prior. */
const VARIANCE_STARTS = [
  [2, 2.5, -0.5],
  [10, 8, -0.6],
  [0.5, 1.5, -0.7],
  [3, 4, 0.3],
];
/** intensity, mean and stdev. The first is the prior. */
const JUMP_STARTS = [
  [0.3, -0.1, 0.15],
  [0.1, -0.3, 0.3],
  [2, -0.04, 0.06],
  [0.5, 0.1, 0.1],
];

/** The prior comes first. */
export function hestonStarts(model: HestonLayout["model"], options: readonly Option[]): number[][] {
  const levels = byExpiry(options).map(({ places }) =>
    volatilityNear(
      places.map((place) => options[place]),
      options[places[0]].forward,
    ),
  );
  const [first, last] = [levels[0], levels[levels.length - 1]];
  const hestons = VARIANCE_STARTS.map(([kappa, xi, rho]) => [first ** 2, kappa, last ** 2, xi * last, rho]);
  const starts = model === "heston" ? hestons : JUMP_STARTS.map((jumps, i) => [...hestons[i], ...jumps]);
  return starts.map((numbers) => numbers.map((number, i) => BOUNDS[i].parameter(number)));
}

/** Heston, or Bates. Its numbers are in the order of `BOUNDS`. */
export function hestonModel({ prior }: HestonLayout, options: readonly Option[]): Model {
  const expiries = byExpiry(options);
  const numbers: Model["numbers"] = (parameters) => parameters.map((parameter, i) => BOUNDS[i].number(parameter));
  const pullBack = (parameters: readonly number[], gradient: ArrayLike<number>): Float64Array =>
    new Float64Array(parameters.map((value, i) => gradient[i] * BOUNDS[i].slope(value)));

  function price(parameters: readonly number[], width: number): ReturnType<Model["linearise"]> {
    const [v0, kappa, theta, xi, rho, intensity = 0, mean = 0, stdev = 0] = numbers(parameters);
    const values = new Float64Array(options.length);
    const jacobian = new Array<Float64Array>(options.length);
    for (const { time, places } of expiries) {
      const moneynesses = places.map((place) => options[place].moneyness);
      const rows = fourierValues({ v0, kappa, theta, xi, rho, intensity, mean, stdev }, time, moneynesses, width);
      for (const [i, place] of places.entries()) {
        values[place] = rows[i][0];
        if (width > 0) jacobian[place] = pullBack(parameters, rows[i].subarray(1));
      }
    }
    return { values, jacobian };
  }

  return {
    penalties: prior.map((value, i) => ({
      parameters: [i],
      coefficients: [PRIOR_WEIGHT],
      target: PRIOR_WEIGHT * value,
    })),
    values: (parameters) => price(parameters, 0).values,
    linearise: (parameters) => price(parameters, parameters.length),
    numbers,
    pullBack,
  };
}
