import { type Expr, expr, parameter } from "../compiler/expr.js";
import type { Greek } from "../schema/answers.js";
import { type Measured, mapMeasured } from "../simulation/checks.js";
import type { Sensitivity, Shift } from "./shifts.js";
import type { Variant, Variants } from "./variants.js";
import { KICKS } from "./vibrato.js";

/** How one trade's Greek is estimated. The two differences have a bump. */
export interface Estimator {
  readonly method: Greek["method"];
  readonly bump?: number;
}

/** One trade's outputs that Greeks are taken of. */
export interface Subject {
  readonly measured: Measured;
  /** By asset: the payoff without controls, times each of vibrato's weights. */
  readonly weighted: ReadonlyMap<number, { readonly first: Measured; readonly second: Measured }>;
}

/** Relative to a shift's scale: far enough to be clear of rounding, and too near to matter otherwise. */
const HAIR = 1e-6;

/** Greeks as sums of a program's variants, so controls reduce their variance as they do the price's. */
export class GreekEstimators {
  /** A payoff that looks at today's prices may have a kink right at the spot, as a lookback struck there does. */
  constructor(
    readonly variants: Variants,
    readonly subjects: readonly Subject[],
    private readonly spots: readonly number[],
    private readonly mayBeKinked: boolean,
  ) {}

  /** Pathwise where the payoff is continuous, and otherwise a difference on the same draws. */
  methodOf({ name, shift }: Sensitivity, trade: number): Greek["method"] {
    if (!shift) return "pathwise";
    if (!this.variants.isContinuous(shift, this.subjects[trade].measured.value)) return "central-difference";
    return name === "gamma" ? "pathwise-difference" : "pathwise";
  }

  of({ name, shift }: Sensitivity, trade: number, { method, bump = 0 }: Estimator): Measured {
    const { measured } = this.subjects[trade];
    if (!shift) return { value: expr(0) };
    if (method === "vibrato") return this.vibrato(shift.spot as number, trade, name === "gamma");
    if (method === "pathwise") return mapMeasured(measured, this.slope(shift));

    const differences = [bump, 2 * bump, 4 * bump].map((each) =>
      method === "pathwise-difference"
        ? this.slopeDifference(shift, each)
        : this.difference(shift, each, name === "gamma"),
    );
    // Richardson's extrapolation from two bumps makes a difference of fourth order.
    const [near, far] = [0, 1].map(
      (rung): Variant =>
        (output) => {
          const [short, long] = [differences[rung](output), differences[rung + 1](output)];
          return short.add(short.sub(long).mul(1 / 3));
        },
    );
    return { ...mapMeasured(measured, near), doubleBump: near(measured.value).sub(far(measured.value)) };
  }

  /** What a spot's move changes that the same move in the first step does not. Vibrato is exact if that is nothing. */
  vibratoResidual(shift: Shift, trade: number): Expr | undefined {
    const asset = shift.spot as number;
    const output = this.subjects[trade].weighted.get(asset)?.second.value;
    const amount = shift.bumps.first;
    const kick = { asset, fixed: -Math.log1p(amount / this.spots[asset]) };
    if (!output) return undefined;
    const moved = this.variants.changed({ shift, amount, kick })(output);
    return moved.sub(output).abs().div(moved.abs().add(output.abs()).max(1e-300));
  }

  /** The slopes just either side of today's input. They differ only at a kink, where a Greek is the mean of both. */
  private sides(shift: Shift): Variant[] {
    const hair = this.mayBeKinked && shift.spot !== undefined ? HAIR * shift.scale : 0;
    return [-hair, hair].map((amount) => this.variants.slopes(shift, amount || 0));
  }

  private slope(shift: Shift): Variant {
    const [below, above] = this.sides(shift);
    return (output) => (below(output) === above(output) ? below(output) : below(output).add(above(output)).mul(0.5));
  }

  private slopeDifference(shift: Shift, bump: number): Variant {
    const [down, up] = [-bump, bump].map((amount) => this.variants.slopes(shift, amount));
    const [below, above] = this.sides(shift);
    const scale = parameter([0.5 / bump]);
    const kink: Variant = (output) => (this.mayBeKinked ? above(output).sub(below(output)) : expr(0));
    return (output) => up(output).sub(down(output)).sub(kink(output)).mul(scale);
  }

  private difference(shift: Shift, bump: number, isSecond: boolean): Variant {
    const [down, up] = [-bump, bump].map((amount) => this.variants.prices(shift, amount));
    const scale = parameter([isSecond ? bump ** -2 : 0.5 / bump]);
    if (!isSecond) return (output) => up(output).sub(down(output)).mul(scale);
    return (output) => up(output).sub(output).add(down(output).sub(output)).mul(scale);
  }

  private vibrato(asset: number, trade: number, isGamma: boolean): Measured {
    const { first, second } = this.subjects[trade].weighted.get(asset) as { first: Measured; second: Measured };
    const [up, down, mirror] = KICKS.map((kick) => this.variants.changed({ kick: { asset, ...kick } }));
    const scale = parameter([this.spots[asset] ** (isGamma ? -2 : -1)]);
    return mapMeasured(first, (output, name) => {
      const slope = up(output).sub(down(output));
      if (!isGamma) return slope.mul(scale);
      const own = second[name] as Expr;
      return up(own)
        .sub(own)
        .add(down(own).sub(mirror(own)))
        .sub(slope)
        .mul(scale);
    });
  }
}
