import { type Expr, expr, input, select, shifted } from "../graph/expr.js";
import type { Recorder, Variable } from "../graph/tracer.js";
import { accruedVariance } from "../market/curve.js";
import { carry, type Dividend, dividendsUntil, type Market } from "../market/market.js";
import { LOG_OF_ZERO } from "../market/path.js";
import type { Step, Timeline } from "../market/timeline.js";
import { compensator, merton } from "./jumps.js";
import type { Dynamics, Model, Move } from "./model.js";
import { modelOf } from "./models.js";

export interface AssetContext {
  readonly market: Market;
  readonly timeline: Timeline;
  readonly tracer: Recorder<Step>;
  /** Whether anything looks between the ends of a step, so that it matters when in the step a jump comes. */
  readonly continuous: boolean;
  /** The steps that normals are drawn on: the context's own, or finer ones that it shares with another. */
  readonly drawn: { readonly tracer: Recorder<Step>; readonly timeline: Timeline };
  /** Of the draws that a derivative cannot follow, such as how many jumps there were. */
  readonly logLikelihood: Variable;
  /** Reserves an input for a normal that is independent of all others. */
  newDraw(): number;
  /** The sum of `part` over the drawn steps within this one. */
  total(part: () => Expr): () => Expr;
  /** An input's standard normal for this step. */
  normal(index: number): () => Expr;
}

/** One asset's price at one point of a step. Its parts are traced only if something asks for them. */
export interface PriceView {
  price(): Expr;
  logPrice(): Expr;
}

export interface AssetMove extends Move {
  readonly shock: Expr;
  /** The ends of the diffusion. */
  readonly start: PriceView;
  readonly end: PriceView;
  /** The return over the whole step, jumps included, less rates and yields. Its mean is exactly 0. */
  excessReturn(): Expr;
}

function once<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= make());
}

/** S = spot × exp(carry + random drift) × a martingale with mean 1 × the share that dividends have left. */
export class AssetPath {
  readonly model: Model;
  readonly dynamics: Dynamics;
  private readonly logMartingale: Variable;
  /** ∫ σ dW of the nearest Black-Scholes model, on this asset's own shocks. */
  readonly nominalNoise: Variable;
  /** The dividend of each step that has one. */
  readonly dividends = new Map<number, Omit<Dividend, "time">>();
  /** What a quanto's drift has come to, where that depends on the path. */
  private readonly quantoDrift?: Variable;
  /** The share of the martingale that dividends have left, and what they have taken of it so far. */
  private readonly kept?: Variable;
  private readonly paidOut?: Variable;
  private readonly jump?: () => { early: Expr; late: Expr; drift: Expr };

  constructor(
    private readonly context: AssetContext,
    private readonly index: number,
  ) {
    const { market, timeline, tracer } = context;
    const asset = market.assets[index];
    this.model = modelOf(asset);
    this.dynamics = this.model.dynamics(tracer, timeline);
    this.logMartingale = tracer.variable(0);
    this.nominalNoise = tracer.variable(0);

    if (asset.quanto && asset.volatility.type !== "black-scholes") this.quantoDrift = tracer.variable(0);

    for (const { time, amount, proportion } of dividendsUntil(asset, timeline.horizon)) {
      const step = timeline.stepAt(time);
      const other = this.dividends.get(step) ?? { amount: 0, proportion: 0 };
      this.dividends.set(step, {
        amount: amount + other.amount,
        proportion: proportion + other.proportion * (1 - proportion),
      });
    }
    if (this.dividends.size > 0) [this.kept, this.paidOut] = [tracer.variable(1), tracer.variable(0)];

    const { jumps } = asset;
    if (!jumps) return;
    const draw = merton(jumps, context.drawn.tracer, context.drawn.timeline);
    const [number, size] = [context.newDraw(), context.newDraw()].map(input);
    const jumped = context.total(() => {
      const leap = draw(number, size);
      context.logLikelihood.value = context.logLikelihood.value.add(leap.logLikelihood);
      return leap.size;
    });
    const coin = context.normal(context.newDraw());
    const orderMatters = context.continuous || asset.volatility.type === "cev" || asset.volatility.type === "local";
    this.jump = () => {
      const total = jumped();
      // A coin puts the jump before or after the diffusion, which cancels the first-order error of either order.
      const early = orderMatters ? select(coin().gt(0), total, 0) : expr(0);
      return { early, late: total.sub(early), drift: tracer.perStep(({ dt }) => compensator(jumps) * dt) };
    };
  }

  /** The price as the states now stand, at one end of the step. `interest` is the random part of ∫ r dt. */
  view(end: "from" | "to", interest: Expr): PriceView {
    const { market, timeline, tracer } = this.context;
    const { spot, quanto, isFuture } = market.assets[this.index];
    const random = this.logMartingale.value.add(quanto || isFuture ? 0 : interest).add(this.quantoDrift?.value ?? 0);
    const kept = this.kept?.value;
    const known = (step: Step): number => carry(market, this.index, timeline.start, step[end]);
    return {
      price: once(() =>
        random
          .exp()
          .mul(tracer.perStep((step) => spot * Math.exp(known(step))))
          .mul(kept ?? 1),
      ),
      logPrice: once(() =>
        random.add(tracer.perStep((step) => Math.log(spot) + known(step))).add(kept?.log().max(LOG_OF_ZERO) ?? 0),
      ),
    };
  }

  move(shock: (factor: number) => Expr, interestBefore: Expr, interestAfter: Expr): AssetMove {
    const { logMartingale, index } = this;
    const { market, tracer } = this.context;
    const { early, late, drift } = this.jump?.() ?? { early: 0, late: 0, drift: 0 };

    logMartingale.value = logMartingale.value.add(early);
    const start = this.view("from", interestBefore);
    const halfway = ({ from, to }: Step): number => carry(market, index, from, to) / 2;
    const own = shock(index);
    const move = this.dynamics.move({
      price: own,
      variance: () => shock(market.factors.variance[index] as number),
      logPrice: () => shifted(start.logPrice(), tracer.perStep(halfway).add(expr(drift).mul(0.5))),
    });
    const deviation = tracer.perStep(({ from, to }) => Math.sqrt(this.model.nominalVariance(from, to)));
    this.nominalNoise.value = this.nominalNoise.value.add(deviation.mul(own));
    this.driftAsQuanto(move, deviation);
    const diffused = move.logReturn.add(drift);
    logMartingale.value = logMartingale.value.add(diffused);
    const end = this.view("to", interestAfter);
    logMartingale.value = logMartingale.value.add(late);

    return { shock: own, start, end, excessReturn: () => diffused.add(early).add(late).exp().sub(1), ...move };
  }

  /** An empirical asset has no Brownian part, and drifts by the deviation of its returns. */
  private driftAsQuanto({ variance }: Move, nominalDeviation: Expr): void {
    const { quanto, volatility } = this.context.market.assets[this.index];
    if (!quanto || !this.quantoDrift) return;
    const covariance = this.context.tracer
      .perStep(({ from, to }) => quanto.correlation * Math.sqrt(accruedVariance(quanto.fxVolatility, from, to)))
      .mul(volatility.type === "empirical" ? nominalDeviation : variance.sqrt());
    this.quantoDrift.value = this.quantoDrift.value.sub(covariance);
  }

  /** Takes the step's dividend off the price, down to 0. */
  payDividend(cumDividend: PriceView): void {
    if (!this.kept || !this.paidOut) return;
    const [amount, proportion] = (["amount", "proportion"] as const).map((part) =>
      this.context.tracer.perStep(({ index }) => this.dividends.get(index)?.[part] ?? 0),
    );
    const taken = this.kept.value.mul(amount.div(cumDividend.price().max(amount).max(1e-300)).add(proportion).min(1));
    this.paidOut.value = this.paidOut.value.add(taken.mul(this.martingale()));
    this.kept.value = this.kept.value.sub(taken);
  }

  /** Multiplies the price by exp(`shift`). */
  displace(shift: Expr): void {
    this.logMartingale.value = this.logMartingale.value.add(shift);
  }

  /** The random part of the price, before dividends. Its mean is 1. */
  martingale(): Expr {
    return this.logMartingale.value.exp();
  }

  /** The price with the dividends that it has paid, discounted and scaled to a mean of 1. */
  totalReturn(): Expr {
    return this.martingale()
      .mul(this.kept?.value ?? 1)
      .add(this.paidOut?.value ?? 0);
  }
}
