import { createRequire } from "node:module";

/** The little of koffi that is used. It is an optional dependency, so its own types may be missing. */
interface Koffi {
  address(buffer: ArrayBuffer): bigint;
  decode(address: bigint, type: unknown): unknown;
  load(path: null): { func(signature: string): (...args: number[]) => number };
  proto(result: string, parameters: string[]): unknown;
}

const PAGE = 4096;
/** In WebAssembly's pages of 64 KB. */
const ARENA = 256;
const PROTECTION = { none: 0, writable: 3, executable: 5 };
/** MADV_DONTNEED, on each of the systems below. */
const DISCARD = 4;
/** Those with the System V calling convention. */
const SYSTEMS = ["linux", "darwin", "freebsd"];

interface Arena {
  readonly memory: WebAssembly.Memory;
  readonly address: number;
  /** By page. */
  readonly isTaken: Uint8Array;
}

function loadKoffi(): Koffi {
  if (process.arch !== "x64" || !SYSTEMS.includes(process.platform))
    throw new Error("it needs an x86-64 processor under Linux, macOS or FreeBSD");
  try {
    return createRequire(import.meta.url)("koffi");
  } catch (cause) {
    throw new Error("the optional package koffi is not installed, or does not load", { cause });
  }
}

/** The first of so many free pages in a row, or −1. */
function findRoom({ isTaken }: Arena, pages: number): number {
  for (let page = 0, run = 0; page < isTaken.length; page++) {
    run = isTaken[page] ? 0 : run + 1;
    if (run === pages) return page + 1 - pages;
  }
  return -1;
}

/**
 * Executable memory. No page is ever writable and executable at once. The pages come from WebAssembly memories that
 * no module sees, so that they go with their thread even if it is killed.
 */
export class Pages {
  private readonly koffi = loadKoffi();
  private readonly libc = this.koffi.load(null);
  private readonly mprotect = this.libc.func("int mprotect(uintptr_t, size_t, int)");
  private readonly madvise = this.libc.func("int madvise(uintptr_t, size_t, int)");
  private readonly arenas: Arena[] = [];

  addressOf(buffer: ArrayBuffer): number {
    return Number(this.koffi.address(buffer));
  }

  /** The code at an address, as a function of one address. */
  functionAt(address: number): (argument: number) => void {
    return this.koffi.decode(BigInt(address), this.koffi.proto("void", ["uintptr_t"])) as () => void;
  }

  install(code: Uint8Array): { readonly address: number; free(): void } {
    const pages = Math.ceil(code.length / PAGE);
    const arena = this.arenas.find((each) => findRoom(each, pages) >= 0) ?? this.addArena(pages);
    const first = findRoom(arena, pages);
    const [address, bytes] = [arena.address + first * PAGE, pages * PAGE];
    const protect = (protection: number): void => {
      if (this.mprotect(address, bytes, protection) !== 0)
        throw new Error("the system does not allow executable memory");
    };
    protect(PROTECTION.writable);
    new Uint8Array(arena.memory.buffer).set(code, first * PAGE);
    protect(PROTECTION.executable);
    arena.isTaken.fill(1, first, first + pages);
    return {
      address,
      free: () => {
        protect(PROTECTION.none);
        this.madvise(address, bytes, DISCARD);
        arena.isTaken.fill(0, first, first + pages);
      },
    };
  }

  private addArena(pages: number): Arena {
    const size = Math.max(ARENA, Math.ceil(pages / 16));
    const memory = new WebAssembly.Memory({ initial: size, maximum: size });
    const arena = { memory, address: this.addressOf(memory.buffer), isTaken: new Uint8Array(16 * size) };
    this.arenas.push(arena);
    return arena;
  }
}
