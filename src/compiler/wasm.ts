/** WebAssembly's binary format, as far as the kernels need it: https://webassembly.github.io/spec/core/binary/ */

/** Bytes, one to a character, or a list of such pieces. Strings join without copying, which keeps compiling quick. */
export type Code = string | readonly Code[];

export const I32 = 0x7f;
export const F64 = 0x7c;
export const V128 = 0x7b;

const byte = String.fromCharCode;

function joined(code: Code): string {
  if (typeof code === "string") return code;
  let bytes = "";
  for (let i = 0; i < code.length; i++) bytes += joined(code[i]);
  return bytes;
}

const unsigned = (value: number): string =>
  value < 0x80 ? byte(value) : byte((value & 0x7f) | 0x80) + unsigned(value >>> 7);

const signed = (value: number): string =>
  value >= -0x40 && value < 0x40 ? byte(value & 0x7f) : byte((value & 0x7f) | 0x80) + signed(value >> 7);

export type Instruction = (...operands: Code[]) => Code;

const withOpcode =
  (opcode: string): Instruction =>
  (...operands) =>
    joined(operands) + opcode;
const plain = (...opcode: number[]): Instruction => withOpcode(byte(...opcode));
const simd = (opcode: number, ...immediates: number[]): Instruction =>
  withOpcode(byte(0xfd) + unsigned(opcode) + byte(...immediates));

/** The 0 after the opcode promises no alignment. */
function load(...opcode: number[]): (address: Code, offset?: number) => Code {
  const prefix = byte(...opcode, 0);
  return (address, offset = 0) => joined(address) + prefix + unsigned(offset);
}

function store(...opcode: number[]): (address: Code, offset: number, value: Code) => Code {
  const access = load(...opcode);
  return (address, offset, value) => access([address, value], offset);
}

const vectorOf = (lanes: ArrayBufferView): Code => byte(0xfd, 0x0c) + Buffer.from(lanes.buffer).toString("latin1");

export const i32 = {
  const: (value: number): Code => byte(0x41) + signed(value),
  load: load(0x28),
  store: store(0x36),
  add: plain(0x6a),
  and: plain(0x71),
  shl: plain(0x74),
  ltU: plain(0x49),
  truncate: plain(0xfc, 0x02),
};

export const f64 = { store: store(0x39), add: plain(0xa0) };

export const v128 = {
  load: load(0xfd, 0x00),
  loadSplat: load(0xfd, 0x0a),
  store: store(0xfd, 0x0b),
  /** The low lane from one address, and the high lane from another. */
  gather: (low: Code, high: Code, offset: number): Code => [
    load(0xfd, 0x57)([high, load(0xfd, 0x0a)(low, offset)], offset),
    byte(1),
  ],
  storeLane: (lane: number, address: Code, offset: number, value: Code): Code => [
    store(0xfd, 0x5b)(address, offset, value),
    byte(lane),
  ],
  not: simd(0x4d),
  and: simd(0x4e),
  or: simd(0x50),
  xor: simd(0x51),
  bitselect: simd(0x52),
  swizzle: simd(0x0e),
  bytes: (bytes: readonly number[]): Code => vectorOf(Uint8Array.from(bytes)),
  /** Picks lanes of `width` bytes from two vectors, numbered on from the first into the second. */
  shuffle: (width: number, lanes: readonly number[]): Instruction =>
    simd(0x0d, ...lanes.flatMap((lane) => Array.from({ length: width }, (_, part) => lane * width + part))),
};

export const i32x4 = {
  const: (value: number): Code => vectorOf(new Int32Array(4).fill(value)),
  splat: simd(0x11),
  lane: (index: number): Instruction => simd(0x1b, index),
  shr: simd(0xad),
  add: simd(0xae),
  mul: simd(0xb5),
};

export const i64x2 = { bitmask: simd(0xc4), shl: simd(0xcb), shr: simd(0xcd), add: simd(0xce), mul: simd(0xd5) };

export const f64x2 = {
  const: (value: number): Code => vectorOf(new Float64Array(2).fill(value)),
  splat: simd(0x14),
  lane: (index: number): Instruction => simd(0x21, index),
  eq: simd(0x47),
  lt: simd(0x49),
  le: simd(0x4b),
  floor: simd(0x75),
  abs: simd(0xec),
  neg: simd(0xed),
  sqrt: simd(0xef),
  add: simd(0xf0),
  sub: simd(0xf1),
  mul: simd(0xf2),
  div: simd(0xf3),
  min: simd(0xf6),
  max: simd(0xf7),
};

/** A local variable. As code it reads its value. */
export type Local = readonly [get: string, index: string];

const [GET, SET, IF, LOOP, END] = [byte(0x20), byte(0x21), byte(0x04, 0x40), byte(0x03, 0x40), byte(0x0b)];
const REPEAT_IF = byte(0x0d, 0);

export const set = (local: Local, value: Code): Code => joined(value) + SET + local[1];

export const advance = (local: Local, bytes: number): Code => set(local, i32.add(local, i32.const(bytes)));

export const when = (condition: Code, ...body: Code[]): Code => joined([condition, IF, body, END]);

/** Runs the body, moves `cursor` on by `stride`, and repeats while it is below `end`. */
export const loop = (cursor: Local, end: Code, stride: number, ...body: Code[]): Code =>
  joined([LOOP, body, advance(cursor, stride), i32.ltU(cursor, end), REPEAT_IF, END]);

export interface Func {
  readonly signature: Code;
  readonly body: Code;
}

const list = (items: readonly Code[]): string => unsigned(items.length) + joined(items);
const sized = (bytes: string): string => unsigned(bytes.length) + bytes;
const types = (codes: readonly number[]): string => sized(byte(...codes));

/** `write` gets the function's parameters, and a way to declare locals. */
export function func(
  parameters: readonly number[],
  results: readonly number[],
  write: (args: Local[], declare: (type: number) => Local) => Code,
): Func {
  const locals: Code[] = [];
  const localAt = (index: number): Local => [GET, unsigned(index)];
  const code = write(
    parameters.map((_, index) => localAt(index)),
    (type) => localAt(parameters.length + locals.push(byte(1, type)) - 1),
  );
  return { signature: [byte(0x60), types(parameters), types(results)], body: sized(joined([list(locals), code, END])) };
}

/** Compiles functions that work on `memory`, and gives them back callable, in order. */
export function instantiate(funcs: readonly Func[], memory: WebAssembly.Memory): ((...args: number[]) => number)[] {
  const section = (id: number, items: readonly Code[]): Code => byte(id) + sized(list(items));
  const indices = funcs.map((_, index) => unsigned(index));
  const signatures = funcs.map(({ signature }) => signature);
  const exported = indices.map((index, name) => [sized(`${name}`), byte(0x00), index]);
  const bodies = funcs.map(({ body }) => body);
  const bytes = joined([
    "\0asm\x01\0\0\0",
    section(1, signatures),
    section(2, [[sized("env"), sized("memory"), byte(0x02, 0x00, 1)]]),
    section(3, indices),
    section(7, exported),
    section(10, bodies),
  ]);
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(bytes, "latin1")), {
    env: { memory },
  });
  return funcs.map((_, index) => exports[index] as (...args: number[]) => number);
}
