import type { Instruction, Place } from "../back-end.js";
import { CONTROL } from "../heap.js";
import { resultsOf } from "../registers.js";
import { CURSOR, control, END, PHASE, POINTERS, T0, T1, TEMPORARIES } from "./conventions.js";
import { type Assembler, Label, type Memory, type Opcode, type Operand, RAX, RDX, VECTOR } from "./encoder.js";

// What is done one lane at a time. Gather and scatter instructions are slower than this on many processors.

/** The loop that is being written. */
export interface Writer {
  readonly code: Assembler;
  readonly width: 32 | 64;
  memory(place: Place, index: number): Memory;
  lanesOf(register: number, slot: number): (lane: number) => Memory;
}

/** A gather loads pairs two to a register of 32 bytes, since an insertion into 64 takes twice as long. */
const LANE_ORDER = [0, 2, 4, 6, 1, 3, 5, 7];

export function gather(writer: Writer, instruction: Extract<Instruction, { op: "gather" }>, positions: number): void {
  const { code, width } = writer;
  const offsets = writer.lanesOf(positions, 0);
  const results = resultsOf(instruction).map((register) => register + TEMPORARIES);
  // Each table's pairs are collected in two registers, for the even lanes and for the odd.
  const tables = [instruction.place, instruction.second ?? []].flat().map((place, i) => {
    const [to, next] = results.slice(2 * i);
    return { place, to, next, halves: [to, next ?? T1], spare: [T0, T1][i] };
  });
  const insert = (opcode: Opcode, bytes: 32 | 64, into: number, from: Operand): void => {
    code.vector(opcode, bytes, into, into, from);
    code.bytes(1);
  };
  for (const lane of LANE_ORDER.filter((each) => each < width / 8)) {
    code.mov(32, RAX, offsets(lane));
    for (const { place, halves, spare } of tables) {
      const [entry, into] = [writer.memory(place, RAX), lane < 4 ? halves[lane % 2] : spare];
      if (lane % 4 < 2) code.vector(VECTOR.vmovupdLoad, 16, into, 0, entry);
      else insert(VECTOR.vinsertf128, 32, into, entry);
      if (lane >= 6) insert(VECTOR.vinsertf64x4, 64, halves[lane % 2], spare);
    }
  }
  for (const { to, next, halves } of tables) {
    if (next !== undefined) code.vector(VECTOR.vunpckhpd, width, T0, to, next);
    code.vector(VECTOR.vunpcklpd, width, to, to, halves[1]);
    if (next !== undefined) code.vector(VECTOR.vmovupdLoad, width, next, 0, T0);
  }
}

/** Writes one value, or adds a pair. */
export function scatter(writer: Writer, place: Place, positions: number, values: readonly number[]): void {
  const { code, width } = writer;
  const [offsets, isPair] = [writer.lanesOf(positions, 0), values.length === 2];
  if (isPair) {
    code.vector(VECTOR.vunpcklpd, width, T0, values[0], values[1]);
    code.vector(VECTOR.vunpckhpd, width, T1, values[0], values[1]);
  }
  const sources = (isPair ? [T0, T1] : values).map((each, i) => writer.lanesOf(each, 1 + i));
  const entry = writer.memory(place, RAX);
  for (let lane = 0; lane < width / 8; lane++) {
    code.mov(32, RAX, offsets(lane));
    if (isPair) {
      code.vector(VECTOR.vmovupdLoad, 16, T0, 0, entry);
      code.vector(VECTOR.vaddpd, 16, T0, T0, sources[lane % 2](lane - (lane % 2)));
    } else code.vector(VECTOR.vmovsdLoad, 16, T0, 0, sources[0](lane));
    code.vector(isPair ? VECTOR.vmovupdStore : VECTOR.vmovsdStore, 16, T0, 0, entry);
  }
}

export function repeatWhileBelow(code: Assembler, counter: number, stride: number, start: Label): void {
  code.immediate("add", 32, counter, stride);
  code.integer("cmp", 32, counter, END);
  code.jump("below", start);
}

/** Turns the bitmap into the list of marks. */
export function listMarks(code: Assembler, width: Writer["width"]): void {
  const [bits, listed, word] = [POINTERS[0], CURSOR, PHASE];
  const shift = Math.log2(width);
  code.shift("shr", END, shift);
  code.integer("xor", 32, listed, listed);
  code.store(64, control(CONTROL.bitmap, END), listed);
  code.integer("xor", 32, word, word);
  const [nextWord, isEmpty] = [code.here(), new Label()];
  code.mov(64, bits, control(CONTROL.bitmap, word));
  code.immediate("cmp", 64, bits, 0);
  code.jump("zero", isEmpty);

  const nextBit = code.here();
  code.lowestBit(RAX, bits);
  code.mov(32, RDX, RAX);
  code.shift("shr", RAX, 3);
  code.integer("add", 32, RAX, word);
  code.shift("shl", RAX, shift);
  code.immediate("and", 32, RDX, 7);
  code.shift("shl", RDX, 3);
  code.integer("add", 32, RAX, RDX);
  code.store(64, control(CONTROL.marks, listed), RAX);
  code.immediate("add", 32, listed, 8);
  code.lea(64, RAX, { base: bits, offset: -1 });
  code.integer("and", 64, bits, RAX);
  code.jump("notZero", nextBit);

  code.here(isEmpty);
  repeatWhileBelow(code, word, 8, nextWord);
  code.vector(VECTOR.vbroadcastsd, width, T0, 0, control(CONTROL.marks));
  code.vector(VECTOR.vmovupdStore, width, T0, 0, control(CONTROL.marks, listed));
  code.store(32, control(CONTROL.marked), listed);
}
