import { ask } from "../api.js";
import { drawLadders } from "../charts/ladder.js";
import { type Answer, bare, type Estimate, type Request, routeOf } from "../contract.js";
import { reveal } from "../dom.js";
import { count } from "../format.js";
import { assetName, hasQuotes } from "../market.js";

const MOVES = [-0.3, -0.2, -0.1, -0.05, 0, 0.05, 0.1, 0.2, 0.3];
/** Each rung is a pricing of its own. They share their draws, so few paths give a smooth line. */
const MOST_PATHS = 4096;
/** With more assets than this, they are moved only together. */
const MOST_ALONE = 3;
const UNCHANGED: Estimate = { value: 0, standardError: 0, confidenceInterval: { level: 1, low: 0, high: 0 } };

/** What the ladder's own warnings mean for it. */
const DOUBTS: Record<string, string | undefined> = {
  "unreliable-error": " Too few paths paid, or a few dominate: the band is unreliable.",
  "not-converged": " The time limit left some moves with fewer paths.",
  "poor-fit": " After some moves the fit misses a quote.",
};

/** Prices the request again with its spots moved, together and one at a time. */
export async function showLadder(request: Request, answer: Answer, signal: AbortSignal): Promise<void> {
  const { market } = request;
  const all = [...market.assets.keys()];
  const alone = all.length > MOST_ALONE ? [] : all.map((i) => ({ name: assetName(market, i), assets: [i] }));
  const groups = all.length > 1 ? [{ name: "All assets", assets: all }, ...alone] : alone;
  const idOf = (group: number, move: number): string => `${group}:${move}`;
  const scenarios = groups.flatMap(({ assets }, group) =>
    MOVES.filter((move) => move !== 0).map((move) => ({
      id: idOf(group, move),
      set: Object.fromEntries(assets.map((i) => [`market.assets[${i}].spot`, market.assets[i].spot * (1 + move)])),
    })),
  );
  const paths = Math.min(answer.simulation.paths, MOST_PATHS);
  const moved = await ask<Answer>(routeOf(request), { ...bare(request, answer, paths), scenarios }, signal);

  if (moved.scenarios?.every(({ change }) => change.value === 0)) return;
  const changes = new Map(moved.scenarios?.map(({ id, change }) => [id, change]));
  const held = hasQuotes(market) ? " Each strike keeps its implied volatility." : "";
  const doubts = moved.warnings.map(({ code }) => DOUBTS[code] ?? "");
  const note = `The change in value as spots move, on ${count(moved.simulation.paths)} paths.`;
  reveal("ladder-panel", note + held + [...new Set(doubts)].join(""));
  drawLadders(
    MOVES,
    groups.map(({ name }, group) => ({
      name,
      changes: MOVES.map((move) => changes.get(idOf(group, move)) ?? UNCHANGED),
    })),
  );
}
