// Walks a graph with plain numbers, one path at a time. It shares no code with the compiler.

/** A table's position: NaN counts as 0. */
export const held = (position, last) => Math.min(Math.max(position || 0, 0), last);

const SCALAR = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  abs: Math.abs,
  sqrt: Math.sqrt,
  floor: Math.floor,
  min: (a, b) => [a, b][Number(b < a)],
  max: (a, b) => [a, b][Number(a < b)],
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  eq: (a, b) => a === b,
  and: (a, b) => (a ? b : typeof b === "boolean" ? false : 0),
  or: (a, b) => a || b,
  not: (a) => !a,
  frozen: (a) => a,
  select: (condition, yes, no) => (condition ? yes : no),
  rarely: (condition, yes, no) => (condition ? yes : no),
};

/** Gives any node's value, where `leaf` gives those of states, inputs, parameters and tables. */
export function evaluator(leaf) {
  const known = new Map();
  function compute(node) {
    const { op, args, data } = node;
    if (args.length === 0) return op === "constant" ? data[0] : leaf(node);
    if (op !== "lookup") return SCALAR[op](...args.map(value));
    const [entries, position, last] = args.map(value);
    return entries[Math.min(held(position, last) + data[0], entries.length - 1)];
  }
  function value(node) {
    if (!known.has(node)) known.set(node, compute(node));
    return known.get(node);
  }
  return value;
}

/** A program's outputs on one path. */
export function interpret({ stages, sequence, outputs }, draw) {
  const [states, visits] = [new Map(), stages.map(() => 0)];
  for (const [step, stage] of sequence.entries()) {
    const value = evaluator((node) => {
      const { op, data } = node;
      if (op === "parameter") return data[data.length > 1 ? visits[stage] : 0];
      return op === "table" ? data : op === "input" ? draw(step, data[0]) : states.get(node);
    });
    if (step === sequence.length - 1) return outputs.map(value);
    for (const [state, next] of [...stages[stage]].map(([state, node]) => [state, value(node)]))
      states.set(state, next);
    visits[stage]++;
  }
}
