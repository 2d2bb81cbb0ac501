import * as x86 from "./encoder.js";

// What each register is for.

/** Kept by the driver: the heap's start, the call in hand and the scratch space. */
export const [HEAP, CALLED, SCRATCH] = [x86.RBX, x86.RBP, x86.R12];
export const [CURSOR, END, PHASE] = [x86.RCX, x86.RSI, x86.RDI];
/** For a loop's address arguments. Any more are read again at each use. */
export const POINTERS = [x86.R8, x86.R9, x86.R10, x86.R11, x86.R14, x86.R15];
/** Vector registers that instructions use within themselves. The allocator's come after them. */
export const TEMPORARIES = 2;
export const [T0, T1, K1] = [0, 1, 1];

export const control = (offset: number, index?: number): x86.Memory => ({ base: HEAP, index, offset });
