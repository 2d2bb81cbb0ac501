import { invalid, unpriceable } from "../schema/refusal.js";
import type { CurveInput } from "../schema/shared.js";
import { type Calendar, requireIncreasing, yearsTo } from "./calendar.js";

export interface Pillar {
  readonly time: number;
  readonly value: number;
}

/** Zero rates or implied volatilities, by increasing time. A constant is one pillar. */
export type Curve = readonly Pillar[];

/** The first pillar after a time, or else the last. */
function pillarAfter(curve: Curve, time: number): number {
  let [low, high] = [0, curve.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (curve[middle].time > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Integrates the forward that is constant between pillars and makes `density` × time linear between them. */
function integral(curve: Curve, density: (value: number) => number, from: number, to: number): number {
  let sum = 0;
  for (let i = pillarAfter(curve, from); i < curve.length; i++) {
    const { time, value } = curve[i];
    const start = i === 0 ? from : Math.max(from, curve[i - 1].time);
    const end = i === curve.length - 1 ? to : Math.min(to, time);
    if (start >= to) break;
    if (end <= start) continue;
    const before = i > 0 && curve[i - 1];
    const forward = before
      ? (density(value) * time - density(before.value) * before.time) / (time - before.time)
      : density(value);
    sum += forward * (end - start);
  }
  return sum;
}

const itself = (value: number): number => value;
const squared = (value: number): number => value * value;

/** ∫ r dt between two times, on a curve of rates or yields. */
export const accrued = (curve: Curve, from: number, to: number): number => integral(curve, itself, from, to);

/** ∫ σ² dt between two times, on a curve of volatilities. */
export const accruedVariance = (curve: Curve, from: number, to: number): number =>
  Math.max(integral(curve, squared, from, to), 0);

/** The times at which the forward changes. */
export const kinks = (curve: Curve): number[] => curve.slice(0, -1).map(({ time }) => time);

/** ∫ σ₁σ₂ dt between two times, on two curves of volatilities. */
export function accruedCovariance(a: Curve, b: Curve, from: number, to: number): number {
  const within = [...kinks(a), ...kinks(b)].filter((time) => time > from && time < to).sort((x, y) => x - y);
  let [total, start] = [0, from];
  for (const end of [...within, to]) {
    total += Math.sqrt(accruedVariance(a, start, end) * accruedVariance(b, start, end));
    start = end;
  }
  return total;
}

export const shifted = (curve: Curve, shift: number): Curve =>
  curve.map(({ time, value }) => ({ time, value: value + shift }));

export function readCurve(input: CurveInput, calendar: Calendar, path: string): Curve {
  if (typeof input === "number") return [{ time: 1, value: input }];
  const curve = input.map(({ time, value }, i) => ({ time: yearsTo(time, calendar, `${path}[${i}].time`), value }));
  if (curve[0].time < 0) throw invalid(`${path}[0].time`, "Is in the past. Send pillars from today on.");
  requireIncreasing(
    curve.map(({ time }) => time),
    (i) => `${path}[${i}].time`,
  );
  return curve;
}

export function readVolatilityCurve(input: CurveInput, calendar: Calendar, path: string): Curve {
  const curve = readCurve(input, calendar, path);
  const totals = curve.map(({ time, value }) => value * value * time);
  const fall = totals.findIndex((total, i) => i > 0 && total < totals[i - 1] * (1 - 1e-12));
  if (fall >= 0) {
    const least = Math.sqrt(totals[fall - 1] / curve[fall].time).toPrecision(6);
    throw unpriceable(
      `${path}[${fall}].value`,
      `Total variance (volatility² × time) falls here, so the forward variance is negative. Send at least ${least}.`,
    );
  }
  return curve;
}
