import { timeValue } from "../black.js";
import { type Bates, diffusionCumulant, jumpCumulant } from "./cumulant.js";

/** −ln of the error that is allowed in a time value. */
const DIGITS = 27;
const MOST_NODES = 8000;

function varianceOf({ v0, kappa, theta, intensity, mean, stdev }: Bates, time: number): number {
  const memory = -Math.expm1(-kappa * time) / kappa;
  return v0 * memory + theta * (time - memory) + intensity * time * (mean * mean + stdev * stdev);
}

/** The log distance from the forward at which prices vanish. The variance's share is DIGITS over its critical moment. */
function reachOf(model: Bates, time: number): number {
  const { kappa, xi, rho, intensity, mean, stdev } = model;
  const ofVariance = (DIGITS * xi * (1 + Math.abs(rho))) / (kappa + 4 / time);
  const ofJumps = intensity > 0 ? 5 * Math.abs(mean) + 12 * stdev : 0;
  return Math.min(10 * Math.sqrt(varianceOf(model, time)) + Math.max(ofVariance, ofJumps), 2 * DIGITS);
}

/**
 * The trapezoid rule's terms, as real and imaginary parts: at each node, one for the value and then `width` for its
 * derivatives. Nothing if they do not die away in time.
 */
function termsOf(model: Bates, time: number, step: number, width: number): number[] | undefined {
  const variance = varianceOf(model, time);
  const terms: number[] = [];
  for (let node = 0; node < MOST_NODES; node++) {
    const u = node * step;
    const square = u * u + 0.25;
    const weight = (node === 0 ? step / 2 : step) / (Math.PI * square);
    const black = (-square * variance) / 2;
    const diffusion = diffusionCumulant(model, time, u);
    const jumps = model.intensity > 0 ? jumpCumulant(model, time, u) : undefined;
    const term = (jumps ? diffusion.value.add(jumps.value) : diffusion.value).exp().scale(-weight);
    terms.push(term.re + weight * Math.exp(black), term.im);
    if (width > 0)
      for (const slope of diffusion.slopes().concat(jumps?.slopes() ?? [])) {
        const { re, im } = term.mul(slope);
        terms.push(re, im);
      }
    if (!(Math.max(diffusion.value.re, black) - Math.log1p(u) > -DIGITS)) return terms;
  }
  return undefined;
}

/** Σ Re(term × exp(−i × node × angle)), for each of a node's `count` terms. */
function transform(terms: readonly number[], count: number, angle: number): Float64Array {
  const sums = new Float64Array(count);
  const turnCos = Math.cos(angle);
  const turnSin = Math.sin(angle);
  for (let at = 0, cos = 1, sin = 0; at < terms.length; ) {
    for (let k = 0; k < count; k++, at += 2) sums[k] += terms[at] * cos + terms[at + 1] * sin;
    const turned = cos * turnCos - sin * turnSin;
    sin = sin * turnCos + cos * turnSin;
    cos = turned;
  }
  return sums;
}

/**
 * For each of one expiry's options, its time value and then `width` derivatives: none, or one for each of the model's
 * numbers. It is Lewis's (2001) integral less Black's. That has no poles, so the trapezoid rule is exact but for prices
 * 2π / step away in the log strike.
 */
export function fourierValues(
  model: Bates,
  time: number,
  moneynesses: readonly number[],
  width: number,
): Float64Array[] {
  const logs = moneynesses.map(Math.log);
  const step = (2 * Math.PI) / (reachOf(model, time) + Math.max(...logs.map(Math.abs)));
  const terms = termsOf(model, time, step, width);
  return moneynesses.map((moneyness, i) => {
    if (!terms) return new Float64Array(1 + width).fill(Number.NaN);
    const sums = transform(terms, 1 + width, step * logs[i]).map((sum) => Math.sqrt(moneyness) * sum);
    sums[0] += timeValue(moneyness, Math.sqrt(varianceOf(model, time)));
    return sums;
  });
}
