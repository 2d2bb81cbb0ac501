import type { LocalVolatility } from "../market/market.js";

// A local surface in plain numbers: bilinear on its grid, and flat outside it.

/** Where a point falls on a grid: it is `share` of the way from `before` to `after`. Outside, those are the same. */
export function locate(grid: readonly number[], x: number): { before: number; after: number; share: number } {
  let next = 0;
  while (next < grid.length && grid[next] <= x) next++;
  const end = Math.max(next - 1, 0);
  if (next === 0 || next === grid.length) return { before: end, after: end, share: 0 };
  return { before: next - 1, after: next, share: (x - grid[next - 1]) / (grid[next] - grid[next - 1]) };
}

export function rowAt({ times, values }: Pick<LocalVolatility, "times" | "values">, time: number): number[] {
  const { before, after, share } = locate(times, time);
  return values[before].map((value, node) => value + share * (values[after][node] - value));
}

export function valueAt(
  { times, spots, values }: Omit<LocalVolatility, "type" | "mesh">,
  time: number,
  spot: number,
): number {
  const across = locate(times, time);
  const along = locate(spots, spot);
  const ofRow = (row: readonly number[]): number =>
    row[along.before] + along.share * (row[along.after] - row[along.before]);
  return ofRow(values[across.before]) * (1 - across.share) + ofRow(values[across.after]) * across.share;
}

/** A function that is linear between some nodes and flat outside them, read at points that mostly increase. */
export class Polyline {
  /** After `read`: the node at or before the point, how far past it the point is, and that as a share of the cell. */
  node = 0;
  past = 0;
  share = 0;
  private readonly areas = [0];

  constructor(
    private readonly nodes: readonly number[],
    private readonly values: readonly number[],
  ) {
    for (let i = 1; i < nodes.length; i++)
      this.areas.push(this.areas[i - 1] + ((values[i - 1] + values[i]) / 2) * (nodes[i] - nodes[i - 1]));
  }

  read(x: number): number {
    const { nodes, values } = this;
    let { node } = this;
    while (node > 0 && nodes[node] > x) node--;
    while (node + 1 < nodes.length && nodes[node + 1] <= x) node++;
    const isInside = node + 1 < nodes.length && x > nodes[node];
    this.node = node;
    this.past = x - nodes[node];
    this.share = isInside ? this.past / (nodes[node + 1] - nodes[node]) : 0;
    return isInside ? values[node] + this.share * (values[node + 1] - values[node]) : values[node];
  }

  /** The integral from the first node to the point just read, given the value there. */
  area(value: number): number {
    return this.areas[this.node] + ((this.values[this.node] + value) / 2) * this.past;
  }
}

/** The mean of a row over each window of prices, given by its two ends, and its slope in the log price. */
export function overWindows(
  spots: readonly number[],
  values: readonly number[],
  windows: Float64Array,
): Float64Array[] {
  const [means, slopes] = [0, 1].map(() => new Float64Array(windows.length / 2));
  const [lower, upper] = [0, 1].map(() => new Polyline(spots, values));
  for (let entry = 0; entry < means.length; entry++) {
    const low = windows[2 * entry];
    const high = windows[2 * entry + 1];
    const below = lower.read(low);
    const above = upper.read(high);
    // Within one cell the areas would cancel.
    const isStraight = lower.node === upper.node && lower.past * upper.past > 0;
    means[entry] = isStraight ? (below + above) / 2 : (upper.area(above) - lower.area(below)) / (high - low);
    slopes[entry] = ((above - below) * (high + low)) / (2 * (high - low));
  }
  return [means, slopes];
}

/** The transpose of the above: adds derivatives by the means and slopes to those by the values. */
export function pullBackWindows(
  spots: readonly number[],
  windows: Float64Array,
  [ofMeans, ofSlopes]: Float64Array[],
  gradient: Float64Array,
): void {
  const [line, ofAreas] = [new Polyline(spots, spots), new Float64Array(spots.length)];
  for (let entry = 0; entry < ofMeans.length; entry++) {
    // Most entries are far from every path.
    if (ofMeans[entry] === 0 && ofSlopes[entry] === 0) continue;
    const low = windows[2 * entry];
    const high = windows[2 * entry + 1];
    for (let side = -1; side <= 1; side += 2) {
      line.read(side < 0 ? low : high);
      const ofArea = (side * ofMeans[entry]) / (high - low);
      const ofValue = (side * ofSlopes[entry] * (high + low)) / (2 * (high - low)) + (ofArea * line.past) / 2;
      ofAreas[line.node] += ofArea;
      gradient[line.node] += ofValue * (1 - line.share) + (ofArea * line.past) / 2;
      if (line.share > 0) gradient[line.node + 1] += ofValue * line.share;
    }
  }
  for (let node = spots.length - 1, later = 0; node > 0; node--) {
    later += ofAreas[node];
    gradient[node] += (later * (spots[node] - spots[node - 1])) / 2;
    gradient[node - 1] += (later * (spots[node] - spots[node - 1])) / 2;
  }
}
