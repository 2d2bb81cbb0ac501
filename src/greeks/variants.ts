import { differentiate, isDiscontinuity } from "../graph/differentiate.js";
import { Expr } from "../graph/expr.js";
import { Flow, type Program } from "../graph/program.js";
import { sameNumbers } from "../graph/simplify.js";
import { postOrder } from "../graph/traverse.js";
import { checkpoint } from "../simulation/interruption.js";
import type { Shift } from "./shifts.js";
import type { Kick } from "./vibrato.js";

/** A program, and its parameters in order of creation. */
export interface Traced {
  readonly program: Program;
  readonly parameters: readonly Expr[];
}

/** A lookup keeps its bound when its table is swapped, so the lengths must agree too. */
export const isSameShape = (a: readonly Expr[], b: readonly Expr[]): boolean =>
  a.length === b.length && a.every(({ data }, i) => data.length === b[i].data.length);

/** A change to what was traced. It changes the parameters, and never the shape. */
export interface Change {
  readonly shift?: Shift;
  readonly amount?: number;
  readonly kick?: Kick;
}

/** Gives a variant's counterpart of any output of the base program. */
export type Variant = (output: Expr) => Expr;

/** Relative to a shift's scale. Parameters are smooth in it, so rounding and curvature both err by about this much. */
const NUDGE = 2 ** -24;

/**
 * Rewrites of one program that run beside it on the same draws. A shifted market gives the same program with other
 * parameters, so nothing here knows any product, model or technique.
 */
export class Variants {
  /** Those that have been read from. */
  readonly used = new Set<Program>();
  private readonly flow: Flow;
  private readonly places: ReadonlyMap<Expr, number>;
  /** Decisions that are the same on every path, such as one on today's spot. A small enough shift leaves them be. */
  private readonly settled: Set<Expr>;
  private readonly overlooked: Set<Expr>;
  private readonly memory = new Map<Shift | undefined, Map<string, unknown>>();

  constructor(
    readonly base: Traced,
    private readonly retrace: (change: Change) => readonly Expr[],
    isStill: boolean,
  ) {
    this.flow = new Flow(base.program);
    this.places = new Map(base.program.outputs.map((output, place) => [output, place]));
    const random = isStill ? new Set() : this.flow.random();
    this.settled = new Set(this.flow.nodes.filter((node) => isDiscontinuity(node) && !random.has(node)));
    this.overlooked = new Set(this.settled);
  }

  /** Whether an output is continuous in an input on every path. Its derivative is silently wrong if not. */
  isContinuous(shift: Shift, output: Expr): boolean {
    return this.differentiated(shift, 0).continuous[this.places.get(output) as number];
  }

  /** Takes it that nothing jumps where these conditions flip. Call it before anything is differentiated. */
  overlook(conditions: Iterable<Expr>): void {
    for (const node of postOrder(conditions, (each) => (isDiscontinuity(each) ? [] : each.args)))
      this.overlooked.add(node);
  }

  /** Whether a shift moves any of these parameters. */
  moves(shift: Shift, leaves: ReadonlySet<Expr>): boolean {
    return [...this.rates(shift, 0).keys()].some((parameter) => leaves.has(parameter));
  }

  prices(shift: Shift, amount: number): Variant {
    return this.reader(this.shifted(shift, amount).program);
  }

  slopes(shift: Shift, amount: number): Variant {
    return this.reader(this.differentiated(shift, amount).program);
  }

  changed(change: Change): Variant {
    const key = JSON.stringify([change.amount, change.kick]);
    return this.reader(this.remembered(change.shift, key, () => this.substituted(this.parametersAt(change))).program);
  }

  private reader(program: Program): Variant {
    return (output) => {
      this.used.add(program);
      return program.outputs[this.places.get(output) as number];
    };
  }

  private remembered<Value>(shift: Shift | undefined, key: string, make: () => Value): Value {
    const own = this.memory.get(shift) ?? new Map();
    this.memory.set(shift, own);
    if (!own.has(key)) own.set(key, make());
    return own.get(key);
  }

  private parametersAt(change: Change): readonly Expr[] {
    checkpoint();
    const parameters = this.retrace(change);
    if (!isSameShape(parameters, this.base.parameters)) throw new Error("A shift changed the shape of the program.");
    return parameters;
  }

  /** How fast each parameter that the shift reaches moves. */
  private rates(shift: Shift, amount: number): ReadonlyMap<Expr, Expr> {
    return this.remembered(shift, `rates ${amount}`, () => {
      const nudge = NUDGE * 2 ** Math.round(Math.log2(shift.scale));
      const nudged = this.parametersAt({ shift, amount: amount + nudge });
      const rates = new Map<Expr, Expr>();
      for (const [i, own] of this.shifted(shift, amount).parameters.entries()) {
        const { data } = nudged[i];
        if (!sameNumbers(own.data, data))
          rates.set(
            own,
            new Expr(
              own.op,
              [],
              data.map((value, step) => (value - own.data[step]) / nudge),
            ),
          );
      }
      return rates;
    });
  }

  /**
   * Gamma needs a spot's true effect. Any other input needs only a first derivative, so its parameters move along their
   * tangents, and never meet a curve's next pillar or the edge of a model.
   */
  private shifted(shift: Shift, amount: number): Traced {
    if (amount === 0) return this.base;
    return this.remembered(shift, `prices ${amount}`, () => {
      if (shift.spot !== undefined) return this.substituted(this.parametersAt({ shift, amount }));
      const rates = this.rates(shift, 0);
      const along = (own: Expr, rate?: Expr): Expr =>
        rate
          ? new Expr(
              own.op,
              [],
              own.data.map((value, step) => value + amount * rate.data[step]),
            )
          : own;
      return this.substituted(this.base.parameters.map((own) => along(own, rates.get(own))));
    });
  }

  private substituted(moved: readonly Expr[]): Traced {
    const changes = new Map<Expr, Expr>();
    for (const [i, own] of this.base.parameters.entries())
      if (!sameNumbers(own.data, moved[i].data)) changes.set(own, moved[i]);
    return {
      program: this.flow.substitute(changes, (node) => !this.settled.has(node)),
      parameters: this.base.parameters.map((own) => changes.get(own) ?? own),
    };
  }

  private differentiated(shift: Shift, amount: number) {
    return this.remembered(shift, `slopes ${amount}`, () => {
      const flow = amount === 0 ? this.flow : new Flow(this.shifted(shift, amount).program);
      return differentiate(flow, this.rates(shift, amount), this.overlooked);
    });
  }
}
