import { type Differentiated, differentiate } from "../compiler/differentiate.js";
import { type Expr, expr, parameter, sum } from "../compiler/expr.js";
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

/** Fourth-order central differences: the weights at −2, −1, 0, 1 and 2 steps, in twelfths. */
const STENCILS = { 1: [1, -8, 0, 8, -1], 2: [-1, 16, -30, 16, -1] };
/** In steps of the shift's own. A second difference has less bias at one step and much more noise. */
const REACH = { 1: 1, 2: 1.7 };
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
  private readonly slopes = new Map<Shift, Differentiated>();

  constructor(
    private readonly base: Traced,
    private readonly retrace: (scenario: Scenario) => Traced,
    private readonly contracts: readonly Contract[],
  ) {
    this.flow = new Flow(base.program);
  }

  /** One for each trade: pathwise where its payoff is continuous, and otherwise a difference on the same draws. */
  of({ name, shift }: Sensitivity): Estimator[] {
    if (!shift) return this.contracts.map(() => ({ output: expr(0), method: "pathwise" }));
    const slope = this.slopes.get(shift) ?? this.slopeAt(shift, 0);
    this.slopes.set(shift, slope);
    const { continuous } = slope;
    const isGamma = name === "gamma";

    const ofPrices = this.difference(
      shift,
      continuous.map((is) => !is),
      isGamma ? 2 : 1,
      (amount) => this.at(shift, amount).program,
    );
    const pathwise = isGamma
      ? this.difference(shift, continuous, 1, (amount) => this.slopeAt(shift, amount).program)
      : this.used(slope.program).outputs;
    return continuous.map((is, trade) =>
      is
        ? { output: pathwise[trade], method: isGamma ? "pathwise-difference" : "pathwise" }
        : { output: ofPrices[trade], method: "central-difference" },
    );
  }

  private used(program: Program): Program {
    this.programs.add(program);
    return program;
  }

  private parametersAt(shift: Shift, amount: number): readonly Expr[] {
    checkpoint();
    const { parameters } = amount === 0 ? this.base : this.retrace(shift.by(amount));
    if (parameters.length !== this.base.parameters.length) throw new Error("A shift changed the shape of the program.");
    return parameters;
  }

  /** The program with the parameters that the shift changes replaced. */
  private at(shift: Shift, amount: number): Traced {
    if (amount === 0) return this.base;
    const moved = this.parametersAt(shift, amount);
    const parameters = this.base.parameters.map((own, i) => (sameNumbers(own.data, moved[i].data) ? own : moved[i]));
    const changes = new Map(
      this.base.parameters.map((own, i) => [own, parameters[i]] as const).filter(([own, next]) => own !== next),
    );
    return { program: this.flow.substitute(changes), parameters };
  }

  private slopeAt(shift: Shift, amount: number): Differentiated {
    const { program, parameters } = this.at(shift, amount);
    const nudge = NUDGE * 2 ** Math.round(Math.log2(shift.scale));
    const nudged = this.parametersAt(shift, amount + nudge);
    const rates = new Map<Expr, Expr>();
    for (const [i, own] of parameters.entries()) {
      const { data } = nudged[i];
      if (!sameNumbers(own.data, data))
        rates.set(own, parameter(data.map((value, step) => (value - own.data[step]) / nudge)));
    }
    return differentiate(amount === 0 ? this.flow : new Flow(program), rates);
  }

  /** The first or second difference of each output, with the shortest step that any of the `wanted` trades asks for. */
  private difference(shift: Shift, wanted: readonly boolean[], order: 1 | 2, at: (amount: number) => Program): Expr[] {
    if (!wanted.includes(true)) return [];
    const step = REACH[order] * Math.min(...this.contracts.filter((_, trade) => wanted[trade]).map(shift.step));
    const points = STENCILS[order].flatMap((weight, i) =>
      weight === 0 ? [] : { weight, ...this.used(at((i - 2) * step)) },
    );
    const scale = parameter([1 / (12 * step ** order)]);
    // Taken from one of the points, so that an output that the shift does not reach gives exactly 0.
    return wanted.map((_, trade) => {
      const origin = points[0].outputs[trade];
      return sum(points.slice(1).map(({ weight, outputs }) => outputs[trade].sub(origin).mul(weight))).mul(scale);
    });
  }
}
