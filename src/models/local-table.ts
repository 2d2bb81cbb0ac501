import type { LocalVolatility } from "../market/market.js";
import type { Timeline } from "../market/timeline.js";

// A local surface as a table with a row for each step, so that a step takes one look-up however many nodes there are.
// A row's entries are evenly spaced in y / (reach + |y|), where y is the log of the price over the mesh's centre. That
// puts most of them where the paths are, and still covers any price.

/** The table ends at this value of the ratio above: 15 times the reach. */
export const MESH_END = 0.94;
const CELLS = { least: 64, most: 384, perRootStep: 10 };
/** With more steps than this, neighbours share a row, as long as that leaves several between the surface's times. */
const ROWS = { most: 256, betweenTimes: 8 };

/** Where a point falls on a grid: it is `share` of the way from `before` to `after`. Outside, those are the same. */
export function locate(grid: readonly number[], x: number): { before: number; after: number; share: number } {
  const next = grid.findIndex((point) => point > x);
  const end = next === 0 ? 0 : grid.length - 1;
  if (next <= 0) return { before: end, after: end, share: 0 };
  return { before: next - 1, after: next, share: (x - grid[next - 1]) / (grid[next] - grid[next - 1]) };
}

export function rowAt({ times, values }: Pick<LocalVolatility, "times" | "values">, time: number): number[] {
  const { before, after, share } = locate(times, time);
  return values[before].map((value, node) => value + share * (values[after][node] - value));
}

/** A function that is linear between some nodes and flat outside them, read at points that mostly increase. */
class Polyline {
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

interface Row {
  /** Its steps, from the first to the last. */
  readonly first: number;
  readonly last: number;
  readonly reach: number;
}

/** Each entry is the surface over a window of prices, so it is linear in the surface's values. */
export class LocalTable {
  /** In a row. It has one entry more. */
  readonly cells: number;
  /** σ, and its slope in the log price. */
  readonly volatilities: number[] = [];
  readonly slopes: number[] = [];
  /** By step. */
  readonly rowOf: number[] = [0];
  readonly rows: Row[] = [];
  /** By entry: where its window starts and ends. */
  private readonly windows: Float64Array;

  constructor(
    private readonly surface: LocalVolatility,
    private readonly timeline: Timeline,
  ) {
    const steps = timeline.steps.length - 1;
    const { mostEntries } = surface.mesh;
    const wanted = Math.min(CELLS.perRootStep * Math.sqrt(steps), CELLS.most, mostEntries / Math.min(steps, ROWS.most));
    this.cells = 2 * Math.ceil(Math.max(wanted, CELLS.least) / 2);
    this.groupSteps(Math.ceil(steps / Math.min(ROWS.most, mostEntries / this.cells)));
    this.windows = new Float64Array(2 * this.rows.length * (this.cells + 1));

    const meshes = new Map<number, number[]>();
    for (const row of this.rows) {
      if (!meshes.has(row.reach)) meshes.set(row.reach, this.meshOf(row.reach));
      this.addRow(row, meshes.get(row.reach) as number[]);
    }
  }

  /** From derivatives by the two tables' entries to those by the surface's values, which it adds to `gradient`. */
  pullBack(ofVolatilities: Float64Array, ofSlopes: Float64Array, gradient: readonly Float64Array[]): void {
    const { spots, times } = this.surface;
    const line = new Polyline(spots, spots);
    for (const [index, row] of this.rows.entries()) {
      const [ofValues, ofAreas] = [new Float64Array(spots.length + 1), new Float64Array(spots.length)];
      for (let entry = index * (this.cells + 1); entry < (index + 1) * (this.cells + 1); entry++) {
        if (ofVolatilities[entry] === 0 && ofSlopes[entry] === 0) continue;
        const [low, high] = [this.windows[2 * entry], this.windows[2 * entry + 1]];
        for (let end = 0; end < 2; end++) {
          line.read(end === 0 ? low : high);
          const ofArea = ((2 * end - 1) * ofVolatilities[entry]) / (high - low);
          const ofValue = ((end - 0.5) * ofSlopes[entry] * (high + low)) / (high - low) + (ofArea * line.past) / 2;
          ofAreas[line.node] += ofArea;
          ofValues[line.node] += ofValue * (1 - line.share) + (ofArea * line.past) / 2;
          ofValues[line.node + 1] += ofValue * line.share;
        }
      }
      const { before, after, share } = locate(times, this.timeOf(row));
      for (let node = spots.length - 1, later = 0; node >= 0; node--) {
        later += ofAreas[node];
        const half = node > 0 ? (later * (spots[node] - spots[node - 1])) / 2 : 0;
        if (node > 0) ofValues[node - 1] += half;
        gradient[before][node] += (ofValues[node] + half) * (1 - share);
        gradient[after][node] += (ofValues[node] + half) * share;
      }
    }
  }

  private groupSteps(most: number): void {
    const { timeline } = this;
    const { times, spots, mesh } = this.surface;
    const { before, after, share } = locate(spots, mesh.centre);
    let start = 0;
    for (const end of [...times.map((time) => timeline.stepAt(time)), timeline.steps.length - 1]) {
      const size = Math.max(Math.min(most, Math.floor((end - start) / ROWS.betweenTimes)), 1);
      while (start < end) {
        const [first, last] = [start + 1, Math.min(start + size, end)];
        const time = timeline.planned[last];
        const row = rowAt({ times, values: mesh.values }, time / 2);
        const deviation = (row[before] + share * (row[after] - row[before])) * Math.sqrt(time);
        // Rounded, so that rows can share a mesh.
        const reach = 2 ** (Math.round(2 * Math.log2(Math.max(3 * deviation + 0.05 * time, 0.02))) / 2);
        for (start++; start <= last; start++) this.rowOf.push(this.rows.length);
        this.rows.push({ first, last, reach });
        start = last;
      }
    }
  }

  private meshOf(reach: number): number[] {
    return Array.from({ length: this.cells + 1 }, (_, entry) => {
      const ratio = MESH_END * ((2 * entry) / this.cells - 1);
      return this.surface.mesh.centre * Math.exp(Math.min(Math.max((reach * ratio) / (1 - Math.abs(ratio)), -50), 50));
    });
  }

  private timeOf({ first, last }: Row): number {
    return (this.timeline.times[first - 1] + this.timeline.times[last]) / 2;
  }

  /**
   * A step has weak order 2 if its σ is the mean over a log price of variance σ² dt / 2, centred ¾ σ² dt below its start.
   * Interpolating between entries gives some of that variance, and the window the rest.
   */
  private addRow(row: Row, prices: readonly number[]): void {
    const { surface, cells, windows, volatilities, slopes } = this;
    const { planned } = this.timeline;
    const dt = (planned[row.last] - planned[row.first - 1]) / (row.last - row.first + 1);
    const sent = rowAt({ times: surface.times, values: surface.mesh.values }, planned[row.first - 1]);
    const values = rowAt(surface, this.timeOf(row));
    const [centre, lower, upper] = [sent, values, values].map((each) => new Polyline(surface.spots, each));
    for (let entry = 0; entry <= cells; entry++) {
      const price = prices[entry];
      const variance = centre.read(price) ** 2 * dt;
      const spacing = (prices[Math.min(entry + 1, cells)] - prices[Math.max(entry - 1, 0)]) / (2 * price);
      const square = Math.min(Math.max(1.5 * variance - spacing ** 2 / 2, spacing ** 2 / 4, 1e-10), 0.25);
      const [middle, half] = [1 + square / 6 - Math.min(0.75 * variance, 0.3), Math.sqrt(square)];
      const [low, high] = [price * (middle - half), price * (middle + half)];
      const [below, above] = [lower.read(low), upper.read(high)];
      windows[2 * volatilities.length] = low;
      windows[2 * volatilities.length + 1] = high;
      // Within one cell the areas would cancel.
      const isStraight = lower.node === upper.node && lower.past * upper.past > 0;
      volatilities.push(isStraight ? (below + above) / 2 : (upper.area(above) - lower.area(below)) / (high - low));
      slopes.push(((above - below) * middle) / (2 * half));
    }
  }
}

const made = new WeakMap<LocalVolatility["values"], Map<string, LocalTable>>();

/** A request is traced several times, and its tables are made once. */
export function tableOf(surface: LocalVolatility, timeline: Timeline): LocalTable {
  const own = made.get(surface.values) ?? new Map<string, LocalTable>();
  made.set(surface.values, own);
  const key = `${surface.mesh.centre} ${surface.mesh.mostEntries} ${timeline.times.length} ${timeline.times.reduce((mix, time) => 0.999 * mix + time)}`;
  if (!own.has(key)) own.set(key, new LocalTable(surface, timeline));
  return own.get(key) as LocalTable;
}
