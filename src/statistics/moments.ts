/** A count, a mean, and the sums of the second, third and fourth powers of deviations from that mean. */
export const MOMENTS = 5;

export interface Moments {
  readonly count: number;
  readonly mean: number;
  readonly m2: number;
  readonly m3: number;
  readonly m4: number;
}

export const readMoments = (slots: Float64Array, at: number): Moments => ({
  count: slots[at],
  mean: slots[at + 1],
  m2: slots[at + 2],
  m3: slots[at + 3],
  m4: slots[at + 4],
});

/** From the sums of the first four powers of (value − origin). With the origin in the sample, little cancels. */
export function centre(count: number, origin: number, s1: number, s2: number, s3: number, s4: number): Moments {
  const d = s1 / count;
  return {
    count,
    mean: origin + d,
    m2: Math.max(s2 - d * s1, 0),
    m3: s3 - d * (3 * s2 - 2 * d * s1),
    m4: Math.max(s4 - d * (4 * s3 - d * (6 * s2 - 3 * d * s1)), 0),
  };
}

/** Merges a sample into the one at `at` (Chan, Golub and LeVeque, 1979; Pébay, 2008, for the higher moments). */
export function mergeInto(slots: Float64Array, at: number, b: Moments): void {
  if (b.count === 0) return;
  const a = readMoments(slots, at);
  const count = a.count + b.count;
  const p = a.count / count;
  const q = b.count / count;
  const d = b.mean - a.mean;
  const between = count * p * q * d * d;
  slots[at] = count;
  slots[at + 1] = a.mean + q * d;
  slots[at + 2] = a.m2 + b.m2 + between;
  slots[at + 3] = a.m3 + b.m3 + between * d * (p - q) + 3 * d * (p * b.m2 - q * a.m2);
  slots[at + 4] =
    a.m4 +
    b.m4 +
    d * d * (between * (1 - 3 * p * q) + 6 * (p * p * b.m2 + q * q * a.m2)) +
    4 * d * (p * b.m3 - q * a.m3);
}

export function momentsOf(values: ArrayLike<number>): Moments {
  let [s1, s2, s3, s4] = [0, 0, 0, 0];
  for (let i = 0; i < values.length; i++) {
    const d = values[i] - values[0];
    s1 += d;
    s2 += d * d;
    s3 += d * d * d;
    s4 += d * d * d * d;
  }
  return centre(values.length, values[0], s1, s2, s3, s4);
}

/** How many paths carry the variance: for a payoff that is rarely not 0, the number that paid. */
export const effectivePaths = ({ m2, m4 }: Moments): number => (m4 > 0 ? (m2 / m4) * m2 : 0);
