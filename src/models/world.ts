import { type Expr, expr, input, type Operand } from "../graph/expr.js";
import type { Recorder, Tracer, Variable } from "../graph/tracer.js";
import { carry, discountFactor, type Market } from "../market/market.js";
import type { Diffusion, Due, Moment, Path, Prices } from "../market/path.js";
import type { Step, Timeline } from "../market/timeline.js";
import type { Matrix } from "../statistics/matrix.js";
import { type AssetContext, type AssetMove, AssetPath, type PriceView } from "./asset-path.js";
import { hullWhite, type ShortRate } from "./hull-white.js";
import { recorrelated } from "./recorrelation.js";

/** The market just before a step is drawn. */
export interface StepStart extends Prices {
  readonly discount: Expr;
  /** A factor's normal for this step. */
  shock(factor: number): Expr;
  /** Moves the mean of every factor's normal for this step. */
  tilt(shift: (factor: number) => Operand): void;
}

const pricesOf = (views: ReadonlyMap<number, PriceView>): Prices => ({
  price: (asset) => (views.get(asset) as PriceView).price(),
  logPrice: (asset) => (views.get(asset) as PriceView).logPrice(),
});

const mapValues = <Key, From, To>(map: ReadonlyMap<Key, From>, change: (value: From) => To): Map<Key, To> =>
  new Map([...map].map(([key, value]) => [key, change(value)]));

/** A market, and the steps that its normals are drawn on. */
export interface MarketGrid {
  readonly market: Market;
  readonly timeline: Timeline;
}

/** Adds to each asset's log price at the end of the step to a planned time, before anything looks at it. */
export interface Displacement {
  readonly time: number;
  /** Runs after each step up to then. */
  onTheWay?(world: World, asset: number): void;
  of(world: World, asset: number): Expr;
}

export interface WorldOptions extends MarketGrid {
  readonly tracer: Tracer<Step>;
  /** Only these are simulated. */
  readonly assets: readonly number[];
  /** Whether anything looks between the ends of a step. */
  readonly continuous: boolean;
  readonly drawsHits?: boolean;
  /** The correlation that the factors are drawn with, if a shift may take the market's away from that. */
  readonly drawnAs?: Matrix;
  /** Takes this many of the drawn steps at a time, along the same Brownian path. */
  readonly stride?: number;
  readonly displacement?: Displacement;
}

/** A market in motion. In each step the short rate moves, then the assets, then dividends drop, then products look. */
export class World implements Path, AssetContext {
  readonly market: Market;
  readonly timeline: Timeline;
  readonly tracer: Recorder<Step>;
  readonly continuous: boolean;
  readonly drawsHits: boolean;
  readonly drawn: AssetContext["drawn"];
  readonly logLikelihood: Variable;
  readonly shortRate?: ShortRate;
  /** Whether a payoff has looked at today's prices. */
  isSeenToday = false;
  private readonly stride: number;
  private readonly assets: ReadonlyMap<number, AssetPath>;
  private readonly startActions: ((start: StepStart) => void)[] = [];
  private draws: number;
  private readonly factors: readonly (() => Expr)[];
  private readonly bridges: ReadonlyMap<number, readonly (() => Expr)[]>;
  private readonly rateDraw: () => Expr;
  private shock: StepStart["shock"] = input;
  private moves = new Map<number, AssetMove>();
  private views = new Map<number, PriceView>();
  private now!: Moment;

  /** Inputs are the market's factors, then a normal for each asset's bridge, and then the independent draws. */
  constructor({ market, assets, continuous, drawsHits = false, stride = 1, displacement, ...rest }: WorldOptions) {
    const drawn = { tracer: rest.tracer, timeline: rest.timeline };
    const timeline = stride === 1 ? drawn.timeline : drawn.timeline.coarser(stride);
    this.market = market;
    this.timeline = timeline;
    this.tracer = stride === 1 ? drawn.tracer : drawn.tracer.every(stride, timeline.steps);
    this.continuous = continuous;
    this.drawsHits = drawsHits;
    this.drawn = drawn;
    this.stride = stride;
    this.logLikelihood = this.variable(0);
    const normals = market.factors.correlation.map((_, factor) => this.normal(factor));
    this.factors = rest.drawnAs ? recorrelated(normals, rest.drawnAs, market, assets, this.tracer) : normals;
    this.draws = this.factors.length + market.assets.length;
    const bridgeOf = (asset: number) =>
      [this.factors.length + asset, this.newDraw()].map((index) => this.normal(index));
    this.bridges = new Map((continuous ? assets : []).map((asset) => [asset, bridgeOf(asset)]));
    this.rateDraw = this.normal(this.newDraw());
    this.shortRate = market.hullWhite && hullWhite(market.hullWhite, this.tracer, timeline.start);
    this.assets = new Map(assets.map((asset) => [asset, new AssetPath(this, asset)]));

    this.tracer.on([0], () => this.observe());
    this.tracer.on(timeline.stepsUntil(timeline.horizon), () => this.step());
    if (displacement) {
      this.tracer.on(timeline.stepsUntil(displacement.time), () => {
        for (const index of assets) displacement.onTheWay?.(this, index);
      });
      this.tracer.on([timeline.stepAt(displacement.time)], () => {
        for (const [index, asset] of this.assets) asset.displace(displacement.of(this, index));
        this.observe();
      });
    }
    for (const [index, asset] of this.assets) {
      this.tracer.on([...asset.dividends.keys()], () => {
        asset.payDividend(this.views.get(index) as PriceView);
        this.views = new Map(this.views).set(index, asset.view("to", this.interest));
        this.now = { ...this.now, ...pricesOf(this.views), cumDividend: this.now.cumDividend ?? this.now };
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

  throughout(until: number, action: (now: Moment) => void, from = 0): void {
    this.tracer.on(this.timeline.stepsUntil(until).slice(this.timeline.stepAt(from)), () => action(this.now));
  }

  /** Runs an action before every step, while all states still hold their old values. */
  beforeEachStep(action: (start: StepStart) => void): void {
    this.startActions.push(action);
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

  private discountTo(due: Due, discount: Expr): Expr {
    const maturity = ({ index, to }: Step): number => Math.max(due(this.timeline.planned[index]), to);
    const bond = this.perStep((step) => discountFactor(this.market, step.to, maturity(step)));
    return discount.mul(bond).mul(this.shortRate?.logBond(maturity).exp() ?? 1);
  }

  private step(): void {
    const before = this.interest;
    let shock = (factor: number): Expr => this.factors[factor]();
    const start: StepStart = {
      discount: this.discount("from"),
      shock: (factor) => shock(factor),
      tilt(shift) {
        const unshifted = shock;
        shock = (factor) => unshifted(factor).add(shift(factor));
      },
      ...pricesOf(mapValues(this.assets, (asset) => asset.view("from", before))),
    };
    for (const action of this.startActions) action(start);

    this.shock = shock;
    this.shortRate?.move(shock(this.market.factors.shortRate as number), this.rateDraw());
    this.moves = mapValues(this.assets, (asset) => asset.move(shock, before, this.interest));
    this.observe();
  }

  private observe(): void {
    this.views = mapValues(this.assets, (asset) => asset.view("to", this.interest));
    const diffusion: Diffusion = {
      start: pricesOf(mapValues(this.moves, ({ start }) => start)),
      end: pricesOf(mapValues(this.moves, ({ end }) => end)),
      variance: (asset) => this.moveOf(asset).variance,
      skew: (asset) => this.moveOf(asset).skew,
      bow: (asset) => this.moveOf(asset).lead?.mul(this.perStep(({ from, to }) => carry(this.market, asset, from, to))),
      normals: (asset) => this.bridges.get(asset)?.map((draw) => draw()) as [Expr, Expr],
    };
    const discount = this.discount("to");
    this.now = {
      discount,
      discountTo: (due) => (due ? this.discountTo(due, discount) : discount),
      diffusion,
      ...pricesOf(this.views),
    };
  }
}
