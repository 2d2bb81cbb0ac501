import { type Expr, expr, input, normalCdf, type Operand } from "../compiler/expr.js";
import { Tracer, type Variable } from "../compiler/tracer.js";
import { discountFactor, type Market } from "../market/market.js";
import type { Diffusion, Moment, Path, Prices } from "../market/path.js";
import type { Step, Timeline } from "../market/timeline.js";
import { type AssetMove, AssetPath, type Quote, type Scene } from "./asset-path.js";
import { hullWhite, type ShortRate } from "./hull-white.js";

/** The market just before a step is drawn. */
export interface Eve extends Prices {
  readonly discount: Expr;
  /** A factor's normal for this step. */
  shock(factor: number): Expr;
  /** Moves the mean of every factor's normal for this step. */
  tilt(shift: (factor: number) => Operand): void;
}

const pricesOf = (quotes: ReadonlyMap<number, Quote>): Prices => ({
  price: (asset) => (quotes.get(asset) as Quote).price(),
  logGrowth: (asset) => (quotes.get(asset) as Quote).logGrowth(),
});

const mapValues = <Key, From, To>(map: ReadonlyMap<Key, From>, change: (value: From) => To): Map<Key, To> =>
  new Map([...map].map(([key, value]) => [key, change(value)]));

/** A market in motion. In each step the short rate moves, then the assets, then dividends drop, then products look. */
export class World implements Path, Scene {
  readonly tracer: Tracer<Step>;
  readonly shortRate?: ShortRate;
  private readonly assets: ReadonlyMap<number, AssetPath>;
  private readonly eveActions: ((eve: Eve) => void)[] = [];
  private draws: number;
  private readonly bridgeDraw: number;
  private readonly rateDraw: number;
  private moves = new Map<number, AssetMove>();
  private quotes = new Map<number, Quote>();
  private now!: Moment;

  /** Only the assets listed are simulated. Inputs are the market's factors, and then the independent draws. */
  constructor(
    readonly market: Market,
    readonly timeline: Timeline,
    assets: readonly number[],
    readonly continuous: boolean,
  ) {
    this.tracer = new Tracer(timeline.steps);
    this.draws = market.factors.correlation.length;
    this.bridgeDraw = this.newDraw();
    this.rateDraw = this.newDraw();
    this.shortRate = market.hullWhite && hullWhite(market.hullWhite, this.tracer, timeline.start);
    this.assets = new Map(assets.map((asset) => [asset, new AssetPath(this, asset)]));

    this.tracer.on([0], () => this.observe());
    this.tracer.on(timeline.stepsUntil(timeline.horizon), () => this.step());
    for (const [index, asset] of this.assets) {
      this.tracer.on([...asset.dividends.keys()], () => {
        asset.payDividend(this.quotes.get(index) as Quote);
        this.quotes = new Map(this.quotes).set(index, asset.quote("to", this.interest));
        this.now = { ...this.now, ...pricesOf(this.quotes) };
      });
    }
  }

  number(value: number): Expr {
    return this.tracer.number(value);
  }
  perStep(value: (step: Step) => number): Expr {
    return this.tracer.perStep(value);
  }
  variable(initial: Operand): Variable {
    return this.tracer.variable(initial);
  }
  newDraw(): number {
    return this.draws++;
  }

  at(times: readonly number[], action: (now: Moment) => void): void {
    // Times share a step when expiry is today, and the action then runs once for each.
    const rounds: number[][] = [];
    let [previous, round] = [-1, 0];
    for (const time of times) {
      const step = this.timeline.stepAt(time);
      round = step === previous ? round + 1 : 0;
      rounds[round] ??= [];
      rounds[round].push(step);
      previous = step;
    }
    for (const steps of rounds) this.tracer.on(steps, () => action(this.now));
  }

  throughout(until: number, action: (now: Moment) => void): void {
    this.tracer.on(this.timeline.stepsUntil(until), () => action(this.now));
  }

  /** Runs an action before every step, while all states still hold their old values. */
  beforeEachStep(action: (eve: Eve) => void): void {
    this.eveActions.push(action);
  }

  asset(index: number): AssetPath {
    return this.assets.get(index) as AssetPath;
  }

  /** What an asset did in the step that has just ended. */
  moveOf(asset: number): AssetMove {
    return this.moves.get(asset) as AssetMove;
  }

  private get interest(): Expr {
    return this.shortRate?.accrued.value ?? expr(0);
  }

  private discount(end: "from" | "to"): Expr {
    const known = this.perStep((step) => discountFactor(this.market, this.timeline.start, step[end]));
    return this.shortRate ? this.interest.neg().exp().mul(known) : known;
  }

  private step(): void {
    const before = this.interest;
    let shock = input;
    const eve: Eve = {
      ...pricesOf(mapValues(this.assets, (asset) => asset.quote("from", before))),
      discount: this.discount("from"),
      shock: (factor) => shock(factor),
      tilt(shift) {
        const unshifted = shock;
        shock = (factor) => unshifted(factor).add(shift(factor));
      },
    };
    for (const action of this.eveActions) action(eve);

    this.shortRate?.move(shock(this.market.factors.shortRate as number), input(this.rateDraw));
    this.moves = mapValues(this.assets, (asset) => asset.move(shock, before, this.interest));
    this.observe();
  }

  private observe(): void {
    this.quotes = mapValues(this.assets, (asset) => asset.quote("to", this.interest));
    const prices = pricesOf(this.quotes);
    const diffusion: Diffusion = {
      start: pricesOf(mapValues(this.moves, ({ start }) => start)),
      end: pricesOf(mapValues(this.moves, ({ end }) => end)),
      variance: (asset) => this.moveOf(asset).variance,
      skew: (asset) => this.moveOf(asset).skew,
      uniform: normalCdf(input(this.bridgeDraw)),
    };
    this.now = { ...prices, discount: this.discount("to"), cumDividend: prices, diffusion };
  }
}
