import type { Expr } from "../graph/expr.js";
import { liveNodes, unfrozenArgs } from "../graph/program.js";
import { ProgramTooLarge } from "../graph/tracer.js";
import { isSameShape, type Traced } from "../greeks/variants.js";
import { type LocalVolatility, shiftedMarket } from "../market/market.js";
import { isMatrixEntry, type Keys, valueAt } from "../market/numbers.js";
import type { Timeline } from "../market/timeline.js";
import { tableOf } from "../models/local-table.js";
import type { MarketGrid } from "../models/world.js";
import { Refusal } from "../schema/refusal.js";
import { checkpoint } from "../simulation/interruption.js";
import { type Matrix, pseudoInverse } from "../statistics/matrix.js";
import { type Changes, changesOfEach } from "./colouring.js";
import type { Direction } from "./directions.js";
import { GradientLayout, type PullBack } from "./gradient.js";

/** How fast one direction moves each of the places in the gradient that it moves at all. */
export interface Row {
  readonly places: ArrayLike<number>;
  readonly rates: ArrayLike<number>;
}

/** Relative to a direction's scale. Parameters are smooth in it, so rounding and curvature both err by less than this. */
const NUDGE = 2 ** -22;
/** Rates in all the rows: 120 MB. */
const MOST_RATES = 1e7;
const STILL: Row = { places: [], rates: [] };
const SINGULAR = "the correlation matrix is singular, and cannot move both ways";
export const INVALID_MOVE = "the market would not be valid after a move";

const isLocalValue = (keys: Keys): keys is ["assets", number, "volatility", "values", number, number] =>
  keys[3] === "values";

const nudgeOf = ({ scale }: Direction): number => NUDGE * 2 ** Math.round(Math.log2(scale));

function nudged(direction: Direction, side = 1): MarketGrid | undefined {
  try {
    return direction.by(side * nudgeOf(direction));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}

/** The same move of each asset, for each kind of move that needs a trace. */
function familiesOf(directions: readonly (Direction | undefined)[]): Required<Direction>[][] {
  const families = new Map<string, Required<Direction>[]>();
  for (const direction of directions) {
    if (!direction?.own || direction.missing || direction.isCurved || isLocalValue(direction.keys ?? [])) continue;
    const key = `${direction.keys ? "number" : "greek"} ${direction.own.name}`;
    families.set(key, [...(families.get(key) ?? []), direction as Required<Direction>]);
  }
  return [...families.values()];
}

/**
 * How a program's parameters and its draws' correlation follow the market. It comes from tracing the program again with
 * each number nudged, so no model or product has to say anything. The two large families of numbers take a short cut.
 */
export class Jacobian implements PullBack {
  readonly layout: GradientLayout;
  readonly outputs: number;
  readonly moving = new Set<Expr>();
  readonly rows: readonly Row[];
  /** Why there is no derivative, by direction. */
  readonly missing = new Map<number, string>();
  /** By place among the traced parameters: those that a derivative can pass through. */
  private readonly sensitive: readonly number[];
  readonly nullSpace: Matrix;
  private readonly surfaces = new Map<number, { output: number; time: number; node: number }[]>();
  private rates = 0;
  private isCorrelationTraced?: boolean;

  /** `timelines` are those of all the worlds in the program. */
  constructor(
    private readonly base: MarketGrid & Traced,
    private readonly timelines: readonly Timeline[],
    private readonly retrace: (grid: MarketGrid) => readonly Expr[],
    private readonly directions: readonly (Direction | undefined)[],
  ) {
    const { program, parameters, market } = base;
    const nodes = liveNodes(program, unfrozenArgs);
    const live = new Set(nodes);
    this.sensitive = [...parameters.keys()].filter((place) => live.has(parameters[place]));
    this.layout = new GradientLayout(
      market.factors.correlation.length,
      this.sensitive.map((place) => parameters[place]),
    );
    this.nullSpace = pseudoInverse(market.factors.correlation).nullSpace;
    this.outputs = directions.length;
    const known = new Map(familiesOf(directions).flatMap((family) => this.changesOfFamily(family)));
    this.rows = directions.map((direction, output) => {
      const row = direction && (direction.missing ?? this.rowOf(direction, output, known.get(direction)));
      if (typeof row === "string") this.missing.set(output, row);
      return typeof row === "object" ? row : STILL;
    });
    const isRecorrelated = this.rows.some(({ places }) => places[0] < this.layout.factors ** 2);
    const correlated = this.layout.factors + market.assets.length;
    for (const node of isRecorrelated ? nodes : [])
      if (node.op === "input" && node.data[0] < correlated) this.moving.add(node);
    for (const asset of this.surfaces.keys())
      for (const { nodes } of this.tablesOf(asset)) for (const node of nodes.flat()) this.moving.add(node);
  }

  apply(gradient: Float64Array): Float64Array {
    const values = new Float64Array(this.outputs);
    for (const [output, { places, rates }] of this.rows.entries())
      for (let i = 0; i < places.length; i++) values[output] += rates[i] * gradient[places[i]];
    for (const [asset, wanted] of this.surfaces) {
      const { times, spots } = this.base.market.assets[asset].volatility as LocalVolatility;
      const ofValues = times.map(() => new Float64Array(spots.length));
      for (const { table, nodes } of this.tablesOf(asset)) {
        if (nodes.some((own) => own.length === 0)) continue;
        table.pullBack(
          nodes.map(([node]) => gradient.subarray(this.layout.ofParameter(node))),
          ofValues,
        );
      }
      for (const { output, time, node } of wanted) values[output] = ofValues[time][node];
    }
    return values;
  }

  /** The outputs that move any of these parameters, or the correlations of any of these inputs. */
  outputsMoving(leaves: Iterable<Expr>): number[] {
    const { layout, rows } = this;
    const isAmong = new Uint8Array(layout.size);
    for (const leaf of leaves) {
      const [factor] = leaf.data;
      if (layout.has(leaf)) isAmong.fill(1, layout.ofParameter(leaf), layout.ofParameter(leaf) + leaf.data.length);
      else if (leaf.op === "input" && factor >= 0 && factor < layout.factors)
        isAmong.fill(1, layout.ofCorrelation(factor, 0), layout.ofCorrelation(factor + 1, 0));
    }
    return [...rows.keys()].filter((output) => Array.from(rows[output].places).some((place) => isAmong[place]));
  }

  /** In each world: a local surface's tables, and the nodes that stand for them. */
  private tablesOf(asset: number) {
    const surface = this.base.market.assets[asset].volatility as LocalVolatility;
    const traced = this.sensitive.map((place) => this.base.parameters[place]).filter(({ op }) => op === "table");
    return this.timelines
      .map((timeline) => tableOf(surface, timeline))
      .map((table) => ({ table, nodes: table.tables.map((entries) => traced.filter(({ data }) => data === entries)) }));
  }

  private rowOf(direction: Direction, output: number, changes?: Changes): Row | string {
    const { keys = [] } = direction;
    if (isLocalValue(keys)) {
      const own = this.surfaces.get(keys[1]) ?? [];
      this.surfaces.set(keys[1], own);
      own.push({ output, time: keys[4], node: keys[5] });
      return STILL;
    }
    if (isMatrixEntry(keys)) {
      const [, i, j] = keys;
      if (this.nullSpace.some((vector) => Math.hypot(vector[i], vector[j]) > 1e-6)) return SINGULAR;
      this.isCorrelationTraced ??= this.tracesCorrelation();
      if (!this.isCorrelationTraced)
        return { places: [this.layout.ofCorrelation(i, j), this.layout.ofCorrelation(j, i)], rates: [1, 1] };
    }
    const [up, down] = [nudged(direction), direction.keys && nudged(direction, -1)];
    if (!up || (direction.keys && !down)) return INVALID_MOVE;
    const central = direction.isCurved && down ? this.centralChanges(up, down) : undefined;
    return this.difference(up, nudgeOf(direction), central ?? changes);
  }

  /** Whether any parameter depends on the correlation matrix. Shrinking it keeps it valid, and moves every entry but a 0. */
  private tracesCorrelation(): boolean {
    const { market, timeline } = this.base;
    const numbers = this.directions.flatMap((each) =>
      each?.keys && isMatrixEntry(each.keys)
        ? { keys: each.keys, value: (valueAt(market.input, each.keys) as number) * (1 - 1e-9) + 1e-11 }
        : [],
    );
    const parameters = this.retrace({ timeline, market: shiftedMarket(market, numbers) });
    return this.sensitive.some((place) =>
      parameters[place].data.some((value, i) => value !== this.base.parameters[place].data[i]),
    );
  }

  /** By place in the gradient. There are none if the program has another shape on this grid. */
  private changesOn(grid: MarketGrid): Changes | undefined {
    checkpoint();
    const parameters = this.retrace(grid);
    if (!isSameShape(parameters, this.base.parameters)) return undefined;
    const changes = new Map<number, number>();
    for (const place of this.sensitive) {
      const own = this.base.parameters[place];
      if (addChanges(changes, own.data, parameters[place].data, this.layout.ofParameter(own))) this.moving.add(own);
    }
    return changes;
  }

  private centralChanges(up: MarketGrid, down: MarketGrid): Changes | undefined {
    const [rises, falls] = [this.changesOn(up), this.changesOn(down)];
    return rises && falls && new Map([...rises].map(([place, rise]) => [place, (rise - (falls.get(place) ?? 0)) / 2]));
  }

  private changesOfFamily(family: readonly Required<Direction>[]): [Direction, Changes][] {
    const { market, timeline } = this.base;
    const each = changesOfEach(family.length, (members) => {
      const assets = [...market.assets];
      for (const direction of members.map((member) => family[member])) {
        const moved = nudged(direction)?.market;
        if (moved?.factors !== market.factors) return undefined;
        assets[direction.own.asset] = moved.assets[direction.own.asset];
      }
      return this.changesOn({ timeline, market: { ...market, assets } });
    });
    return each?.map((changes, member) => [family[member], changes]) ?? [];
  }

  private difference(grid: MarketGrid, nudge: number, known?: Changes): Row | string {
    const ofFactors = new Map<number, number>();
    for (const [i, row] of this.base.market.factors.correlation.entries()) {
      const moved = grid.market.factors.correlation[i];
      const leavesRange = (vector: readonly number[]): boolean =>
        Math.abs(vector.reduce((total, weight, j) => total + weight * (moved[j] - row[j]), 0)) > 1e-6 * nudge;
      if (addChanges(ofFactors, row, moved, this.layout.ofCorrelation(i, 0)) && this.nullSpace.some(leavesRange))
        return SINGULAR;
    }
    const changes = known ?? this.changesOn(grid);
    if (!changes) return "the model changes its form there";
    this.rates += ofFactors.size + changes.size;
    if (this.rates > MOST_RATES)
      throw new ProgramTooLarge(`more than ${MOST_RATES} steps times market numbers to differentiate`);
    return {
      places: Int32Array.from([...ofFactors.keys(), ...changes.keys()]),
      rates: Float64Array.from([...ofFactors.values(), ...changes.values()].map((change) => change / nudge)),
    };
  }
}

/** Whether there were any. */
function addChanges(
  changes: Map<number, number>,
  before: readonly number[],
  after: readonly number[],
  first: number,
): boolean {
  const { size } = changes;
  for (let i = 0; before !== after && i < before.length; i++)
    if (before[i] !== after[i]) changes.set(first + i, after[i] - before[i]);
  return changes.size > size;
}
