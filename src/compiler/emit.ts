import type { Expr } from "./expr.js";
import { postOrder } from "./graph.js";
import { BLOCK, COLUMN, heap } from "./heap.js";
import { INSTRUCTIONS } from "./instructions.js";
import type { Layout, StageLayout } from "./layout.js";
import { lower } from "./lower.js";
import { type Schedule, schedule, type Work } from "./schedule.js";
import { type Code, type Func, f64x2, func, I32, i32, i32x4, type Local, loop, set, V128, v128, when } from "./wasm.js";

/** The optimising compiler's time grows faster than a function's length, so a long stage becomes several. */
const PASSES_A_FUNCTION = 24;

/** The paths, by address, that a `mark` has listed for the sparse passes after it, and then where that list ends. */
const marks = heap.allocate(4 * (BLOCK + 2));
const MARKS_END = marks + 4 * (BLOCK + 1);

/** A stage's memory, and the arguments and locals of the function being written. */
interface Frame {
  readonly layout: Layout;
  readonly stage: StageLayout;
  readonly spills: Schedule["spills"];
  /** The addresses of the layout, of the step's parameters and of the block's end. */
  readonly args: readonly Local[];
  declare(type: number): Local;
}

/** One loop: over the block, or over the marked paths in it, two at a time. */
function emitPass(pass: readonly Work[], { layout, stage, spills, args: [base, row, end], declare }: Frame): Code {
  const { kind, sparse } = pass[pass.length - 1];
  const [cursor, partner, mark] = [declare(I32), declare(I32), declare(I32)];
  const load = (offset: number): Code => (sparse ? v128.gather(cursor, partner, offset) : v128.load(cursor, offset));
  const store = (offset: number, value: Local): Code =>
    sparse
      ? [cursor, partner].map((path, lane) => v128.storeLane(lane, path, offset, value))
      : v128.store(cursor, offset, value);
  /** Uniform values go before the loop. */
  const [before, body]: Code[][] = [[], []];
  const locals = new Map<Expr, Local>();
  const spillOf = (node: Expr): number => layout.bytes + (spills.get(node) as number) * COLUMN;

  function instruction(node: Expr): Code {
    const { op, data } = node;
    const fixed = layout.fixed.get(data);
    if (op === "constant") return f64x2.const(data[0]);
    if (op === "state" || op === "input") return load(layout.column(node));
    if (op === "parameter")
      return fixed === undefined ? v128.loadSplat(row, 8 * stage.row.indexOf(node)) : v128.loadSplat(base, fixed);
    return INSTRUCTIONS[op as keyof typeof INSTRUCTIONS](
      node.args.map((arg) => locals.get(arg) as Local),
      fixed ?? data[0],
      base,
    );
  }

  function define(node: Expr, value: Code): void {
    const local = declare(V128);
    (node.uniform ? before : body).push(set(local, value));
    locals.set(node, local);
  }

  function evaluate(root: Expr): Local {
    for (const node of postOrder([root], (next) => (locals.has(next) ? [] : next.args))) {
      if (!locals.has(node)) define(node, instruction(node));
    }
    return locals.get(root) as Local;
  }

  for (const work of pass) {
    const { node, reads } = work;
    for (const read of reads) if (!locals.has(read)) define(read, load(spillOf(read)));
    if (work.kind === "assume") define(node, evaluate(node.args[2]));
    if (work.kind === "mark") {
      // Each path is written down, and kept only if its lane of the mask has a bit to move the list on by.
      const condition = evaluate(node);
      for (const lane of [0, 1]) {
        const step = i32.and(i32x4.lane(2 * lane)(condition), i32.const(4));
        body.push(i32.store(mark, 0, i32.add(cursor, i32.const(8 * lane))), set(mark, i32.add(mark, step)));
      }
    }
    if (work.kind === "mend") define(node, evaluate(node.args[1]));
    const value = evaluate(node);
    if (work.kind === "store") body.push(store(work.column, value));
    else if (spills.has(node) && work.kind !== "mark") body.push(store(spillOf(node), value));
  }

  const firstMark = set(mark, i32.const(marks));
  if (sparse) {
    const marksEnd = i32.load(i32.const(MARKS_END));
    const nextPair = [set(cursor, i32.load(mark)), set(partner, i32.load(mark, 4))];
    return [firstMark, when(i32.ltU(mark, marksEnd), before, loop(mark, marksEnd, 8, nextPair, body))];
  }
  const overBlock = [before, set(cursor, base), loop(cursor, end, 16, body)];
  if (kind !== "mark") return overBlock;
  // An odd list's last path is paired with the first, which is then done twice.
  return [
    firstMark,
    overBlock,
    i32.store(mark, 0, i32.load(i32.const(marks))),
    i32.store(i32.const(MARKS_END), 0, mark),
  ];
}

export interface Emitted {
  /** The functions of each stage, to call in order with `(base, row, end)`. */
  readonly stages: readonly (readonly Func[])[];
  readonly spareColumns: number;
}

export function emit(layout: Layout): Emitted {
  let spareColumns = 0;
  const stages = layout.stages.map((stage) => {
    const lowered = lower(stage.nodes);
    const {
      passes,
      spills,
      spareColumns: needed,
    } = schedule(stage.stores.map((store) => ({ ...store, value: lowered(store.value) })));
    spareColumns = Math.max(spareColumns, needed);
    return Array.from({ length: Math.ceil(passes.length / PASSES_A_FUNCTION) }, (_, part) =>
      func([I32, I32, I32], [], (args, declare) =>
        passes
          .slice(part * PASSES_A_FUNCTION, (part + 1) * PASSES_A_FUNCTION)
          .map((pass) => emitPass(pass, { layout, stage, spills, args, declare })),
      ),
    );
  });
  return { stages, spareColumns };
}
