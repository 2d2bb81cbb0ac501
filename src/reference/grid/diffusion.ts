/**
 * Solves u − ¼ variance S² ∂²u/∂S² − ½ carry S ∂u/∂S = values in place: half of a step with that variance and carry,
 * fully implicit. Only the nodes strictly between `ends` change.
 */
export type HalfStep = (
  values: Float64Array,
  prices: Float64Array,
  variance: (price: number) => number,
  carry?: number,
  ends?: readonly [first: number, last: number],
) => void;

/**
 * Thomas's algorithm on the three-point derivatives, which are exact for a value that is linear in the price.
 * The value is taken to be so at both ends of the grid, and a price of zero stays there: those nodes do not change.
 */
export function halfStepper(size: number): HalfStep {
  const fromAbove = new Float64Array(size);
  return (values, prices, variance, carry = 0, [first, last] = [0, size - 1]) => {
    fromAbove[first] = 0;
    for (let i = first + 1; i < last; i++) {
      const price = prices[i];
      const gapBelow = price - prices[i - 1];
      const gapAbove = prices[i + 1] - price;
      const pull = carry * price;
      // Where the drift outruns the diffusion, just enough is added to keep the weights from going negative.
      const spread = price > 0 ? Math.max(variance(price) * price * price, pull * gapAbove, -pull * gapBelow) : 0;
      const scale = price > 0 ? 1 / (2 * gapBelow * gapAbove * (gapBelow + gapAbove)) : 0;
      const below = (spread - pull * gapAbove) * scale * gapAbove;
      const above = (spread + pull * gapBelow) * scale * gapBelow;
      const pivot = 1 / (1 + above + below * (1 - fromAbove[i - 1]));
      fromAbove[i] = above * pivot;
      values[i] = (values[i] + below * values[i - 1]) * pivot;
    }
    for (let i = last - 1; i > first; i--) values[i] += fromAbove[i] * values[i + 1];
  };
}
