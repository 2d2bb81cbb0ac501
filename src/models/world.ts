import { type Expr, expr, input, normalCdf, type Operand } from "../graph/expr.js";
import type { Recorder, Tracer, Variable } from "../graph/tracer.js";
import { carry, discountFactor, type Market } from "../market/market.js";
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

/** A market, and the steps that its normals are drawn on. */
export interface Scenario {
  readonly market: Market;
  readonly timeline: Timeline;
}

export interface WorldOptions extends Scenario {
  readonly tracer: Tracer<Step>;
  /** Only these are simulated. */
  readonly assets: readonly number[];
  /** Whether anything looks between the ends of a step. */
  readonly continuous: boolean;
  /** Takes this many of the drawn steps at a time, along the same Brownian path. */
  readonly stride?: number;
  /** Adds to each asset's log price at the end of one step, before anything looks at it. */
  readonly displacement?: { readonly step: number; of(world: World, asset: number): Expr };
}

/** A market in motion. In each step the short rate moves, then the assets, then dividends drop, then products look. */
export class World implements Path, Scene {
  readonly market: Market;
  readonly timeline: Timeline;
  readonly tracer: Recorder<Step>;
  readonly continuous: boolean;
  readonly drawn: Scene["drawn"];
  readonly shortRate?: ShortRate;
  /** Whether a payoff has looked at today's prices. */
  isSeenToday = false;
  private readonly stride: number;
  private readonly assets: ReadonlyMap<number, AssetPath>;
  private readonly eveActions: ((eve: Eve) => void)[] = [];
  private draws: number;
  private readonly factors: readonly (() => Expr)[];
  private readonly bridgeDraw: () => Expr;
  private readonly rateDraw: () => Expr;
  private shock: Eve["shock"] = input;
  private moves = new Map<number, AssetMove>();
  private quotes = new Map<number, Quote>();
  private now!: Moment;

  /** Inputs are the market's factors, and then the independent draws. */
  constructor({ market, assets, continuous, stride = 1, displacement, ...rest }: WorldOptions) {
    const drawn = { tracer: rest.tracer, timeline: rest.timeline };
    const timeline = stride === 1 ? drawn.timeline : drawn.timeline.coarser(stride);
    this.market = market;
    this.timeline = timeline;
    this.tracer = stride === 1 ? drawn.tracer : drawn.tracer.every(stride, timeline.steps);
    this.continuous = continuous;
    this.drawn = drawn;
    this.stride = stride;
    this.factors = market.factors.correlation.map((_, factor) => this.normal(factor));
    this.draws = this.factors.length;
    this.bridgeDraw = this.normal(this.newDraw());
    this.rateDraw = this.normal(this.newDraw());
    this.shortRate = market.hullWhite && hullWhite(market.hullWhite, this.tracer, timeline.start);
    this.assets = new Map(assets.map((asset) => [asset, new AssetPath(this, asset)]));

    this.tracer.on([0], () => this.observe());
    this.tracer.on(timeline.stepsUntil(timeline.horizon), () => this.step());
    if (displacement) {
      this.tracer.on([displacement.step], () => {
        for (const [index, asset] of this.assets) asset.displace(displacement.of(this, index));
        this.observe();
      });
    }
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

  total(part: () => Expr): () => Expr {
    if (this.stride === 1) return part;
    const { tracer, timeline } = this.drawn;
    const sum = tracer.variable(0);
    tracer.on(timeline.stepsUntil(timeline.horizon), () => {
      sum.value = sum.value.mul(tracer.perStep(({ index }) => Math.sign((index - 1) % this.stride))).add(part());
    });
    return () => sum.value;
  }

  normal(index: number): () => Expr {
    if (this.stride === 1) return () => input(index);
    const share = ({ index, dt }: Step): number => dt / this.timeline.steps[Math.ceil(index / this.stride)].dt;
    return this.total(() => input(index).mul(this.drawn.tracer.perStep((step) => Math.sqrt(share(step)))));
  }

  at(times: readonly number[], action: (now: Moment) => void): void {
    this.isSeenToday ||= times.length > 0 && this.timeline.stepAt(times[0]) === 0;
    this.hedgeAt(times, action);
  }

  /** The same, for an action that has no effect on any payoff's mean. */
  hedgeAt(times: readonly number[], action: (now: Moment) => void): void {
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

  /** A factor's normal in the step that has just ended. */
  shockOf(factor: number): Expr {
    return this.shock(factor);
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
    let shock = (factor: number): Expr => this.factors[factor]();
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

    this.shock = shock;
    this.shortRate?.move(shock(this.market.factors.shortRate as number), this.rateDraw());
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
      bow: (asset) => this.moveOf(asset).lead?.mul(this.perStep(({ from, to }) => carry(this.market, asset, from, to))),
      uniform: normalCdf(this.bridgeDraw()),
    };
    this.now = { ...prices, discount: this.discount("to"), cumDividend: prices, diffusion };
  }
}
