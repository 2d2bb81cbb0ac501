import { derivative } from "../graph/differentiate.js";
import { type Expr, expr, sum } from "../graph/expr.js";
import type { Variable } from "../graph/tracer.js";
import type { Market } from "../market/market.js";
import type { Displacement, World } from "../models/world.js";
import { spareUniform } from "../simulation/block.js";
import { dot, leastSquares } from "../statistics/matrix.js";

// Where a spot acts only through the price on the first date, the value is that price's normal density laid over a
// function that the spot does not enter. Delta and gamma then differentiate the density (Giles, 2009), and need no bump.
// With the asset's own shocks up to then written as σζ, and M a Maxwell variable made from the normal ζ (Pflug, 1996), in
// the log of the spot:
//   first derivative  = (f(M) − f(−M)) / 2Mσ
//   second derivative = (f(M) + f(−M) − f(ζ) − f(−ζ)) / 2σ²

/** Adds `maxwell` × σM + `normal` × σζ + `fixed` to an asset's log price on the first date. */
export interface Kick {
  readonly asset: number;
  readonly maxwell?: number;
  readonly normal?: number;
  readonly fixed?: number;
}

/** The kicks that turn f(ζ) into f(M), f(−M) and f(−ζ). */
export const KICKS = [{ maxwell: 1, normal: -1 }, { maxwell: -1, normal: -1 }, { normal: -2 }];

/** The part of an asset's shock that no other factor explains, as a standard normal, and its share of the shock. */
export interface OwnShock {
  readonly loadings: ReadonlyMap<number, number>;
  readonly share: number;
}

/** Nothing if the other factors explain all of it. */
export function ownShock({ factors }: Market, assets: readonly number[], asset: number): OwnShock | undefined {
  const { correlation, variance, shortRate } = factors;
  const others = [...assets, ...assets.map((each) => variance[each]), shortRate].filter(
    (factor): factor is number => factor !== undefined && factor !== asset,
  );
  const withAsset = others.map((other) => correlation[asset][other]);
  const slopes = leastSquares(
    others.map((i) => others.map((j) => correlation[i][j])),
    withAsset,
  );
  const share = Math.sqrt(1 - dot(slopes, withAsset));
  if (!(share > 1e-3)) return undefined;
  return {
    share,
    loadings: new Map([[asset, 1 / share], ...others.map((other, i) => [other, -slopes[i] / share] as const)]),
  };
}

/** What multiplies f in the two formulas. */
export interface Weights {
  readonly first: Expr;
  readonly second: Expr;
}

/** The kicks of one world. */
export class Vibrato {
  private readonly states = new Map<number, Record<"move" | "variance" | keyof Weights, Variable>>();
  private readonly isNormal = new Set<number>();

  constructor(
    private readonly shocks: ReadonlyMap<number, OwnShock>,
    private readonly kick?: Kick,
  ) {}

  displacementAt(time: number): Displacement {
    return {
      time,
      onTheWay: (world, asset) => this.gather(world, asset),
      of: (world, asset) => this.displace(world, asset),
    };
  }

  /** Call it once the world is made. */
  open(world: World): void {
    for (const asset of this.shocks.keys()) {
      const [move, variance, first, second] = [0, 0, 0, 0].map((initial) => world.variable(initial));
      this.states.set(asset, { move, variance, first, second });
    }
  }

  /** In the last step. Nothing if the asset's steps are not normal in its log. */
  weights(asset: number): Weights | undefined {
    const own = this.states.get(asset);
    return own && this.isNormal.has(asset) ? { first: own.first.value, second: own.second.value } : undefined;
  }

  /** Adds a step's part of σζ and of σ². */
  private gather(world: World, asset: number): void {
    const [own, states] = [this.shocks.get(asset), this.states.get(asset)];
    const { logReturn, shock } = world.moveOf(asset);
    const slope = derivative(logReturn, shock);
    if (!own || !states || slope.op === "constant" || derivative(slope, shock).op !== "constant") return;
    const deviation = slope.mul(world.number(own.share)).max(1e-30);
    const normal = sum([...own.loadings].map(([factor, loading]) => world.shockOf(factor).mul(world.number(loading))));
    states.move.value = states.move.value.add(deviation.mul(normal));
    states.variance.value = states.variance.value.add(deviation.squared());
    this.isNormal.add(asset);
  }

  private displace(world: World, asset: number): Expr {
    const states = this.states.get(asset);
    if (!states || !this.isNormal.has(asset)) return expr(0);
    const deviation = states.variance.value.sqrt();
    const normal = states.move.value.div(deviation);
    const maxwell = normal.squared().sub(spareUniform(0).log().mul(2)).sqrt();
    states.first.value = expr(0.5).div(maxwell.mul(deviation));
    states.second.value = expr(0.5).div(states.variance.value);

    const size = (part: Exclude<keyof Kick, "asset">): Expr =>
      world.number((this.kick?.asset === asset && this.kick[part]) || 0);
    return maxwell
      .mul(size("maxwell"))
      .add(normal.mul(size("normal")))
      .mul(deviation)
      .add(size("fixed"));
  }
}
