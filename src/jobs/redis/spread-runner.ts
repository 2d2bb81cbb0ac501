import { createHash } from "node:crypto";
import type { Pool } from "../../pool/pool.js";
import type { Range, Runner } from "../../pricing/runner.js";
import type { Dispatcher } from "./dispatcher.js";
import { Journal } from "./journal.js";
import type { Lease } from "./lease.js";
import { RANGE_MS } from "./messages.js";
import { insist } from "./patience.js";

/** The workers of one release, as one of them sees it. */
export interface Crew {
  readonly release: string;
  readonly pool: Pool;
  readonly dispatcher: Dispatcher;
  /** Ranges that they can have in hand between them. */
  lanes: number;
}

interface SharedPlan {
  readonly name: string;
  readonly journal: Promise<Journal>;
}

/** Runs one job: its planning on this worker's pool, and its ranges on all the workers of this release. */
export class SpreadRunner implements Runner {
  readonly rangeMs: number = RANGE_MS;
  readonly run: Runner["run"];
  private plan?: SharedPlan;

  constructor(
    private readonly crew: Crew,
    private readonly lease: Lease,
    private readonly keepsJournal: boolean,
  ) {
    this.run = crew.pool.client().run;
  }

  get lanes(): number {
    return this.crew.lanes;
  }

  async sum(range: Range, signal: AbortSignal): Promise<Float64Array> {
    const { recipe, ...batches } = range;
    // A comparison has several plans, one after another.
    if (range.first === 0 || !this.plan) this.plan = this.share(recipe, signal);
    const { name } = this.plan;
    const journal = await this.plan.journal;
    const sum = (): Promise<Float64Array> =>
      this.crew.dispatcher.sum({ ...batches, job: this.lease.id, plan: name }, signal);
    return this.keepsJournal ? journal.slots(range, signal, sum) : sum();
  }

  /** The release is part of a plan's name, so a job that passes to another release finds no journal. */
  private share(recipe: string, signal: AbortSignal): SharedPlan {
    const name = createHash("sha256").update(this.crew.release).update(recipe).digest("hex");
    const shared = insist(signal, () => this.lease.share(name, recipe));
    return { name, journal: shared.then((bytes) => new Journal(this.lease, name, bytes)) };
  }
}
