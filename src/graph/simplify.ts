import type { Expr, Op } from "./expr.js";
import { liveNodes, type Program } from "./program.js";
import { requireSize } from "./tracer.js";
import { append, placesOf, withArgs } from "./traverse.js";

export const sameNumbers = (a: readonly number[], b: readonly number[]): boolean =>
  a === b || (a.length === b.length && a.every((value, i) => Object.is(value, b[i])));

/** For each node, the place of the first with the same operation and data. */
function kindsOf(nodes: readonly Expr[], apart?: ReadonlySet<Expr>): number[] {
  const alike = new Map<Op | number, number[]>();
  return nodes.map((node, place) => {
    if (apart?.has(node)) return place;
    const { op, data } = node;
    // A long table is told from most others by a sample.
    let digest = 0;
    for (let i = 0; i < data.length; i += 1 + (data.length >> 9)) digest = digest * 0.9990234375 + data[i];
    const key = data.length > 0 ? digest : op;
    const first = alike.get(key)?.find((other) => nodes[other].op === op && sameNumbers(nodes[other].data, data));
    if (first === undefined) append(alike, key, place);
    return first ?? place;
  });
}

/** Gives the first place that came with a head and a list of numbers below `limit`. It is a trie in one map. */
function firstPlaces(limit: number): (place: number, head: number, list: readonly number[]) => number {
  const prefixes = new Map<number, number>();
  const firsts = new Map<number, number>();
  return (place, head, list) => {
    let prefix = head;
    for (const item of list) {
      const key = prefix * limit + item;
      prefix = prefixes.get(key) ?? limit + prefixes.size;
      prefixes.set(key, prefix);
    }
    if (!firsts.has(prefix)) firsts.set(prefix, place);
    return firsts.get(prefix) as number;
  };
}

/**
 * Drops what no output needs, and merges what is provably equal, states included: two trades that each keep the same
 * running sum end up sharing one. States are presumed equal until an assignment tells them apart (optimistic value
 * numbering: Alpern, Wegman and Zadeck, 1988). Parameters that are to be kept `apart` are equal only for now.
 */
export function simplify(program: Program, apart?: ReadonlySet<Expr>): Program {
  const nodes = liveNodes(program);
  requireSize(nodes.length);
  const placeOf = placesOf(nodes);
  const operands = nodes.map(({ args }) => args.map(placeOf));
  const kinds = kindsOf(nodes, apart);
  const limit = Math.max(nodes.length, program.stages.length);
  const assignments = new Map<number, { stage: number; value: number }[]>();
  program.stages.forEach((values, stage) => {
    for (const [state, value] of values)
      if (placeOf(state) >= 0) append(assignments, placeOf(state), { stage, value: placeOf(value) });
  });
  const states = nodes.filter(({ op }) => op === "state").map(placeOf);

  // By place: that of the first node that is taken to be equal.
  const leaders = kinds.slice();
  const leaderOf = (place: number): number => leaders[place];
  for (let isSettled = false; !isSettled; ) {
    const firstEqual = firstPlaces(limit);
    operands.forEach((own, place) => {
      if (own.length > 0) leaders[place] = firstEqual(place, kinds[place], own.map(leaderOf));
    });
    const refined = states.map((state) => {
      const history: number[] = [];
      for (const { stage, value } of assignments.get(state) ?? []) history.push(stage, leaders[value]);
      return firstEqual(state, leaders[state], history);
    });
    isSettled = states.every((state, i) => leaders[state] === refined[i]);
    for (let i = 0; i < states.length; i++) leaders[states[i]] = refined[i];
  }

  const rebuilt: Expr[] = [];
  const merged = (node: Expr): Expr => rebuilt[leaders[placeOf(node)]];
  nodes.forEach((node, place) => {
    rebuilt.push(leaders[place] === place ? withArgs(node, node.args.map(merged)) : node);
  });
  const stages = program.stages.map((stage) => {
    const kept = new Map<Expr, Expr>();
    for (const [state, value] of stage)
      if (placeOf(state) >= 0 && merged(state) === state) kept.set(state, merged(value));
    return kept;
  });
  const { sequence, outputs, probes } = program;
  return { stages, sequence, outputs: outputs.map(merged), probes: probes.map(merged) };
}
