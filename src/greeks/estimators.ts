import { type Differentiated, differentiate, isDiscontinuity } from "../compiler/differentiate.js";
import { type Expr, expr, parameter, sum } from "../compiler/expr.js";
import { append } from "../compiler/graph.js";
import { Flow, type Program } from "../compiler/program.js";
import { sameNumbers } from "../compiler/simplify.js";
import type { Contract } from "../products/contract.js";
import type { Greek } from "../schema/answers.js";
import { checkpoint } from "../simulation/interruption.js";
import type { Scenario, Sensitivity, Shift } from "./shifts.js";

/** A program with an output for each trade, and its parameters in order of creation. */
export interface Traced {
  readonly program: Program;
  readonly parameters: readonly Expr[];
}

export interface Estimator {
  readonly output: Expr;
  readonly method: Greek["method"];
}

/** A weighted sum of prices or of pathwise slopes at −2, −1, 0, 1 and 2 bumps, over the bump to the power `order`. */
interface Stencil {
  readonly method: Greek["method"];
  readonly of: "prices" | "slopes";
  readonly order: number;
  readonly weights: readonly number[];
  /** Its bump, as a multiple of the shift's own. */
  readonly reach: number;
}

const twelfths = (...weights: number[]): number[] => weights.map((weight) => weight / 12);
const FIRST = twelfths(1, -8, 0, 8, -1);

/** The differences are of fourth order. A second difference has less bias at one bump, and much more noise. */
const STENCILS = {
  slope: { method: "pathwise", of: "slopes", order: 0, weights: [0, 0, 1, 0, 0], reach: 0 },
  curve: { method: "pathwise-difference", of: "slopes", order: 1, weights: FIRST, reach: 1 },
  jumpingSlope: { method: "central-difference", of: "prices", order: 1, weights: FIRST, reach: 1 },
  jumpingCurve: {
    method: "central-difference",
    of: "prices",
    order: 2,
    weights: twelfths(-1, 16, -30, 16, -1),
    reach: 1.7,
  },
  // At a kink, the mean of the two sides.
  kinkedSlope: { method: "pathwise", of: "slopes", order: 0, weights: [0, 0.5, 0, 0.5, 0], reach: 1e-5 },
  kinkedCurve: { method: "pathwise-difference", of: "slopes", order: 1, weights: [-0.5, 0.5, 0, -0.5, 0.5], reach: 1 },
} satisfies Record<string, Stencil>;

/** Trades share a bump, the shortest that any asks for, unless theirs differ by more than this factor. */
const ALIKE = 8;
/** Relative to a shift's scale. Parameters are smooth in it, so rounding and curvature both err by about this much. */
const NUDGE = 2 ** -24;

/**
 * Greeks as rewrites of a price's program. A shifted market gives the same program with other parameters, so nothing
 * here knows any product, model or technique, and controls reduce a Greek's variance as they do the price's.
 */
export class GreekEstimators {
  /** The variants of the program that the estimators read from. */
  readonly programs = new Set<Program>();
  private readonly flow: Flow;
  /** Decisions that are the same on every path, such as one on today's spot. A small enough shift leaves them be. */
  private readonly settled: Set<Expr>;
  private readonly slopesToday = new Map<Shift, Differentiated>();

  constructor(
    private readonly base: Traced,
    private readonly retrace: (scenario: Scenario) => Traced,
    private readonly contracts: readonly Contract[],
    isStill: boolean,
  ) {
    this.flow = new Flow(base.program);
    const random = isStill ? new Set() : this.flow.random();
    this.settled = new Set(this.flow.nodes.filter((node) => isDiscontinuity(node) && !random.has(node)));
  }

  /** One for each trade: pathwise where its payoff is continuous, and otherwise a difference on the same draws. */
  of({ name, shift }: Sensitivity): Estimator[] {
    if (!shift) return this.contracts.map(() => ({ output: expr(0), method: "pathwise" }));
    const { continuous } = this.slopesAt(shift, 0);
    const stencils = this.contracts.map((contract, trade): Stencil => {
      if (!continuous[trade]) return name === "gamma" ? STENCILS.jumpingCurve : STENCILS.jumpingSlope;
      if (shift.isKinked?.(contract)) return name === "gamma" ? STENCILS.kinkedCurve : STENCILS.kinkedSlope;
      return name === "gamma" ? STENCILS.curve : STENCILS.slope;
    });
    const bumps = this.contracts.map(
      (contract, trade) => stencils[trade].reach && stencils[trade].reach * shift.bump(contract),
    );

    const estimators: Estimator[] = [];
    for (const stencil of new Set(stencils)) {
      const trades = [...stencils.keys()]
        .filter((trade) => stencils[trade] === stencil)
        .sort((a, b) => bumps[a] - bumps[b]);
      const groups = new Map<number, number[]>();
      let bump = bumps[trades[0]];
      for (const trade of trades) {
        if (bumps[trade] > ALIKE * bump) bump = bumps[trade];
        append(groups, bump, trade);
      }
      for (const [shared, members] of groups) {
        const outputOf = this.apply(stencil, shift, shared);
        for (const trade of members) estimators[trade] = { output: outputOf(trade), method: stencil.method };
      }
    }
    return estimators;
  }

  private apply({ of, order, weights }: Stencil, shift: Shift, bump: number): (trade: number) => Expr {
    const points = weights.flatMap((weight, i) => {
      if (weight === 0) return [];
      const { program } = of === "prices" ? this.pricesAt(shift, (i - 2) * bump) : this.slopesAt(shift, (i - 2) * bump);
      this.programs.add(program);
      return { weight, outputs: program.outputs };
    });
    if (order === 0) return (trade) => sum(points.map(({ weight, outputs }) => outputs[trade].mul(weight)));
    // Taken from one of the points, so that an output that the shift does not reach gives exactly 0.
    const [origin, ...others] = points;
    const scale = parameter([bump ** -order]);
    return (trade) =>
      sum(others.map(({ weight, outputs }) => outputs[trade].sub(origin.outputs[trade]).mul(weight))).mul(scale);
  }

  private parametersAt(shift: Shift, amount: number): readonly Expr[] {
    checkpoint();
    const { parameters } = this.retrace(shift.by(amount));
    if (parameters.length !== this.base.parameters.length) throw new Error("A shift changed the shape of the program.");
    return parameters;
  }

  /** The program with the parameters that the shift changes replaced. */
  private pricesAt(shift: Shift, amount: number): Traced {
    if (amount === 0) return this.base;
    const moved = this.parametersAt(shift, amount);
    const changes = new Map<Expr, Expr>();
    for (const [i, own] of this.base.parameters.entries())
      if (!sameNumbers(own.data, moved[i].data)) changes.set(own, moved[i]);
    return {
      program: this.flow.substitute(changes, (node) => !this.settled.has(node)),
      parameters: this.base.parameters.map((own) => changes.get(own) ?? own),
    };
  }

  private slopesAt(shift: Shift, amount: number): Differentiated {
    const known = amount === 0 && this.slopesToday.get(shift);
    if (known) return known;
    const { program, parameters } = this.pricesAt(shift, amount);
    const nudge = NUDGE * 2 ** Math.round(Math.log2(shift.scale));
    const nudged = this.parametersAt(shift, amount + nudge);
    const rates = new Map<Expr, Expr>();
    for (const [i, own] of parameters.entries()) {
      const { data } = nudged[i];
      if (!sameNumbers(own.data, data))
        rates.set(own, parameter(data.map((value, step) => (value - own.data[step]) / nudge)));
    }
    const slopes = differentiate(amount === 0 ? this.flow : new Flow(program), rates, this.settled);
    if (amount === 0) this.slopesToday.set(shift, slopes);
    return slopes;
  }
}
