/** One client's waiting work, and how much of the pool's time it has had. */
export interface Account<Ticket> {
  readonly waiting: Ticket[];
  /** Milliseconds on the queue's own clock. */
  served: number;
}

/**
 * Shares threads equally by time (start-time fair queueing: Goyal, Vin and Cheng, 1996). Whoever has had the least goes
 * next. A newcomer starts level with the rest, so a small request waits for one range and not for a whole round.
 */
export class FairQueue<Holder extends Account<unknown>> {
  /** Those with work waiting. */
  readonly accounts = new Set<Holder>();
  /** What a client that had been waiting all along would have had. */
  private clock = 0;

  /** `deposit` is charged for a ticket until its true time is known. */
  constructor(private readonly deposit: number) {}

  push(account: Holder, ticket: Holder["waiting"][number]): void {
    if (account.waiting.length === 0) account.served = Math.max(account.served, this.clock);
    account.waiting.push(ticket);
    this.accounts.add(account);
  }

  /** Whose turn it is. */
  next(): Holder | undefined {
    let next: Holder | undefined;
    for (const account of this.accounts) if (!next || account.served < next.served) next = account;
    return next;
  }

  /** An account's next ticket, and a way to say how long it took. */
  take(account: Holder): { ticket: Holder["waiting"][number]; settle(ms: number): void } {
    const [sharers, least] = [this.accounts.size, this.next()?.served ?? 0];
    const ticket = account.waiting.shift();
    if (account.waiting.length === 0) this.accounts.delete(account);
    this.clock = Math.max(this.clock, least);
    account.served += this.deposit;
    return {
      ticket,
      settle: (ms) => {
        account.served += ms - this.deposit;
        // Without this, an endless stream of newcomers would hold the clock still and starve long requests.
        this.clock += account.waiting.length === 0 ? ms / sharers : 0;
      },
    };
  }
}
