import type { Expr } from "./expr.js";
import { liveNodes, type Program } from "./program.js";
import { requireSize } from "./tracer.js";
import { append, rewrite, withArgs } from "./traverse.js";

export const sameNumbers = (a: readonly number[], b: readonly number[]): boolean =>
  a === b || (a.length === b.length && a.every((value, i) => Object.is(value, b[i])));

/** Numbers the nodes' data so that equal data gets the same number. */
function numberData(nodes: readonly Expr[], apart?: ReadonlySet<Expr>): Map<Expr, number> {
  const numbers = new Map<Expr, number>();
  const alike = new Map<number, Expr[]>();
  for (const node of nodes) {
    if (apart?.has(node)) numbers.set(node, node.id);
    if (node.data.length === 0 || numbers.has(node)) continue;
    // A long table is told from most others by a sample.
    let digest = 0;
    for (let i = 0; i < node.data.length; i += 1 + (node.data.length >> 9))
      digest = digest * 0.9990234375 + node.data[i];
    const first = alike.get(digest)?.find((other) => sameNumbers(other.data, node.data));
    if (!first) append(alike, digest, node);
    numbers.set(node, (first ?? node).id);
  }
  return numbers;
}

/**
 * Drops what no output needs, and merges what is provably equal, states included: two trades that each keep the same
 * running sum end up sharing one. States are presumed equal until an assignment tells them apart (optimistic value
 * numbering: Alpern, Wegman and Zadeck, 1988). Parameters that are to be kept `apart` are equal only for now.
 */
export function simplify(program: Program, apart?: ReadonlySet<Expr>): Program {
  const nodes = liveNodes(program);
  requireSize(nodes.length);
  const data = numberData(nodes, apart);
  const states = nodes.filter(({ op }) => op === "state");
  let leaders = new Map(states.map((state) => [state, states[0]]));

  for (;;) {
    const interned = new Map<string, Expr>();
    const merged = rewrite(nodes, (node, args) => {
      if (node.op === "state") return leaders.get(node) as Expr;
      let key = `${node.op}${data.get(node) ?? ""}`;
      for (const arg of args) key += ` ${arg.id}`;
      if (!interned.has(key)) interned.set(key, withArgs(node, args));
      return interned.get(key) as Expr;
    });

    const histories = new Map(states.map((state) => [state, `${merged(state).id}`]));
    for (const [index, stage] of program.stages.entries()) {
      for (const [state, value] of stage) {
        if (leaders.has(state)) histories.set(state, `${histories.get(state)} ${index}:${merged(value).id}`);
      }
    }
    const firstWith = new Map<string, Expr>();
    for (const [state, history] of histories) if (!firstWith.has(history)) firstWith.set(history, state);
    const refined = new Map([...histories].map(([state, history]) => [state, firstWith.get(history) as Expr]));

    if (states.every((state) => refined.get(state) === leaders.get(state))) {
      const stages = program.stages.map((stage) => {
        const kept = [...stage].filter(([state]) => leaders.get(state) === state);
        return new Map(kept.map(([state, value]) => [state, merged(value)]));
      });
      return { ...program, stages, outputs: program.outputs.map(merged), probes: program.probes.map(merged) };
    }
    leaders = refined;
  }
}
