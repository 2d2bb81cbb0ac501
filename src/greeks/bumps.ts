import type { Shift } from "./shifts.js";

/** How a difference with one bump did on a pilot. */
export interface BumpTrial {
  readonly value: number;
  /** Half the interval that noise alone would give it in the run proper. */
  readonly noise: number;
  /** The difference less that with twice the bump, and the standard error of that on the pilot. */
  readonly change: number;
  readonly changeError: number;
  /** The power of the bump that the change goes with, where the price is smooth. */
  readonly order: number;
}

/** An interval allows for this share of the change. A smooth price needs a fifteenth, and one with a kink in reach more. */
export const TRUNCATION = 1 / 2;
/** The change's own noise widens an interval by about this much. */
const CHANGE_NOISE = 1.15;
/** Standard errors by which a change must stand out to be believed. */
const SIGNIFICANT = 3;
/** A Greek this precise needs no shorter bump. */
const PRECISE = 5e-4;
const MOST_HALVINGS = 12;
const MOST_DOUBLINGS = 7;

const isSignificant = ({ change, changeError }: BumpTrial): boolean => !(Math.abs(change) <= SIGNIFICANT * changeError);

/** A trial, with what its bump would leave in the interval. */
interface Rung extends BumpTrial {
  readonly bump: number;
  readonly truncation: number;
  readonly width: number;
}

const isPrecise = ({ width, value }: Rung): boolean => width <= PRECISE * Math.abs(value);
const isTruncated = ({ truncation, noise }: Rung): boolean => !(truncation < noise / 3);

/** Finds the bump that gives one Greek its narrowest interval, on a ladder whose rungs double. */
export class BumpSearch {
  /** The bump to try next, until the search is over. */
  next?: number;
  /** From the longest bump down. */
  private readonly trials: (BumpTrial & { readonly bump: number })[] = [];

  /** `mayStraddle` if it is for a second difference, and there may be a kink at any distance. */
  constructor(
    private readonly bumps: Shift["bumps"],
    private readonly mayStraddle = false,
  ) {
    this.next = bumps.first;
  }

  /** A new search, which starts from this bump and takes none longer. */
  downFrom(bump: number): BumpSearch {
    return new BumpSearch({ first: bump, longest: bump }, this.mayStraddle);
  }

  /** The narrowest, among the bumps that are short enough to resolve all that shorter ones have found. */
  get best(): Rung {
    let [best, found] = [undefined as Rung | undefined, 0];
    for (const rung of this.rungs().reverse()) {
      // A bump that steps right over a feature sees little of it, and would understate its own error.
      if (rung.truncation < found || (best && rung.bump > this.clearOfKinks)) break;
      if (!(best && best.width <= rung.width)) best = rung;
      if (isSignificant(rung) && isTruncated(rung)) found = rung.truncation;
    }
    return best as Rung;
  }

  /** It goes down for as long as truncation matters, and otherwise up until it does. */
  record(trial: BumpTrial): void {
    const { first, longest } = this.bumps;
    this.trials.push({ ...trial, bump: this.next as number });
    this.trials.sort((a, b) => b.bump - a.bump);
    const rungs = this.rungs();
    const [high, low, { best }] = [rungs[0], rungs[rungs.length - 1], this];
    const mayRise = high.bump < Math.min(longest / Math.SQRT2, first * 2 ** MOST_DOUBLINGS);

    if (low.bump > Math.max(this.clearOfKinks, first / 2 ** MOST_HALVINGS)) this.next = low.bump / 2;
    else if (isPrecise(best)) this.next = undefined;
    else if (mayRise && !rungs.some((rung) => isSignificant(rung) && isTruncated(rung))) this.next = 2 * high.bump;
    else {
      const mayGain = isTruncated(low) && (isSignificant(low) || low.bump === best.bump);
      this.next = mayGain && low.bump > first / 2 ** MOST_HALVINGS ? low.bump / 2 : undefined;
    }
  }

  /**
   * A second difference across a kink falls as 1 over its bump. On the way there it passes a peak, where two bumps agree
   * on a wrong value, and only bumps well short of that can be trusted.
   */
  private get clearOfKinks(): number {
    const isFalling = (trial: BumpTrial): boolean =>
      isSignificant(trial) && Math.abs(trial.change / trial.value - 0.5) < 0.35;
    return (this.trials.findLast((trial) => this.mayStraddle && isFalling(trial))?.bump ?? Infinity) / 8;
  }

  private rungs(): Rung[] {
    let above = Infinity;
    return this.trials.map((trial) => {
      const size = Math.abs(trial.change);
      // A change that is lost in the pilot's noise follows from the one above it.
      const change = isSignificant(trial) ? size : Math.min(above / 2 ** trial.order, size);
      above = Number.isNaN(change) ? Infinity : change;
      const truncation = TRUNCATION * above;
      return { ...trial, truncation, width: truncation + CHANGE_NOISE * (trial.noise || 0) };
    });
  }
}
