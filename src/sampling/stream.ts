/** What draws are for. Each purpose has streams of its own, so that what is fitted on one is independent of the rest. */
export const PURPOSE = {
  estimate: 1,
  scrambling: 2,
  controls: 3,
  drift: 4,
  exercise: 5,
  bumps: 6,
  finerSteps: 7,
  outer: 8,
  inner: 9,
  cashflows: 10,
  adjoint: 11,
  ramps: 12,
} as const;

export type Purpose = (typeof PURPOSE)[keyof typeof PURPOSE];

/** Which draws: `index` picks the pseudo-random stream, `replicate` the scrambling of quasi-random points. */
export interface Origin {
  readonly seed: number;
  readonly purpose: Purpose;
  readonly index: number;
  readonly replicate: number;
}

/** A small scalar generator (Doty-Humphrey's sfc32) for the keys of paths' generators and of scramblings. */
export class Stream {
  private readonly state = new Int32Array(4);

  /** The arguments fill the state one to one, so no two streams are the same. */
  constructor(seed: number, purpose: Purpose, index: number) {
    this.state.set([seed % 2 ** 32, seed / 2 ** 32, index, purpose << 24]);
    // Twice the rounds that its author uses, since neighbouring streams differ in a single bit.
    for (let round = 0; round < 24; round++) this.word();
  }

  /** 32 random bits, as a signed integer. */
  word(): number {
    const { state } = this;
    const word = (state[0] + state[1] + state[3]++) | 0;
    const b = state[1];
    const c = state[2];
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + word;
    return word;
  }
}
