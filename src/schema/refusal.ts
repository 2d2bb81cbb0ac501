/** One thing wrong with a request. `path` is written as in `market.assets[0].volatility`. */
export interface FieldError {
  readonly path: string;
  readonly message: string;
}

/** A request that is not priced: 400 if it is malformed or out of range, 422 if it is well formed but not priceable. */
export class Refusal extends Error {
  override readonly name = "Refusal";

  constructor(
    readonly status: 400 | 422,
    readonly errors: readonly FieldError[],
  ) {
    super(errors.map(({ path, message }) => (path ? `${path}: ${message}` : message)).join(" "));
  }
}

/** Users' text is cut short wherever it is quoted. */
export const excerpt = (text: string, most = 64): string => (text.length > most ? `${text.slice(0, most)}…` : text);

export const invalid = (path: string, message: string): Refusal => new Refusal(400, [{ path, message }]);

export const unpriceable = (path: string, message: string): Refusal => new Refusal(422, [{ path, message }]);

export const notFinite = (path: string): Refusal =>
  unpriceable(
    path,
    "The payoff is not finite on some path: NaN, infinite or beyond 1e75. Look for a division by 0, a log or root of a negative number, or an overflow.",
  );
