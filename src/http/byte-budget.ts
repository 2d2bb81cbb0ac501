/** A holder of no more than this is never refused, so that large requests cannot keep small ones out. */
export const SMALL_BYTES = 2 ** 16;
/** About what a connection itself takes. */
const OVERHEAD_BYTES = 2 ** 14;
/** A holder is slow once it has held its bytes for this long. */
const SLOW_MS = 2000;

interface Holding {
  readonly since: number;
  bytes: number;
}

/** Bounds the bytes held for clients. When they are at the limit, slow holders make way, oldest first. */
export class ByteBudget<Holder> {
  private readonly holders = new Map<Holder, Holding>();
  private total = 0;

  constructor(
    private readonly limit: number,
    private readonly evict: (holder: Holder) => void,
  ) {}

  get bytes(): number {
    return this.total;
  }

  /** False if there is no room, and then nothing is added. */
  add(holder: Holder, bytes: number): boolean {
    const now = performance.now();
    const own = this.holders.get(holder) ?? { since: now, bytes: 0 };
    const added = own.bytes === 0 ? OVERHEAD_BYTES + bytes : bytes;
    for (const [other, { since }] of this.holders) {
      if (!this.isFull(own) || now - since < SLOW_MS) break;
      if (other === holder) continue;
      this.release(other);
      this.evict(other);
    }
    if (this.isFull(own) && own.bytes + added > OVERHEAD_BYTES + SMALL_BYTES) return false;
    own.bytes += added;
    this.total += added;
    this.holders.set(holder, own);
    return true;
  }

  release(holder: Holder): void {
    this.total -= this.holders.get(holder)?.bytes ?? 0;
    this.holders.delete(holder);
  }

  /** The oldest holder's bytes do not count, so that one of any size is left in peace. Nor do the asker's own. */
  private isFull(own: Holding): boolean {
    const [oldest = own] = this.holders.values();
    return this.total - own.bytes - (oldest === own ? 0 : oldest.bytes) >= this.limit;
  }
}
