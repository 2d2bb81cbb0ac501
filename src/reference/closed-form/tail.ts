import { normalCdf } from "../../statistics/normal.js";

/** exp(x²/2) N(−x) for x ≥ 0. It lets a power that would overflow cancel against a tail that would underflow. */
export function scaledTail(x: number): number {
  if (x < 35) return Math.exp((x * x) / 2) * normalCdf(-x);
  // The asymptotic series of Mills's ratio, good to 1e-12 from here on.
  const y = 1 / (x * x);
  return (1 - y * (1 - 3 * y * (1 - 5 * y * (1 - 7 * y)))) / (x * Math.sqrt(2 * Math.PI));
}
