import { type Expr, expr, type Operand, parameter, table } from "./expr.js";
import { newState, type Program } from "./program.js";
import { append } from "./traverse.js";

/** A number that each path carries from step to step. */
export interface Variable {
  readonly state: Expr;
  get value(): Expr;
  set value(next: Operand);
}

/** Nodes in one traced program. It keeps tracing and compiling within seconds, and memory within about 200 MB. */
const MAX_NODES = 600_000;
/** Numbers in a program's tables and per-step parameters. */
const MAX_TABLE_ENTRIES = 8_000_000;

export class ProgramTooLarge extends Error {}

export function requireSize(nodes: number): void {
  if (nodes > MAX_NODES) throw new ProgramTooLarge(`more than ${MAX_NODES} operations`);
}

/** What code that is being traced can do. */
export type Recorder<Step> = Pick<Tracer<Step>, "number" | "perStep" | "table" | "variable" | "on">;

/**
 * Turns ordinary code on symbolic values into a program. Actions are registered for the steps they happen on. Steps
 * with the same actions make one stage, which is traced once however often it runs.
 */
export class Tracer<Step> {
  /** In order of creation, which depends on a request's shape and not on its numbers. */
  readonly parameters: Expr[] = [];
  private readonly firstId = expr(0).id;
  private readonly actions: { steps: readonly number[]; run: () => void }[] = [];
  private readonly initial = new Map<Expr, Expr>();
  /** States whose value from the first step is uniform, and has not been overwritten since. */
  private readonly untouched = new Map<Expr, Expr>();
  private assigned = this.initial;
  private current: readonly number[] = [0];
  private tableEntries = 0;

  constructor(readonly steps: readonly Step[]) {}

  /** A number from the request. */
  number(value: number): Expr {
    return this.remember(parameter([value]));
  }

  /** A number that differs from step to step. Call it within an action. */
  perStep(value: (step: Step) => number): Expr {
    return this.perIndex((index) => value(this.steps[index]));
  }

  /** Numbers from the request to look up. */
  table(entries: readonly number[]): Expr {
    return this.remember(table(entries));
  }

  private perIndex(value: (index: number) => number): Expr {
    return this.remember(parameter(this.current.map(value)));
  }

  /** Call it before tracing, not within an action. */
  variable(initial: Operand): Variable {
    const state = newState();
    this.initial.set(state, expr(initial));
    const read = (): Expr =>
      this.assigned.get(state) ?? (this.current.length === 1 ? this.untouched.get(state) : undefined) ?? state;
    const write = (next: Operand): void => void this.assigned.set(state, expr(next));
    return new TracedVariable(state, read, write);
  }

  /** Runs an action on each of the steps listed, after those registered before it. Each step is listed once. */
  on(steps: readonly number[], run: () => void): void {
    this.actions.push({ steps, run });
  }

  /** Records into the same program on longer `steps`, each of which ends with every `stride`th of this one's. */
  every(stride: number, steps: readonly Step[]): Recorder<Step> {
    return {
      number: (value) => this.number(value),
      table: (entries) => this.table(entries),
      variable: (initial) => this.variable(initial),
      perStep: (value) => this.perIndex((index) => value(steps[index / stride])),
      on: (indices, run) =>
        this.on(
          indices.map((index) => index * stride),
          run,
        ),
    };
  }

  /** `finish` is traced at the end of the last step, and gives the outputs. The caller may read and set `probes`. */
  trace(finish: () => readonly Expr[], probes: readonly Variable[] = []): Program {
    let outputs: readonly Expr[] = [];
    this.on([0], () => {});
    this.on([this.steps.length - 1], () => {
      outputs = finish();
    });

    const sequence = this.stageOfEachStep();
    const stepsOf = new Map<number, number[]>();
    for (const [step, stage] of sequence.entries()) append(stepsOf, stage, step);
    const actionsOf = new Map<number, (() => void)[]>();
    for (const { steps, run } of this.actions) {
      for (const stage of new Set(steps.map((step) => sequence[step]))) append(actionsOf, stage, run);
    }

    const stages = [...stepsOf].map(([stage, steps]) => {
      this.current = steps;
      this.assigned = stage === 0 ? this.initial : new Map();
      for (const run of actionsOf.get(stage) ?? []) {
        run();
        requireSize(expr(0).id - this.firstId);
      }
      for (const [state, value] of this.assigned) {
        if (stage === 0 && value.uniform && !probes.some((probe) => probe.state === state))
          this.untouched.set(state, value);
        else this.untouched.delete(state);
      }
      return this.assigned;
    });
    return { stages, sequence, outputs, probes: probes.map(({ state }) => state) };
  }

  /** Splits the steps by each action in turn, then numbers the groups in order of appearance. */
  private stageOfEachStep(): number[] {
    const groups = this.steps.map(() => 0);
    let fresh = 1;
    for (const { steps } of this.actions) {
      const split = new Map<number, number>();
      for (const step of steps) {
        const group = split.get(groups[step]) ?? fresh++;
        split.set(groups[step], group);
        groups[step] = group;
      }
    }
    const stages = new Map([...new Set(groups)].map((group, stage) => [group, stage]));
    return groups.map((group) => stages.get(group) as number);
  }

  private remember(node: Expr): Expr {
    this.tableEntries += node.data.length;
    if (this.tableEntries > MAX_TABLE_ENTRIES)
      throw new ProgramTooLarge(`more than ${MAX_TABLE_ENTRIES} step parameters`);
    this.parameters.push(node);
    return node;
  }
}

class TracedVariable implements Variable {
  constructor(
    readonly state: Expr,
    private readonly read: () => Expr,
    private readonly write: (next: Operand) => void,
  ) {}

  get value(): Expr {
    return this.read();
  }
  set value(next: Operand) {
    this.write(next);
  }
}
