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
} as const;

export type Purpose = (typeof PURPOSE)[keyof typeof PURPOSE];

/** A small scalar generator (Doty-Humphrey's sfc32) that seeds the SIMD ones and makes their rare extra draws. */
export class Stream {
  private readonly state: Int32Array;

  /** The arguments fill the state one to one, so no two streams are the same. Each has a spare beside it. */
  constructor(seed: number, purpose: Purpose, index: number, isSpare = false) {
    this.state = new Int32Array([seed % 2 ** 32, seed / 2 ** 32, index, (purpose << 24) | (Number(isSpare) << 30)]);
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

  /** Uniform on (0, 1), with 52 bits. */
  uniform(): number {
    return ((this.word() >>> 6) * 2 ** 26 + (this.word() >>> 6) + 0.5) / 2 ** 52;
  }
}
