import { type BackEnd, CALL, type Loop } from "../back-end.js";
import { CONTROL, heap } from "../heap.js";
import {
  advance,
  type Callable,
  type Code,
  call,
  callAt,
  type Func,
  I32,
  i32,
  instantiate,
  local,
  repeat,
  set,
} from "./encoder.js";
import { CALLED, encodeLoop, LOCALS, REGISTERS, SCRATCH, WIDTH } from "./instructions.js";

/** The optimising compiler's time grows faster than a function's length, so a long routine becomes several. */
const LOOPS_A_FUNCTION = 24;

const [NEXT, END, BLOCKS] = [2, 3, 4].map(local);
const control = (address: number): Code => i32.load(i32.const(0), address);

const callAll = (first: Code, end: Code): Code =>
  set(NEXT, first) +
  set(END, end) +
  repeat(
    i32.ltU(NEXT, END),
    callAt(i32.load(NEXT, 0), NEXT, SCRATCH),
    set(NEXT, i32.add(NEXT, i32.load(NEXT, CALL.length))),
  );

const DRIVER = [
  set(SCRATCH, control(CONTROL.scratch)),
  set(BLOCKS, control(CONTROL.blocks)),
  repeat(BLOCKS, callAll(control(CONTROL.first), control(CONTROL.end)), advance(BLOCKS, -1)),
].join("");

const INCLUDE = callAll(i32.load(CALLED, CALL.arguments), i32.load(CALLED, CALL.arguments + 8));

/** A function for each routine, and after those the parts of the long ones. */
function functionsOf(routines: readonly (readonly Loop[])[]): Func[] {
  const parts: Func[] = [];
  const funcOf = (loops: readonly Loop[]): Func => ({ locals: LOCALS, body: loops.map(encodeLoop).join("") });
  const entries = routines.map((loops) => {
    if (loops.length <= LOOPS_A_FUNCTION) return funcOf(loops);
    let body = "";
    for (let first = 0; first < loops.length; first += LOOPS_A_FUNCTION) {
      body += call(routines.length + parts.length, CALLED, SCRATCH);
      parts.push(funcOf(loops.slice(first, first + LOOPS_A_FUNCTION)));
    }
    return { locals: [], body };
  });
  return [...entries, ...parts];
}

/** Two lanes, on any machine. A handle is a place in a table of functions. */
export function wasmBackEnd(): BackEnd {
  const env = { memory: heap.memory, table: new WebAssembly.Table({ element: "anyfunc", initial: 0 }) };
  const free: number[] = [];
  function register(routine: Callable): number {
    if (free.length === 0) for (let place = env.table.grow(256); place < env.table.length; place++) free.push(place);
    const handle = free.pop() as number;
    env.table.set(handle, routine);
    return handle;
  }
  const [driver, include] = instantiate(
    [DRIVER, INCLUDE].map((body) => ({ locals: [[3, I32]], body })),
    2,
    env,
  );

  return {
    name: "wasm",
    registers: REGISTERS,
    // Its locals must fit in the 16 registers that a processor may have.
    interleaving: 2,
    width: WIDTH,
    include: register(include),
    run: () => driver(0, 0),
    compile(routines) {
      const handles = instantiate(functionsOf(routines), routines.length, { memory: env.memory }).map(register);
      return {
        handles,
        free() {
          for (const handle of handles) env.table.set(handle, null);
          for (const handle of handles) free.push(handle);
        },
      };
    },
  };
}
