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

/** Finds the bump that gives one Greek its narrowest interval, on a ladder whose rungs double. */
export class BumpSearch {
  private readonly trials = new Map<number, BumpTrial>();
  private readonly top: number;
  /** The rung to try next, until the search is over. */
  private rung?: number = 0;

  constructor(private readonly bumps: Shift["bumps"]) {
    this.top = Math.min(Math.floor(Math.log2(bumps.longest / bumps.first) + 0.5), MOST_DOUBLINGS);
  }

  get next(): number | undefined {
    return this.rung === undefined ? undefined : this.bumps.first * 2 ** this.rung;
  }

  get best(): { bump: number; width: number } {
    const { rung, width } = this.narrowest();
    return { bump: this.bumps.first * 2 ** rung, width };
  }

  /** It goes on in whichever direction the best so far lies, and upwards until truncation shows. */
  record(trial: BumpTrial): void {
    this.trials.set(this.rung as number, trial);
    const rungs = [...this.trials.keys()];
    const [low, high] = [Math.min(...rungs), Math.max(...rungs)];
    const { rung, width, truncation } = this.narrowest();
    const isPrecise = width <= PRECISE * Math.abs((this.trials.get(rung) as BumpTrial).value);
    const shows = [...this.trials.values()].some(isSignificant);
    if (isPrecise) this.rung = undefined;
    else if (high < this.top && (!shows || (rung === high && truncation < width / 4))) this.rung = high + 1;
    else this.rung = rung === low && low > -MOST_HALVINGS && !(truncation < width / 4) ? low - 1 : undefined;
  }

  private narrowest(): { rung: number; width: number; truncation: number } {
    const rungs = [...this.trials.keys()].sort((a, b) => b - a);
    // A change that is lost in the pilot's noise follows from the one above it.
    let above = Infinity;
    const changes = rungs.map((rung) => {
      const trial = this.trials.get(rung) as BumpTrial;
      const size = Math.abs(trial.change);
      const change = isSignificant(trial) ? size : Math.min(above / 2 ** trial.order, size);
      above = Number.isNaN(change) ? Infinity : change;
      return above;
    });
    let best = { rung: rungs[rungs.length - 1], width: Infinity, truncation: Infinity };
    // A bump that steps right over a feature sees nothing of it, and is no better than a shorter one that does.
    let below = 0;
    for (let i = rungs.length - 1; i >= 0; i--) {
      below = Math.max(below, changes[i]);
      const truncation = TRUNCATION * below;
      const width = truncation + CHANGE_NOISE * (this.trials.get(rungs[i]) as BumpTrial).noise;
      if (width < best.width) best = { rung: rungs[i], width, truncation };
    }
    return best;
  }
}

const isSignificant = ({ change, changeError }: BumpTrial): boolean => !(Math.abs(change) <= SIGNIFICANT * changeError);
