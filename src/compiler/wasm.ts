/** WebAssembly's binary format, as far as the kernels need it: https://webassembly.github.io/spec/core/binary/ */

/** Bytes, nested to any depth, so that instructions compose like expressions. */
export type Code = number | readonly Code[];

export const I32 = 0x7f;
export const F64 = 0x7c;
export const V128 = 0x7b;

function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

function signed(value: number): Code {
  return value >= -0x40 && value < 0x40 ? value & 0x7f : [(value & 0x7f) | 0x80, signed(value >> 7)];
}

function flatten(code: Code, bytes: number[] = []): number[] {
  if (typeof code === "number") bytes.push(code);
  else for (const part of code) flatten(part, bytes);
  return bytes;
}

export type Instruction = (...operands: Code[]) => Code;

const plain =
  (...opcode: Code[]): Instruction =>
  (...operands) => [operands, opcode];
const simd = (opcode: number, ...immediates: Code[]): Instruction => plain(0xfd, unsigned(opcode), immediates);
const load =
  (...opcode: Code[]) =>
  (address: Code, offset = 0): Code => [address, opcode, 0, unsigned(offset)];
const store =
  (...opcode: Code[]) =>
  (address: Code, offset: number, value: Code): Code => [address, value, opcode, 0, unsigned(offset)];
const vectorOf = (lanes: ArrayBufferView): Code => [0xfd, 0x0c, [...new Uint8Array(lanes.buffer)]];

export const i32 = {
  const: (value: number): Code => [0x41, signed(value)],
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
  not: simd(0x4d),
  and: simd(0x4e),
  or: simd(0x50),
  xor: simd(0x51),
  bitselect: simd(0x52),
  anyTrue: simd(0x53),
  swizzle: simd(0x0e),
  bytes: (bytes: readonly number[]): Code => vectorOf(Uint8Array.from(bytes)),
  /** Picks lanes of `width` bytes from two vectors, numbered on from the first into the second. */
  shuffle: (width: number, lanes: readonly number[]): Instruction =>
    simd(
      0x0d,
      lanes.map((lane) => Array.from({ length: width }, (_, byte) => lane * width + byte)),
    ),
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
export type Local = readonly [get: 0x20, index: Code];

export const set = (local: Local, value: Code): Code => [value, 0x21, local[1]];

export const advance = (local: Local, bytes: number): Code => set(local, i32.add(local, i32.const(bytes)));

export const when = (condition: Code, ...body: Code[]): Code => [condition, 0x04, 0x40, body, 0x0b];

/** Runs the body, moves `cursor` on by `stride`, and repeats while it is below `end`. */
export const loop = (cursor: Local, end: Code, stride: number, ...body: Code[]): Code => [
  [0x03, 0x40, body, advance(cursor, stride)],
  [i32.ltU(cursor, end), 0x0d, 0, 0x0b],
];

export interface Func {
  readonly signature: Code;
  readonly body: Code;
}

const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
const text = (name: string): Code => list([...Buffer.from(name)]);

function sized(code: Code): Code {
  const bytes = flatten(code);
  return [unsigned(bytes.length), bytes];
}

/** `write` gets the function's parameters, and a way to declare locals. */
export function func(
  parameters: readonly number[],
  results: readonly number[],
  write: (args: Local[], declare: (type: number) => Local) => Code,
): Func {
  const locals: Code[] = [];
  const localAt = (index: number): Local => [0x20, unsigned(index)];
  const code = write(
    parameters.map((_, index) => localAt(index)),
    (type) => localAt(parameters.length + locals.push([1, type]) - 1),
  );
  return { signature: [0x60, list(parameters), list(results)], body: sized([list(locals), code, 0x0b]) };
}

/** Compiles functions that work on `memory`, and gives them back callable, in order. */
export function instantiate(funcs: readonly Func[], memory: WebAssembly.Memory): ((...args: number[]) => number)[] {
  const section = (id: number, items: readonly Code[]): Code => [id, sized(list(items))];
  const bytes = flatten([
    [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    section(
      1,
      funcs.map(({ signature }) => signature),
    ),
    section(2, [[text("env"), text("memory"), 0x02, 0x00, 1]]),
    section(
      3,
      funcs.map((_, index) => unsigned(index)),
    ),
    section(
      7,
      funcs.map((_, index) => [text(`${index}`), 0x00, unsigned(index)]),
    ),
    section(
      10,
      funcs.map(({ body }) => body),
    ),
  ]);
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(bytes)), { env: { memory } });
  return funcs.map((_, index) => exports[index] as (...args: number[]) => number);
}
