import { INSTANT } from "../market/calendar.js";
import type { AssetInput } from "../schema/market.js";
import type { Fit } from "./fit.js";
import type { LocalLayout } from "./local/layout.js";
import type { Layout } from "./problem.js";
import { assetPath } from "./subject.js";

const HESTON = ["v0", "kappa", "theta", "xi", "rho"].map((name) => `volatility.${name}`);
const JUMPS = ["intensity", "mean", "stdev"].map((name) => `jumps.${name}`);

/**
 * The grid is linear in time, so a period that is constant has a row at each end. The first is within an instant of
 * the last period's end, and so costs a simulation no step. The grid is flat beyond its own ends.
 */
const rowsOf = ({ periods }: LocalLayout): { time: number; period: number }[] =>
  periods.flatMap(({ end }, period) => [
    ...(period > 0 ? [{ time: periods[period - 1].end + INSTANT / 10, period }] : []),
    { time: end, period },
  ]);

/** The asset with its fit in place of its quotes. */
export function fittedAsset(asset: AssetInput, { layout, numbers }: Fit): AssetInput {
  if (layout.model === "local") {
    const [rows, spots] = [rowsOf(layout), [...layout.spots]];
    const values = rows.map(({ period }) => numbers.slice(period * spots.length, (period + 1) * spots.length));
    return { ...asset, volatility: { type: "local", times: rows.map(({ time }) => time), spots, values } };
  }
  const [v0, kappa, theta, xi, rho, intensity, mean, stdev] = numbers;
  const heston: AssetInput = { ...asset, volatility: { type: "heston", v0, kappa, theta, xi, rho } };
  return layout.model === "bates" ? { ...heston, jumps: { intensity, mean, stdev } } : heston;
}

/** The path of each fitted number in the fitted market, with its place among the fit's own numbers. */
export function fittedPaths(index: number, layout: Layout): Map<string, number> {
  const asset = assetPath(index);
  if (layout.model !== "local")
    return new Map([...HESTON, ...(layout.model === "bates" ? JUMPS : [])].map((name, i) => [`${asset}.${name}`, i]));
  return new Map(
    rowsOf(layout).flatMap(({ period }, row) =>
      layout.spots.map(
        (_, spot) => [`${asset}.volatility.values[${row}][${spot}]`, period * layout.spots.length + spot] as const,
      ),
    ),
  );
}
