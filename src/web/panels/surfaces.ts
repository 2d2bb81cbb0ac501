import type { Sensitivity } from "../../schema/answers.js";
import type { Time } from "../../schema/shared.js";
import type { Cell } from "../charts/heat-map.js";
import type { Market } from "../contract.js";
import { significant, when } from "../format.js";
import { surfaceOf, yearsTo } from "../market.js";

/** Sensitivities in one unit, over one asset's times and levels. */
export interface Surface {
  readonly asset: number;
  readonly by: "volatility" | "price" | "node";
  readonly cells: Cell[];
}

const ON_SURFACE =
  /^market\.assets\[(\d+)\]\.volatility\.(?:quotes\[(\d+)\]\.(volatility|price|bid|ask)|values\[(\d+)\]\[(\d+)\])$/;

function place(path: string, market: Market): (Omit<Surface, "cells"> & { time: Time; level: number }) | undefined {
  const [, asset, quote, field, row, column] = ON_SURFACE.exec(path) ?? [];
  if (!asset) return undefined;
  const { quotes = [], times = [], spots = [] } = surfaceOf(market, +asset);
  if (!quote) return { asset: +asset, by: "node", time: times[+row], level: spots[+column] };
  const { expiry, strike } = quotes[+quote];
  return { asset: +asset, by: field === "volatility" ? field : "price", time: expiry, level: strike };
}

/** Parts the sensitivities that lie on a volatility surface from the others. */
export function bySurface(all: readonly Sensitivity[], market: Market): { surfaces: Surface[]; others: Sensitivity[] } {
  const surfaces: Surface[] = [];
  const others: Sensitivity[] = [];
  for (const sensitivity of all) {
    const found = place(sensitivity.path, market);
    if (!found) {
      others.push(sensitivity);
      continue;
    }
    const { asset, by, time, level } = found;
    const row = { at: yearsTo(time, market), label: when(time) };
    const cell = { row, column: { at: level, label: significant(level, 5) }, sensitivity };
    const surface = surfaces.find((one) => one.asset === asset && one.by === by);
    if (surface) surface.cells.push(cell);
    else surfaces.push({ asset, by, cells: [cell] });
  }
  return { surfaces, others };
}
