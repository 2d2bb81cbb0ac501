import type { Leaf, Op, Transcendental } from "./expr.js";
import { type Code, f64x2, type Instruction, i32, i64x2, v128 } from "./wasm.js";

/** `detail` is a shift's distance, or the offset of a lookup's table from `base`. */
type Rule = (args: readonly Code[], detail: number, base: Code) => Code;

const plain =
  (instruction: Instruction): Rule =>
  (args) =>
    instruction(...args);

const choose: Rule = ([condition, yes, no]) => v128.bitselect(yes, no, condition);

/** Each operation on values, once the transcendental ones have been lowered. */
export const INSTRUCTIONS: Record<Exclude<Op, Leaf | Transcendental>, Rule> = {
  add: plain(f64x2.add),
  sub: plain(f64x2.sub),
  mul: plain(f64x2.mul),
  div: plain(f64x2.div),
  neg: plain(f64x2.neg),
  abs: plain(f64x2.abs),
  sqrt: plain(f64x2.sqrt),
  floor: plain(f64x2.floor),
  min: plain(f64x2.min),
  max: plain(f64x2.max),
  lt: plain(f64x2.lt),
  le: plain(f64x2.le),
  eq: plain(f64x2.eq),
  and: plain(v128.and),
  or: plain(v128.or),
  not: plain(v128.not),
  xor: plain(v128.xor),
  addBits: plain(i64x2.add),
  mulBits: plain(i64x2.mul),
  select: choose,
  rarely: choose,
  frozen: ([condition]) => condition,
  shiftLeft: ([x], bits) => i64x2.shl(x, i32.const(bits)),
  shiftRight: ([x], bits) => i64x2.shr(x, i32.const(bits)),
  lookup([position], table, base) {
    const entry = (lane: number): Code =>
      v128.loadSplat(i32.add(base, i32.shl(i32.truncate(f64x2.lane(lane)(position)), i32.const(3))), table);
    return v128.shuffle(8, [0, 2])(entry(0), entry(1));
  },
};
