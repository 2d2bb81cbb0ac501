/** One step of a path, in years. Step 0 is today, and has no length. */
export interface Step {
  readonly index: number;
  readonly from: number;
  readonly to: number;
  readonly dt: number;
}

/** The times at which a path is known. */
export class Timeline {
  readonly steps: readonly Step[];
  /** Today: 0, except where theta has moved it. */
  readonly start: number;

  /**
   * @param planned The times as seen from the request's today, starting with 0.
   * @param firstDate The first of them after 0 that is a date of a contract or the market, and not only a grid point.
   * @param times Where they are now.
   * @param stride How many of the request's own steps make one of these.
   */
  constructor(
    readonly planned: readonly number[],
    readonly firstDate: number,
    readonly times: readonly number[] = planned,
    readonly stride = 1,
  ) {
    this.start = times[0];
    this.steps = times.map((to, index) => {
      const from = times[Math.max(index - 1, 0)];
      return { index, from, to, dt: to - from };
    });
  }

  get horizon(): number {
    return this.planned[this.planned.length - 1];
  }

  /** As planned, so that what is decided on it holds when today moves. */
  get longestStep(): number {
    return this.planned.reduce((most, time, i) => Math.max(most, time - (this.planned[i - 1] ?? 0)), 0);
  }

  /** The step that ends nearest to a planned time. */
  stepAt(time: number): number {
    const { planned } = this;
    let [low, high] = [0, planned.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (time <= (planned[middle] + planned[middle + 1]) / 2) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Where a planned time is now. */
  dateOf(time: number): number {
    return this.times[this.stepAt(time)];
  }

  /** Steps 1 to the one that ends at `time`. */
  stepsUntil(time: number): number[] {
    return this.steps.slice(1, this.stepAt(time) + 1).map(({ index }) => index);
  }

  /** Every `stride`th time. */
  coarser(stride: number): Timeline {
    const thin = (times: readonly number[]): number[] => times.filter((_, index) => index % stride === 0);
    return new Timeline(thin(this.planned), this.firstDate, thin(this.times), stride * this.stride);
  }

  /** Today moved forward. Dates stay, and the grid before the first of them is squeezed. */
  movedOn(years: number): Timeline {
    const { planned, firstDate } = this;
    const times = planned.map((time) => time + years * Math.max(1 - time / firstDate, 0));
    return new Timeline(planned, firstDate, times, this.stride);
  }
}
