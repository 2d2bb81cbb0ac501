import type { Expr, Leaf, Op, Transcendental } from "./expr.js";
import { postOrder } from "./graph.js";
import { COLUMN } from "./heap.js";
import type { Layout, StageLayout } from "./layout.js";
import { lower } from "./lower.js";
import { type Schedule, schedule, type Work } from "./schedule.js";
import {
  type Code,
  type Func,
  f64x2,
  func,
  I32,
  type Instruction,
  i32,
  i64x2,
  type Local,
  loop,
  set,
  V128,
  v128,
  when,
} from "./wasm.js";

type Primitive = Exclude<Op, Leaf | Transcendental | "lookup" | "shiftLeft" | "shiftRight">;

const choose: Instruction = (condition, yes, no) => v128.bitselect(yes, no, condition);

const INSTRUCTIONS: Record<Primitive, Instruction> = {
  add: f64x2.add,
  sub: f64x2.sub,
  mul: f64x2.mul,
  div: f64x2.div,
  neg: f64x2.neg,
  abs: f64x2.abs,
  sqrt: f64x2.sqrt,
  floor: f64x2.floor,
  min: f64x2.min,
  max: f64x2.max,
  lt: f64x2.lt,
  le: f64x2.le,
  eq: f64x2.eq,
  and: v128.and,
  or: v128.or,
  not: v128.not,
  xor: v128.xor,
  addBits: i64x2.add,
  mulBits: i64x2.mul,
  select: choose,
  rarely: choose,
  frozen: (condition) => condition,
};

/** One loop over a block: `(base, row, end)`, the addresses of the layout, the step's parameters and the block's end. */
function emitPass(pass: readonly Work[], { spills }: Schedule, stage: StageLayout, layout: Layout): Func {
  return func([I32, I32, I32], [], ([base, row, end], declare) => {
    const cursor = declare(I32);
    const prologue: Code[] = [];
    const uniforms = new Map<Expr, Local>();
    const spillOffset = (node: Expr): number => layout.bytes + (spills.get(node) as number) * COLUMN;

    function instruction(node: Expr, args: Local[]): Code {
      const fixed = layout.fixed.get(node.data);
      switch (node.op) {
        case "constant":
          return f64x2.const(node.data[0]);
        case "parameter":
          return fixed === undefined ? v128.loadSplat(row, 8 * stage.row.indexOf(node)) : v128.loadSplat(base, fixed);
        case "state":
        case "input":
          return v128.load(cursor, layout.column(node));
        case "shiftLeft":
          return i64x2.shl(args[0], i32.const(node.data[0]));
        case "shiftRight":
          return i64x2.shr(args[0], i32.const(node.data[0]));
        case "lookup": {
          const entry = (lane: number): Code =>
            v128.loadSplat(i32.add(base, i32.shl(i32.truncate(f64x2.lane(lane)(args[0])), i32.const(3))), fixed);
          return v128.shuffle(8, [0, 2])(entry(0), entry(1));
        }
        default:
          return INSTRUCTIONS[node.op as Primitive](...args);
      }
    }

    function define(node: Expr, value: Code, code: Code[], known: Map<Expr, Local>): Local {
      const local = declare(V128);
      (node.uniform ? prologue : code).push(set(local, value));
      (node.uniform ? uniforms : known).set(node, local);
      return local;
    }

    /** Appends to `code` whatever `root` still needs. Uniform values go before the loop instead. */
    function evaluate(root: Expr, code: Code[], known: Map<Expr, Local>): Local {
      const find = (node: Expr): Local => (known.get(node) ?? uniforms.get(node)) as Local;
      for (const node of postOrder([root], (next) => (find(next) ? [] : next.args))) {
        if (!find(node)) define(node, instruction(node, node.args.map(find)), code, known);
      }
      return find(root);
    }

    const body: Code[] = [];
    const known = new Map<Expr, Local>();
    for (const { node, reads, store } of pass) {
      for (const read of reads) if (!known.has(read)) define(read, v128.load(cursor, spillOffset(read)), body, known);
      if (node.op === "rarely" && !store) {
        const [condition, common] = [node.args[0], node.args[2]].map((arg) => evaluate(arg, body, known));
        const branch: Code[] = [];
        const rare = evaluate(node.args[1], branch, new Map(known));
        const result = define(node, common, body, known);
        body.push(when(v128.anyTrue(condition), branch, set(result, choose(condition, rare, common))));
      }
      const value = evaluate(node, body, known);
      if (store) body.push(v128.store(cursor, store.column, value));
      else if (spills.has(node)) body.push(v128.store(cursor, spillOffset(node), value));
    }
    return [prologue, set(cursor, base), loop(cursor, end, 16, body)];
  });
}

export interface Emitted {
  /** The passes of each stage. */
  readonly stages: readonly (readonly Func[])[];
  readonly spareColumns: number;
}

export function emit(layout: Layout): Emitted {
  let spareColumns = 0;
  const stages = layout.stages.map((stage) => {
    const lowered = lower(stage.nodes);
    const plan = schedule(stage.stores.map((store) => ({ ...store, value: lowered(store.value) })));
    spareColumns = Math.max(spareColumns, plan.spareColumns);
    return plan.passes.map((pass) => emitPass(pass, plan, stage, layout));
  });
  return { stages, spareColumns };
}
