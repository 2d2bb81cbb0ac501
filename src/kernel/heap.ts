/** Paths simulated at a time: few enough that a step's columns stay in the L1 cache. */
export const BLOCK = 256;
/**
 * Columns start at multiples of this. A load may wait for a recent store at the same place in another page (4K aliasing).
 * Were two columns a few vectors out of step, that would slow a loop by half, in about one heap in ten.
 */
const GAP = 1024;
/** Bytes from one column to the next. The gap spreads columns over the cache's sets, and kernels may write to its first 64. */
export const COLUMN = 8 * BLOCK + GAP;
/** Kernels work on this many paths at once, so they may run past `count` to the next multiple. */
export const GRAIN = 32;

const PAGE = 65_536;
const CACHE_LINE = 64;

/** Where so many bytes go, if all before `top` is taken. */
export function startOf(bytes: number, top: number): number {
  const unit = bytes < COLUMN ? CACHE_LINE : GAP;
  return unit * Math.ceil(top / unit);
}

/** The memory of all this thread's kernels. A thread does one piece of work at a time, so it is a plain stack. */
class Heap {
  readonly memory = new WebAssembly.Memory({ initial: 16 });
  /** Growing the memory replaces the views: do not hold one across `allocate`. */
  f64 = new Float64Array(this.memory.buffer);
  i32 = new Int32Array(this.memory.buffer);
  private top = 0;
  private scopes = 0;
  private readonly deferred: (() => void)[] = [];

  /** Gives a byte address. Outside any `scope`, the space is kept for good. */
  allocate(bytes: number): number {
    const address = startOf(bytes, this.top);
    this.top = address + bytes;
    const short = this.top - this.f64.byteLength;
    if (short > 0) {
      this.memory.grow(Math.ceil(short / PAGE));
      this.f64 = new Float64Array(this.memory.buffer);
      this.i32 = new Int32Array(this.memory.buffer);
    }
    return address;
  }

  columns(count: number): number[] {
    const columns: number[] = [];
    while (columns.length < count) columns.push(this.allocate(COLUMN));
    return columns;
  }

  /** Copies numbers in, and gives their address. */
  store(values: ArrayLike<number>): number {
    const address = this.allocate(8 * values.length);
    this.f64.set(values, address / 8);
    return address;
  }

  view(address: number, count: number = BLOCK): Float64Array {
    return this.f64.subarray(address / 8, address / 8 + count);
  }

  copy(from: number, to: number, count: number): void {
    this.f64.copyWithin(to / 8, from / 8, from / 8 + count);
  }

  /** Frees all that `work` allocates when it ends. */
  scope<Result>(work: () => Result): Result {
    const top = this.top;
    this.scopes++;
    try {
      return work();
    } finally {
      this.top = top;
      if (--this.scopes === 0) while (this.deferred.length > 0) this.deferred.pop()?.();
    }
  }

  /** Runs an action once no scope is open, and so nothing on the heap refers to compiled code. */
  whenIdle(action: () => void): void {
    if (this.scopes === 0) action();
    else this.deferred.push(action);
  }
}

export const heap = new Heap();

/** The bytes that a kernel covers for `count` paths. */
export const span = (count: number): number => 8 * GRAIN * Math.ceil(count / GRAIN);

/** The addresses through which JavaScript, the driver and the routines tell each other about the block in hand. */
export const CONTROL = {
  /** 32-bit words: the calls to make, the routines' scratch space, how many blocks to run, and each one's span. */
  first: 0,
  end: 4,
  scratch: 8,
  blocks: 12,
  span: 16,
  /** The bytes in the list of marks. */
  marked: 20,
  /** The paths in the block, as a double. */
  count: 24,
  /** Room for a back end to take three vectors apart. */
  vectors: heap.allocate(256) + 64,
  /** A byte for each vector of a condition, with a bit for each of its lanes. */
  bitmap: heap.allocate(BLOCK),
  /** The paths where that condition holds, as a column of byte offsets. */
  marks: heap.allocate(COLUMN),
  /** 0, 1, 2 … */
  places: heap.store(Array.from({ length: COLUMN / 8 }, (_, place) => place)),
};
