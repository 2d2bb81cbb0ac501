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
export class FairQueue<Ticket> {
  private readonly accounts = new Set<Account<Ticket>>();
  /** What a client that had been waiting all along would have had. */
  private clock = 0;

  /** `deposit` is charged for a ticket until its true time is known. */
  constructor(private readonly deposit: number) {}

  push(account: Account<Ticket>, ticket: Ticket): void {
    if (account.waiting.length === 0) account.served = Math.max(account.served, this.clock);
    account.waiting.push(ticket);
    this.accounts.add(account);
  }

  /** The next ticket, and a way to say how long it took. */
  take(): { ticket: Ticket; settle(ms: number): void } | undefined {
    let next: Account<Ticket> | undefined;
    for (const account of this.accounts) if (!next || account.served < next.served) next = account;
    if (!next) return undefined;

    const [account, sharers] = [next, this.accounts.size];
    const ticket = account.waiting.shift() as Ticket;
    if (account.waiting.length === 0) this.accounts.delete(account);
    this.clock = Math.max(this.clock, account.served);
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
