/** How much one request may ask for. An operator sets these; the sizes of single fields are in the schemas. */
export interface Limits {
  /** Time steps on one path. */
  readonly maxSteps: number;
  /** Paths times time steps. */
  readonly maxPathSteps: number;
  readonly timeLimitMs: number;
}

export const DEFAULT_LIMITS: Limits = { maxSteps: 20_000, maxPathSteps: 2e10, timeLimitMs: 60_000 };

/** The longest delay that a timer takes. */
export const LONGEST_MS = 2 ** 31 - 1;

/** How far ahead any time may be. */
export const MAX_YEARS = 100;

export const MAX_SCENARIOS = 1000;
/** That one scenario sets. */
export const MAX_SCENARIO_NUMBERS = 20_000;
