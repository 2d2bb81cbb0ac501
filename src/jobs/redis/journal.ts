import type { Range } from "../../pricing/runner.js";
import type { Lease } from "./lease.js";
import { bytesOf, slotsOf } from "./messages.js";
import { insist } from "./patience.js";

/** Batches beyond this are not recorded, and are summed again after a takeover. */
const MOST_BYTES = 64 * 2 ** 20;

/**
 * The slots of a plan's first batches, end to end in Redis, for whoever takes the job over. It is addressed by batch,
 * so the next coordinator may cut its ranges elsewhere.
 */
export class Journal {
  private written: Promise<void> = Promise.resolve();

  constructor(
    private readonly lease: Lease,
    private readonly plan: string,
    /** What earlier coordinators left in it. */
    private readonly inherited: number,
  ) {}

  /** A range's slots: from the journal if it has them all, or else from `sum`. Ranges must be asked for in order. */
  async slots(range: Range, signal: AbortSignal, sum: () => Promise<Float64Array>): Promise<Float64Array> {
    const { lease, plan } = this;
    const [offset, bytes] = [range.first, range.count].map((batches) => 8 * range.slotSize * batches);
    if (offset + bytes <= this.inherited) {
      const read = await insist(signal, () => lease.readJournal(plan, offset, bytes));
      return read.length === bytes ? slotsOf(read) : sum();
    }
    const slots = sum();
    if (offset + bytes <= MOST_BYTES) {
      this.written = Promise.all([slots, this.written])
        .then(([summed]) => insist(signal, () => lease.writeJournal(plan, offset, bytesOf(summed))))
        // The caller hears of a failure through `slots`.
        .catch(() => {});
    }
    return slots;
  }
}
