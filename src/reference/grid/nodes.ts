/** The grid spans e^±20 times the spot. A martingale gets that high with a probability of at most 2e-9. */
const LOG_REACH = 20;

/**
 * About `side` nodes on each side of the spot, closest together within a standard deviation of it. The spot is one of
 * them, and so is each of the `levels` in reach.
 */
export function nodesAround(
  spot: number,
  deviation: number,
  side: number,
  levels: readonly number[] = [],
): Float64Array {
  const core = Math.min(Math.max(deviation, 1e-7), 1);
  const stretch = Math.asinh(LOG_REACH / core) / side;
  const priceAt = (place: number): number => spot * Math.exp(core * Math.sinh(place * stretch));
  const anchors = [...new Set([spot, ...levels])]
    .map((price) => ({ price, place: Math.asinh(Math.log(price / spot) / core) / stretch }))
    .filter(({ place }) => Math.abs(place) < side)
    .concat([-side, side].map((place) => ({ price: priceAt(place), place })))
    .sort((a, b) => a.price - b.price);
  const nodes = anchors.flatMap(({ price, place }, i) => {
    const gap = (anchors[i + 1]?.place ?? place) - place;
    const length = Math.max(Math.ceil(gap), 1);
    return Array.from({ length }, (_, j) => (j === 0 ? price : priceAt(place + (gap * j) / length)));
  });
  return Float64Array.from(nodes);
}
