import { LRUCache } from "lru-cache";
import type { LocalVolatility, Mesh } from "../market/market.js";
import type { Timeline } from "../market/timeline.js";
import { type Row, rowsOf } from "./local-rows.js";
import { contrastOf } from "./local-spread.js";
import { locate, overWindows, Polyline, pullBackWindows, rowAt } from "./surface.js";

// A local surface as a table with a row for each step, so that a step takes one look-up however many nodes there are.
// A row's entries are evenly spaced in y / (reach + |y|), where y is the log of the price over the row's centre. That
// puts most of them where the paths are, and still covers any price.

/** No entry stands for a y beyond this. Further down, a window's two ends would cancel in `pullBack`. */
const FARTHEST = 20;
/** On few steps there are still the usual cells: their bias could otherwise cancel the steps' own, and hide both. */
const CELLS = { least: 64, usual: 128, most: 384, perRootStep: 10 };
/** A cell should be no wider than a step's move. Beyond a usual contrast between volatilities, that takes more of them. */
const CONTRAST = { usual: 1.15, most: 4 };
/** With more steps than this, neighbours share a row. */
const MOST_ROWS = 256;

/** Rows in a run that share their windows, and lie between the same two of the surface's times. */
interface Span {
  readonly before: number;
  readonly after: number;
  readonly rows: number[];
  /** By entry: where its window starts and ends. */
  readonly windows: Float64Array;
}

function cellsOf(surface: LocalVolatility, { stride, planned, horizon }: Timeline): number {
  const steps = stride * (planned.length - 1);
  const finer = Math.min(Math.max(contrastOf(surface, horizon) / CONTRAST.usual, 1), CONTRAST.most);
  const wanted = finer * Math.max(CELLS.perRootStep * Math.sqrt(steps), CELLS.usual);
  const cells = Math.max(
    Math.min(wanted, CELLS.most, surface.mesh.mostEntries / Math.min(steps, MOST_ROWS)),
    CELLS.least,
  );
  // Coarser steps always get wider cells, so that the bias which they measure includes the table's own.
  return 2 * Math.ceil(cells / Math.sqrt(stride) / 2);
}

function blend(from: Float64Array, to: Float64Array, share: number, into: number[], at: number): void {
  for (let entry = 0; entry < from.length; entry++) into[at + entry] = from[entry] + share * (to[entry] - from[entry]);
}

/** The transpose of `blend`. */
function unblend(blended: Float64Array, at: number, share: number, from: Float64Array, to: Float64Array): void {
  for (let entry = 0; entry < from.length; entry++) {
    from[entry] += (1 - share) * blended[at + entry];
    to[entry] += share * blended[at + entry];
  }
}

/** Each entry is the surface over a window of prices, so it is linear in the surface's values. */
export class LocalTable {
  /** In a row. It has one entry more. */
  readonly cells: number;
  /** σ, and its slope in the log price. */
  readonly tables: readonly number[][];
  /** By step. */
  readonly rowOf: number[] = [0];
  readonly rows: readonly Row[];
  private readonly spans: readonly Span[];

  constructor(
    private readonly surface: LocalVolatility,
    private readonly timeline: Timeline,
  ) {
    this.cells = cellsOf(surface, timeline);
    const mostRows = Math.min(MOST_ROWS, surface.mesh.mostEntries / this.cells);
    this.rows = rowsOf(surface, timeline, Math.ceil((timeline.steps.length - 1) / mostRows));
    for (const [row, { last }] of this.rows.entries()) while (this.rowOf.length <= last) this.rowOf.push(row);
    this.spans = this.groupRows();

    this.tables = [0, 1].map(() => new Array<number>(Math.max(this.rows.length * (this.cells + 1), 1)).fill(0.5));
    for (const span of this.spans) {
      const [from, to] = [span.before, span.after].map((time) =>
        overWindows(surface.spots, surface.values[time], span.windows),
      );
      for (const row of span.rows)
        for (const [i, table] of this.tables.entries())
          blend(from[i], to[i], this.shareOf(span, row), table, row * (this.cells + 1));
    }
  }

  /** From derivatives by the two tables' entries to those by the surface's values, which it adds to `gradient`. */
  pullBack(ofTables: readonly Float64Array[], gradient: readonly Float64Array[]): void {
    const size = this.cells + 1;
    for (const span of this.spans) {
      const [before, after] = [0, 1].map(() => ofTables.map(() => new Float64Array(size)));
      for (const row of span.rows)
        for (const [i, ofEntries] of ofTables.entries())
          unblend(ofEntries, row * size, this.shareOf(span, row), before[i], after[i]);
      pullBackWindows(this.surface.spots, span.windows, before, gradient[span.before]);
      if (span.after !== span.before) pullBackWindows(this.surface.spots, span.windows, after, gradient[span.after]);
    }
  }

  private groupRows(): Span[] {
    const [{ planned }, { times, mesh }] = [this.timeline, this.surface];
    const runs: { before: number; after: number; prices: number[]; dt: number; rows: number[] }[] = [];
    let prices: number[] = [];
    for (const [index, { first, last, centre, reach }] of this.rows.entries()) {
      const previous = this.rows[Math.max(index - 1, 0)];
      if (index === 0 || previous.centre !== centre || previous.reach !== reach) prices = this.meshOf(centre, reach);
      const { before, after } = locate(times, (planned[first - 1] + planned[last]) / 2);
      const [dt, run] = [(planned[last] - planned[first - 1]) / (last - first + 1), runs.at(-1)];
      const fits =
        run?.before === before && run.after === after && run.prices === prices && Math.abs(dt / run.dt - 1) < 0.1;
      if (fits) run.rows.push(index);
      else runs.push({ before, after, prices, dt, rows: [index] });
    }
    return runs.map(({ prices, dt, ...run }) => {
      const { first, last } = this.rows[run.rows[run.rows.length >> 1]];
      const values = rowAt({ times, values: mesh.values }, (planned[first - 1] + planned[last]) / 2);
      return { ...run, windows: this.windowsOf(prices, values, dt) };
    });
  }

  private meshOf(centre: number, reach: number): number[] {
    return Array.from({ length: this.cells + 1 }, (_, entry) => {
      const ratio = (2 * entry) / this.cells - 1;
      const y = (reach * ratio) / Math.max(1 - Math.abs(ratio), 1 / this.cells);
      return centre * Math.exp(Math.min(Math.max(y, -FARTHEST), FARTHEST));
    });
  }

  /** How far the middle of a row's time is from its span's first time to the second. */
  private shareOf({ before, after }: Span, row: number): number {
    const [{ first, last }, { times }] = [this.rows[row], this.surface];
    const middle = (this.timeline.times[first - 1] + this.timeline.times[last]) / 2;
    return before === after ? 0 : Math.min(Math.max((middle - times[before]) / (times[after] - times[before]), 0), 1);
  }

  /**
   * A step has weak order 2 if its σ is the mean over a log price of variance σ² dt / 2, centred ¾ σ² dt below its start.
   * Interpolating between entries gives some of that variance, and the window the rest.
   */
  private windowsOf(prices: readonly number[], values: readonly number[], dt: number): Float64Array {
    const [line, windows] = [new Polyline(this.surface.spots, values), new Float64Array(2 * prices.length)];
    for (let entry = 0; entry < prices.length; entry++) {
      const price = prices[entry];
      const variance = line.read(price) ** 2 * dt;
      const spacing = (prices[Math.min(entry + 1, this.cells)] - prices[Math.max(entry - 1, 0)]) / (2 * price);
      const square = Math.min(Math.max(1.5 * variance - spacing ** 2 / 2, spacing ** 2 / 4, 1e-10), 0.25);
      const middle = 1 + square / 6 - Math.min(0.75 * variance, 0.3);
      windows[2 * entry] = price * (middle - Math.sqrt(square));
      windows[2 * entry + 1] = price * (middle + Math.sqrt(square));
    }
    return windows;
  }
}

/** By all that they depend on. With their copies for the heap, so many entries take 16 MB. */
const recent = new LRUCache<string, LocalTable>({
  maxSize: 1e6,
  sizeCalculation: ({ tables }, key) => 2 * tables[0].length + (key.length >> 3),
});

/** Lists of numbers as text. Their bytes are much quicker to write than their digits. */
function keyOf(lists: readonly (readonly number[])[]): string {
  const numbers = new Float64Array(lists.reduce((count, { length }) => count + 1 + length, 0));
  let at = 0;
  for (const list of lists) {
    numbers[at] = list.length;
    numbers.set(list, at + 1);
    at += 1 + list.length;
  }
  return Buffer.from(numbers.buffer).toString("latin1");
}

/** Within a request, which spares writing a whole surface as a key each time that it is traced. */
const made = new WeakMap<Mesh, WeakMap<LocalVolatility["values"], Map<string, LocalTable>>>();

function listsOf({ times, spots, values, mesh }: LocalVolatility, timeline: Timeline): (readonly number[])[] {
  const dated = [mesh.rate, mesh.dividendYield, mesh.dividends].map((list) => list.flatMap(Object.values));
  const sizes = [mesh.spot, mesh.stray, mesh.jump, mesh.mostEntries, timeline.stride];
  return [sizes, ...dated, times, spots, ...values, ...mesh.values, timeline.planned, timeline.times];
}

/** A request is traced several times, and the next one often has the same surface and dates. Its tables are made once. */
export function tableOf(surface: LocalVolatility, timeline: Timeline): LocalTable {
  const onMesh = made.get(surface.mesh) ?? new WeakMap();
  const own: Map<string, LocalTable> = onMesh.get(surface.values) ?? new Map();
  made.set(surface.mesh, onMesh.set(surface.values, own));
  const key = `${timeline.stride} ${timeline.times.length} ${timeline.times.reduce((mix, time) => 0.999 * mix + time)}`;
  if (!own.has(key)) {
    const whole = keyOf(listsOf(surface, timeline));
    const table = recent.get(whole) ?? new LocalTable(surface, timeline);
    own.set(key, table);
    recent.set(whole, table);
  }
  return own.get(key) as LocalTable;
}
