import { type BackEnd, CALL, type Loop } from "../back-end.js";
import { CONTROL, heap } from "../heap.js";
import { CALLED, control, HEAP, SCRATCH, TEMPORARIES } from "./conventions.js";
import { Assembler, Label, type Memory, R13, R14, R15, RAX, RDI } from "./encoder.js";
import { LoopEncoder } from "./instructions.js";
import { Pages } from "./pages.js";
import { hasInstructions } from "./processor.js";

const TARGETS = {
  avx2: { width: 32, registers: 16 },
  avx512: { width: 64, registers: 32 },
} as const;

/** Where the list of calls in hand ends. */
const LIST_END = R13;

/** The driver, which takes the heap's address, and after it the routine that includes another list. */
export function assembleDriver(): { bytes: Uint8Array; include: number } {
  const code = new Assembler();
  const callAll = new Label();
  const callBetween = (first: Memory, end: Memory): void => {
    code.mov(32, LIST_END, end);
    code.mov(32, CALLED, first);
    for (const register of [CALLED, LIST_END]) code.integer("add", 64, register, HEAP);
    code.call(callAll);
  };
  const saving = (registers: readonly number[], write: () => void): void => {
    for (const register of registers) code.stack("push", register);
    write();
    for (const register of registers.toReversed()) code.stack("pop", register);
    code.plain("ret");
  };

  saving([HEAP, CALLED, SCRATCH, LIST_END, R14, R15], () => {
    code.mov(64, HEAP, RDI);
    code.mov(32, SCRATCH, control(CONTROL.scratch));
    code.integer("add", 64, SCRATCH, HEAP);
    const block = code.here();
    callBetween(control(CONTROL.first), control(CONTROL.end));
    code.immediate("sub", 32, control(CONTROL.blocks), 1);
    code.jump("notZero", block);
    code.plain("vzeroupper");
  });

  const include = code.length;
  saving([CALLED, LIST_END], () =>
    callBetween({ base: CALLED, offset: CALL.arguments }, { base: CALLED, offset: CALL.arguments + 8 }),
  );

  code.here(callAll);
  code.call({ base: CALLED, offset: 0 });
  code.mov(32, RAX, { base: CALLED, offset: CALL.length });
  code.integer("add", 64, CALLED, RAX);
  code.integer("cmp", 64, CALLED, LIST_END);
  code.jump("below", callAll);
  code.plain("ret");
  return { bytes: code.finish(), include };
}

/** The routines one after another, and from `end` on their constants. */
export function assemble(
  routines: readonly (readonly Loop[])[],
  width: 32 | 64,
): { bytes: Uint8Array; starts: number[]; end: number } {
  const code = new Assembler();
  const encoder = new LoopEncoder(code, width);
  const starts = routines.map((loops) => {
    const start = code.length;
    for (const loop of loops) encoder.loop(loop);
    code.plain("ret");
    code.align(64);
    return start;
  });
  const end = code.length;
  for (const { label, words } of encoder.constants.values()) {
    code.here(label);
    for (const word of words) code.word(word);
  }
  return { bytes: code.finish(), starts, end };
}

let pages: Pages | undefined;

/** Four or eight lanes. A handle is an address. It throws, with the reason, if this machine cannot run it. */
export function x86BackEnd(name: keyof typeof TARGETS): BackEnd {
  pages ??= new Pages();
  const own = pages;
  if (!hasInstructions(own, name)) throw new Error("the processor or the system lacks its instructions");
  const { width, registers } = TARGETS[name];
  const { bytes, include } = assembleDriver();
  const { address } = own.install(bytes);
  const driver = own.functionAt(address);
  let [view, start] = [new Float64Array(0), 0];

  return {
    name,
    registers: registers - TEMPORARIES,
    interleaving: 4,
    width,
    include: address + include,
    run() {
      if (view !== heap.f64) [view, start] = [heap.f64, own.addressOf(heap.memory.buffer)];
      driver(start);
    },
    compile(routines) {
      const { bytes, starts } = assemble(routines, width);
      const { address, free } = own.install(bytes);
      return { handles: starts.map((offset) => address + offset), free };
    },
  };
}
