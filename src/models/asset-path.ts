import { type Expr, expr, input, select } from "../graph/expr.js";
import type { Recorder, Variable } from "../graph/tracer.js";
import { carry, dividendsUntil, type Market } from "../market/market.js";
import { LOG_OF_ZERO } from "../market/path.js";
import type { Step, Timeline } from "../market/timeline.js";
import { compensator, merton } from "./jumps.js";
import type { Dynamics, Model, Move } from "./model.js";
import { modelOf } from "./models.js";

export interface Scene {
  readonly market: Market;
  readonly timeline: Timeline;
  readonly tracer: Recorder<Step>;
  /** Whether anything looks between the ends of a step, so that it matters when in the step a jump comes. */
  readonly continuous: boolean;
  /** The steps that normals are drawn on: the scene's own, or finer ones that it shares with another. */
  readonly drawn: { readonly tracer: Recorder<Step>; readonly timeline: Timeline };
  /** Reserves an input for a normal that is independent of all others. */
  newDraw(): number;
  /** The sum of `part` over the drawn steps within this one. */
  total(part: () => Expr): () => Expr;
  /** An input's standard normal for this step. */
  normal(index: number): () => Expr;
}

/** One asset's price at one point of a step. Its parts are traced only if something asks for them. */
export interface Quote {
  price(): Expr;
  logGrowth(): Expr;
}

export interface AssetMove extends Move {
  readonly shock: Expr;
  /** The ends of the diffusion. */
  readonly start: Quote;
  readonly end: Quote;
  /** The return over the whole step, jumps included, less rates and yields. Its mean is exactly 0. */
  excessReturn(): Expr;
}

function once<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= make());
}

/** S = spot × exp(carry + random interest) × a martingale with mean 1 × the share that dividends have left. */
export class AssetPath {
  readonly model: Model;
  readonly dynamics: Dynamics;
  private readonly logMartingale: Variable;
  /** ∫ σ dW of the nearest Black-Scholes model, on this asset's own shocks. */
  readonly nominalNoise: Variable;
  /** The cash dividend of each step that has one. */
  readonly dividends = new Map<number, number>();
  /** The share of the martingale that dividends have left, and what they have taken of it so far. */
  private readonly kept?: Variable;
  private readonly paidOut?: Variable;
  private readonly jump?: () => { early: Expr; late: Expr; drift: Expr };

  constructor(
    private readonly scene: Scene,
    private readonly index: number,
  ) {
    const { market, timeline, tracer } = scene;
    const asset = market.assets[index];
    this.model = modelOf(asset);
    this.dynamics = this.model.dynamics(tracer, timeline);
    this.logMartingale = tracer.variable(0);
    this.nominalNoise = tracer.variable(0);

    for (const { time, amount } of dividendsUntil(asset, timeline.horizon)) {
      const step = timeline.stepAt(time);
      this.dividends.set(step, amount + (this.dividends.get(step) ?? 0));
    }
    if (this.dividends.size > 0) [this.kept, this.paidOut] = [tracer.variable(1), tracer.variable(0)];

    const { jumps } = asset;
    if (!jumps) return;
    const draw = merton(jumps, scene.drawn.tracer, scene.drawn.timeline);
    const [number, size] = [scene.newDraw(), scene.newDraw()].map(input);
    const [jumped, coin] = [scene.total(() => draw(number, size)), scene.normal(scene.newDraw())];
    const orderMatters = scene.continuous || asset.volatility.type === "cev" || asset.volatility.type === "local";
    this.jump = () => {
      const total = jumped();
      // A coin puts the jump before or after the diffusion, which cancels the first-order error of either order.
      const early = orderMatters ? select(coin().gt(0), total, 0) : expr(0);
      return { early, late: total.sub(early), drift: tracer.perStep(({ dt }) => compensator(jumps) * dt) };
    };
  }

  /** The price as the states now stand, at one end of the step. `interest` is the random part of ∫ r dt. */
  quote(end: "from" | "to", interest: Expr): Quote {
    const { market, timeline, tracer } = this.scene;
    const random = this.logMartingale.value.add(interest);
    const kept = this.kept?.value;
    const known = (step: Step): number => carry(market, this.index, timeline.start, step[end]);
    const { spot } = market.assets[this.index];
    return {
      price: once(() =>
        random
          .exp()
          .mul(tracer.perStep((step) => spot * Math.exp(known(step))))
          .mul(kept ?? 1),
      ),
      logGrowth: once(() => random.add(tracer.perStep(known)).add(kept?.log().max(LOG_OF_ZERO) ?? 0)),
    };
  }

  move(shock: (factor: number) => Expr, interestBefore: Expr, interestAfter: Expr): AssetMove {
    const { logMartingale, index } = this;
    const { market, tracer } = this.scene;
    const { early, late, drift } = this.jump?.() ?? { early: 0, late: 0, drift: 0 };

    logMartingale.value = logMartingale.value.add(early);
    const start = this.quote("from", interestBefore);
    const halfway = ({ from, to }: Step): number =>
      Math.log(market.assets[index].spot) + carry(market, index, from, to) / 2;
    const own = shock(index);
    const move = this.dynamics.move({
      price: own,
      variance: () => shock(market.factors.variance[index] as number),
      logPrice: () => start.logGrowth().add(tracer.perStep(halfway)).add(expr(drift).mul(0.5)),
    });
    const deviation = tracer.perStep(({ from, to }) => Math.sqrt(this.model.nominalVariance(from, to)));
    this.nominalNoise.value = this.nominalNoise.value.add(deviation.mul(own));
    const diffused = move.logReturn.add(drift);
    logMartingale.value = logMartingale.value.add(diffused);
    const end = this.quote("to", interestAfter);
    logMartingale.value = logMartingale.value.add(late);

    return { ...move, shock: own, start, end, excessReturn: () => diffused.add(early).add(late).exp().sub(1) };
  }

  /** Takes the step's dividend off the price, down to 0. */
  payDividend(cumDividend: Quote): void {
    if (!this.kept || !this.paidOut) return;
    const amount = this.scene.tracer.perStep(({ index }) => this.dividends.get(index) ?? 0);
    const taken = this.kept.value.mul(amount.div(cumDividend.price().max(amount)));
    this.paidOut.value = this.paidOut.value.add(taken.mul(this.martingale()));
    this.kept.value = this.kept.value.sub(taken);
  }

  /** Multiplies the price by exp(`shift`). */
  displace(shift: Expr): void {
    this.logMartingale.value = this.logMartingale.value.add(shift);
  }

  /** The random part of the price, before cash dividends. Its mean is 1. */
  martingale(): Expr {
    return this.logMartingale.value.exp();
  }

  /** The price with the cash dividends that it has paid, discounted and scaled to a mean of 1. */
  totalReturn(): Expr {
    return this.martingale()
      .mul(this.kept?.value ?? 1)
      .add(this.paidOut?.value ?? 0);
  }
}
