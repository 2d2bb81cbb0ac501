import { type Expr, expr, parameter, sum } from "../graph/expr.js";
import type { Greek } from "../schema/answers.js";
import { type Measured, mapMeasured } from "../simulation/checks.js";
import type { GreekEntry, Shift } from "./shifts.js";
import type { Variant, Variants } from "./variants.js";
import { KICKS } from "./vibrato.js";

/** How one trade's Greek is estimated. The two differences have a bump. */
export interface Estimator {
  readonly method: Greek["method"];
  readonly bump?: number;
  /** Whether each path is averaged with its mirror image, whatever the price does. */
  readonly isPaired?: boolean;
}

/** One trade's outputs that Greeks are taken of. */
export interface Subject {
  readonly measured: Measured;
  /** Whether derivatives along the paths would miss too much of the decisions' moving. */
  readonly needsDifferences?: boolean;
  /** By asset: the payoff without controls, times each of vibrato's weights. */
  readonly weighted: ReadonlyMap<number, { readonly first: Measured; readonly second: Measured }>;
}

/** Relative to a shift's scale: far enough to be clear of rounding, and too near to matter otherwise. */
const HAIR = 1e-6;

/**
 * What doubling the bump changes in a difference of slopes is of lower order than the estimate's own error, and counts for
 * half. On a cusp they are of one order, and the error is two thirds of the change.
 */
const CHANGE_WEIGHTS = { smooth: 0.5, cusp: 2 };

/** Makes a difference of fourth order from two of second order, the latter with twice the bump. */
const richardson =
  (short: Variant, long: Variant): Variant =>
  (output) =>
    short(output)
      .mul(4 / 3)
      .sub(long(output).mul(1 / 3));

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
  methodOf({ name, shift }: GreekEntry, trade: number): Greek["method"] {
    if (!shift) return "pathwise";
    const { measured, needsDifferences } = this.subjects[trade];
    if (!this.variants.isContinuous(shift, measured.value)) return "central-difference";
    return name === "gamma" ? "pathwise-difference" : needsDifferences ? "central-difference" : "pathwise";
  }

  of({ name, shift }: GreekEntry, trade: number, { method, bump = 0 }: Estimator): Measured {
    const { measured } = this.subjects[trade];
    if (!shift) return { value: expr(0) };
    if (method === "vibrato") return this.vibrato(shift.spot as number, trade, name === "gamma");
    if (method === "pathwise") return mapMeasured(measured, this.slope(shift));

    if (method === "pathwise-difference") return this.slopeDifferences(shift, bump, measured);

    const isSecond = name === "gamma";
    const bumps = [bump, 2 * bump, 4 * bump];
    const [short, middle, long] = bumps.map((each) => this.difference(shift, each, isSecond));
    const [near, far] = [richardson(short, middle), richardson(middle, long)];
    const bends = bumps.map((each) => this.difference(shift, each, true)(measured.value).mul(parameter([each / 2])));
    return {
      ...mapMeasured(measured, near),
      doubleBump: near(measured.value).sub(far(measured.value)),
      // These weights leave nothing of a smooth price's curvature, up to the fifth power of the bump.
      lopsided: isSecond ? undefined : sum([16, -10, 1].map((weight, i) => bends[i].mul(weight / 7))),
    };
  }

  /** What a spot's move changes that the same move on the first date does not. Vibrato is exact if that is nothing. */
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
    if (shift.isOneSided) return Array(2).fill(this.variants.slopes(shift, HAIR * shift.scale));
    const hair = this.mayBeKinked && shift.spot !== undefined ? HAIR * shift.scale : 0;
    return [-hair, hair].map((amount) => this.variants.slopes(shift, amount || 0));
  }

  private slope(shift: Shift): Variant {
    const [below, above] = this.sides(shift);
    return (output) => (below(output) === above(output) ? below(output) : below(output).add(above(output)).mul(0.5));
  }

  /** Slopes have little noise, so a short bump will do, and two of them are check enough. */
  private slopeDifferences(shift: Shift, bump: number, measured: Measured): Measured {
    const [below, above] = this.sides(shift);
    const [short, long] = [bump, 2 * bump].map((each) => {
      const [down, up] = [-each, each].map((amount) => this.variants.slopes(shift, amount));
      const scale = parameter([0.5 / each]);
      const [rise, fall]: Variant[] = [
        (output) => up(output).sub(above(output)),
        (output) => below(output).sub(down(output)),
      ];
      return {
        mean: (output: Expr) => rise(output).add(fall(output)).mul(scale),
        gap: rise(measured.value).sub(fall(measured.value)).mul(scale),
      };
    });
    return {
      ...mapMeasured(measured, richardson(short.mean, long.mean)),
      doubleBump: short
        .mean(measured.value)
        .sub(long.mean(measured.value))
        .mul(CHANGE_WEIGHTS[shift.hasCusps ? "cusp" : "smooth"]),
      lopsided: short.gap.mul(2).sub(long.gap),
    };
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
    const measured = mapMeasured(first, (output, name) => {
      const slope = up(output).sub(down(output));
      if (!isGamma) return slope.mul(scale);
      const own = second[name] as Expr;
      return up(own)
        .sub(own)
        .add(down(own).sub(mirror(own)))
        .sub(slope)
        .mul(scale);
    });
    // Gamma's four terms can cancel a jump on all but a few paths, as a control can.
    return isGamma ? { ...measured, uncontrolled: second.value.mul(scale) } : measured;
  }
}
