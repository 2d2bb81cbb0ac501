import { Assembler, RAX, RBX, RCX, RDI, RDX } from "./encoder.js";
import type { Pages } from "./pages.js";

/** Bits of CPUID's leaf 1 in ECX, of its leaf 7 in EBX, and of XCR0, where the system says which registers it saves. */
const NEEDS = {
  osxsave: 1 << 27,
  avx2: { features: 1 << 5, saved: 0x06 },
  // The foundation, doublewords and quadwords, bytes and words, and shorter vectors.
  avx512: { features: (1 << 16) | (1 << 17) | (1 << 30) | (1 << 31), saved: 0xe6 },
};

/** EAX, EBX, ECX and EDX after an instruction that takes EAX, with 0 in ECX. */
function ask(pages: Pages, instruction: "cpuid" | "xgetbv", leaf: number): Int32Array {
  const code = new Assembler();
  code.stack("push", RBX);
  code.mov(32, RAX, { base: RDI, offset: 0 });
  code.integer("xor", 32, RCX, RCX);
  code.plain(instruction);
  for (const [i, register] of [RAX, RBX, RCX, RDX].entries()) code.store(32, { base: RDI, offset: 4 * i }, register);
  code.stack("pop", RBX);
  code.plain("ret");

  const registers = new Int32Array(new ArrayBuffer(16)).fill(leaf);
  const { address, free } = pages.install(code.finish());
  pages.functionAt(address)(pages.addressOf(registers.buffer));
  free();
  return registers;
}

export function hasInstructions(pages: Pages, name: "avx2" | "avx512"): boolean {
  const has = (word: number, bits: number): boolean => (word & bits) === bits;
  return (
    ask(pages, "cpuid", 0)[0] >= 7 &&
    has(ask(pages, "cpuid", 1)[2], NEEDS.osxsave) &&
    has(ask(pages, "cpuid", 7)[1], NEEDS[name].features) &&
    has(ask(pages, "xgetbv", 0)[0], NEEDS[name].saved)
  );
}
