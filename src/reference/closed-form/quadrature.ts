import { unpriceable } from "../../schema/refusal.js";

const TOLERANCE = 1e-10;
/** The tanh-sinh rule's own variable ends here, within 1e-16 of the interval's ends. */
const FURTHEST = 3.2;
const [FIRST_STEP, LAST_STEP] = [1 / 4, 1 / 512];
/** Standard deviations, beyond which a normal has less than 1e-17. */
export const NORMAL_REACH = 8.5;

/** Takahasi and Mori's rule. Its points crowd towards the ends, where a narrow layer then does no harm. */
function tanhSinh(f: (x: number) => number, from: number, to: number): number {
  const length = to - from;
  const pair = (t: number): number => {
    const share = 1 / (1 + Math.exp(Math.PI * Math.sinh(t)));
    const weight = Math.PI * Math.cosh(t) * share * (1 - share) * length;
    return weight * (f(from + share * length) + f(to - share * length));
  };
  let sum = pair(0) / 2;
  for (let t = FIRST_STEP; t <= FURTHEST; t += FIRST_STEP) sum += pair(t);
  for (let step = FIRST_STEP / 2; step >= LAST_STEP; step /= 2) {
    const coarse = 2 * step * sum;
    for (let t = step; t <= FURTHEST; t += 2 * step) sum += pair(t);
    if (Math.abs(step * sum - coarse) < TOLERANCE * Math.max(Math.abs(coarse), 1)) return step * sum;
  }
  throw unpriceable("method", "An integral does not settle for these terms. Use POST /v1/price.");
}

/** ∫ f, for an f that is smooth except near the ends and the `corners`. */
export function integral(f: (x: number) => number, from: number, to: number, corners: readonly number[] = []): number {
  if (!(from < to)) return 0;
  const ends = [from, ...new Set(corners.filter((x) => x > from && x < to).sort((a, b) => a - b)), to];
  return ends.slice(1).reduce((sum, end, i) => sum + tanhSinh(f, ends[i], end), 0);
}
