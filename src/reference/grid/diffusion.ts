/** Solves u − ¼ variance S² ∂²u/∂S² = values in place: half of a step with that variance, fully implicit. */
export type HalfStep = (values: Float64Array, prices: Float64Array, variance: (price: number) => number) => void;

/**
 * Thomas's algorithm on the three-point second derivative, which is exact for a value that is linear in the price.
 * The value is taken to be so at both ends of the grid, and a price of zero stays there: those nodes do not change.
 */
export function halfStepper(size: number): HalfStep {
  const fromAbove = new Float64Array(size);
  return (values, prices, variance) => {
    for (let i = 1; i < size - 1; i++) {
      const price = prices[i];
      const gapBelow = price - prices[i - 1];
      const gapAbove = prices[i + 1] - price;
      const weight =
        price > 0 ? (variance(price) * price * price) / (2 * gapBelow * gapAbove * (gapBelow + gapAbove)) : 0;
      const below = weight * gapAbove;
      const above = weight * gapBelow;
      const pivot = 1 / (1 + above + below * (1 - fromAbove[i - 1]));
      fromAbove[i] = above * pivot;
      values[i] = (values[i] + below * values[i - 1]) * pivot;
    }
    for (let i = size - 2; i > 0; i--) values[i] += fromAbove[i] * values[i + 1];
  };
}
