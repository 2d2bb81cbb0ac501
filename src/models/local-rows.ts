import type { LocalVolatility } from "../market/market.js";
import type { Timeline } from "../market/timeline.js";
import { followForward } from "./local-spread.js";

/** Some steps that share a row of a local table, and where their paths are. */
export interface Row {
  /** Its steps, from the first to the last. */
  readonly first: number;
  readonly last: number;
  readonly centre: number;
  /** Half of its entries lie within this of the centre, in the log price. */
  readonly reach: number;
}

/** Steps share a row only as long as that leaves so many between the surface's times. */
const LEAST_BETWEEN_TIMES = 8;
/** A fall of this share within a step starts a row, up to so many times. */
const FALLS = { least: 0.04, most: 128 };
/** In deviations, and at least. A centre stays until the forward is a share of its reach away. */
const REACH = { deviations: 3, least: 0.02, slack: 1 / 8 };

/** Rows of up to `most` steps each. Their centres and reaches change seldom, so that neighbours can share their prices. */
export function rowsOf(surface: LocalVolatility, timeline: Timeline, most: number): Row[] {
  const { times, mesh } = surface;
  const { prices, deviations } = followForward(surface, timeline.planned);
  const falls = [...prices.keys()].filter((step) => prices[step + 1] < (1 - FALLS.least) * prices[step]);
  const ends = [...times.map((time) => timeline.stepAt(time)), ...falls.slice(0, FALLS.most), prices.length - 1];
  const rows: Row[] = [];
  let start = 0;
  for (const end of ends.sort((a, b) => a - b)) {
    const size = Math.max(Math.min(most, Math.floor((end - start) / LEAST_BETWEEN_TIMES)), 1);
    for (; start < end; start = rows[rows.length - 1].last) {
      const [first, last, before] = [start + 1, Math.min(start + size, end), rows.at(-1)];
      const travel = Math.abs(Math.log(prices[last] / prices[first])) + mesh.stray * timeline.planned[last];
      const spread = Math.max(REACH.deviations * deviations[last] + travel, mesh.jump / 2, REACH.least);
      const reach = 2 ** (Math.round(2 * Math.log2(spread)) / 2);
      const price = prices[(first + last) >> 1];
      const stays = before?.reach === reach && Math.abs(Math.log(price / before.centre)) < REACH.slack * reach;
      rows.push({ first, last, centre: stays ? before.centre : price, reach });
    }
  }
  return rows;
}
