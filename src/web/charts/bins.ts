export interface Bins {
  readonly width: number;
  readonly centres: number[];
  readonly counts: number[];
}

/** Counts values in equal bins from the least to the greatest. Values that are all equal share the middle bin. */
export function binned(values: readonly number[], size: number): Bins {
  const [least, greatest] = [Math.min(...values), Math.max(...values)];
  const isSpread = greatest - least > 1e-9 * Math.abs(greatest);
  const width = (isSpread ? greatest - least : Math.abs(greatest) || 1) / size;
  const start = isSpread ? least : least - width * (Math.floor(size / 2) + 0.5);
  const counts = new Array<number>(size).fill(0);
  for (const value of values) counts[Math.min(Math.floor((value - start) / width), size - 1)]++;
  return { width, centres: counts.map((_, bin) => start + (bin + 0.5) * width), counts };
}
