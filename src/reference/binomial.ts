import { INSTANT } from "../market/calendar.js";
import type { VanillaTerms } from "../products/terms.js";
import { unpriceable } from "../schema/refusal.js";
import { payoffOf, payout } from "./payoff.js";
import { type Constants, constantsOf, type Method, OutOfScope, soleAsset } from "./scope.js";

const DEFAULT_STEPS = 20_000;
const MAX_STEPS = 100_000;
/** About a second of work. Only a drift or a variance far from the usual reaches it within `MAX_STEPS`. */
const MAX_NODES = 4e8;
/** Standard deviations kept on each side. A path strays further with a probability of about 1e-11. */
const REACH = 7;

/** Whether the holder may exercise early after so many steps. A Bermudan date moves to the nearest step after today. */
function exercisable({ exercise, expiry }: VanillaTerms, steps: number): (step: number) => boolean {
  if (typeof exercise === "string") return () => exercise === "american";
  const early = exercise.filter((time) => time < expiry - INSTANT);
  const allowed = new Set(early.map((time) => (time === 0 ? 0 : Math.max(Math.round((time / expiry) * steps), 1))));
  return (step) => allowed.has(step);
}

/** What 1 of payoff is worth at the last step. It waits for `payAt`, unless the holder exercises just before. */
function valueAtExpiry(terms: VanillaTerms, rate: number, steps: number): number {
  const waiting = Math.exp(-rate * (terms.payAt - terms.expiry));
  return exercisable(terms, steps)(steps) ? Math.max(waiting, 1) : waiting;
}

/** Cox, Ross and Rubinstein's tree, without the nodes that are out of reach. */
function rollBack(terms: VanillaTerms, constants: Constants, steps: number): number {
  const { expiry } = terms;
  const { spot, rate, volatility } = constants;
  const carry = constants.carry * expiry;
  const deviation = volatility * Math.sqrt(expiry);
  const move = deviation / Math.sqrt(steps);
  const upChance = (Math.expm1(carry / steps) - Math.expm1(-move)) / (2 * Math.sinh(move));
  if (!(upChance >= 0 && upChance <= 1)) {
    const least = Math.ceil((carry / deviation) ** 2);
    const remedy = least < MAX_STEPS ? `more than ${least} steps, or ` : "";
    throw unpriceable(
      "steps",
      `The drift outruns the volatility, so the tree's probabilities leave [0, 1]. Send ${remedy}the method "finite-difference".`,
    );
  }

  const levels = (drift: number): number =>
    Math.min(Math.ceil((Math.max(drift, 0) + deviation ** 2 / 2 + REACH * deviation) / move), steps);
  const below = levels(-carry);
  const top = below + levels(carry);
  if ((steps * top) / 2 > MAX_NODES) {
    throw unpriceable("steps", 'The tree is too wide. Send fewer steps, or the method "finite-difference".');
  }

  const payoff = payoffOf(terms);
  const exercised = Float64Array.from({ length: top + 1 }, (_, i) =>
    payout(payoff, spot * Math.exp((i - below) * move)),
  );
  const atExpiry = valueAtExpiry(terms, rate, steps);
  const values = exercised.map((value) => value * atExpiry);
  const discount = Math.exp((-rate * expiry) / steps);
  const [up, down] = [discount * upChance, discount * (1 - upChance)];
  const mayExercise = exercisable(terms, steps);
  // Successive steps use alternate price levels, so one array holds both.
  for (let step = steps - 1; step >= 0; step--) {
    const early = mayExercise(step);
    const first = step < below ? below - step : 2 - ((step - below) % 2);
    const last = Math.min(below + step, top - 1);
    for (let i = first; i <= last; i += 2) {
      const held = up * values[i + 1] + down * values[i - 1];
      values[i] = early && exercised[i] > held ? exercised[i] : held;
    }
  }
  return values[below];
}

export const binomial: Method = (terms, market) => {
  if (terms.type !== "vanilla") throw new OutOfScope("product.type", `the type "${terms.type}"`);
  const asset = soleAsset(terms.underlying, market);
  const constants = constantsOf(asset, market, terms.expiry);
  if (terms.expiry > 0 && constants.volatility === 0) {
    throw new OutOfScope(`${asset.path}.volatility`, "a volatility of 0, at which a tree cannot branch");
  }
  return (steps = DEFAULT_STEPS) => {
    if (steps > MAX_STEPS) throw unpriceable("steps", `Over the limit for a tree. Send at most ${MAX_STEPS}.`);
    if (terms.expiry > 0) return rollBack(terms, constants, steps);
    return payout(payoffOf(terms), asset.spot) * valueAtExpiry(terms, constants.rate, steps);
  };
};
