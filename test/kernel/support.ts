import { input } from "../../src/graph/expr.js";
import { BLOCK, heap } from "../../src/kernel/heap.js";
import { formulaKernel, Kernel } from "../../src/kernel/kernel.js";

/** A function of one input, compiled and run on each of the values. */
export function mapCompiled(formula, values) {
  return heap.scope(() => {
    const { inputs, outputs, run } = formulaKernel([formula(input(0))]).mount();
    const results = [];
    for (let start = 0; start < values.length; start += BLOCK) {
      const block = values.slice(start, start + BLOCK);
      heap.view(inputs.get(0)).set(block);
      run(0, block.length);
      results.push(...heap.view(outputs[0], block.length));
    }
    return results;
  });
}

/** A program's outputs on each path, where `draw(step, input, path)` gives its inputs. */
export function runCompiled(program, paths, draw) {
  return heap.scope(() => {
    const { inputs, outputs, run } = new Kernel(program).mount();
    for (const step of program.sequence.keys()) {
      for (const [index, column] of inputs)
        heap.view(column).set(Array.from({ length: paths }, (_, path) => draw(step, index, path)));
      run(step, paths);
    }
    return outputs.map((column) => [...heap.view(column, paths)]);
  });
}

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

/** The same outputs for one path, by walking the graph with plain numbers. It shares no code with the compiler. */
export function interpret({ stages, sequence, outputs }, draw) {
  const [states, visits] = [new Map(), stages.map(() => 0)];
  for (const [step, stage] of sequence.entries()) {
    const known = new Map();
    const compute = ({ op, args, data }) => {
      if (op === "constant" || op === "parameter") return data[data.length > 1 ? visits[stage] : 0];
      if (op === "input") return draw(step, data[0]);
      return op === "lookup" ? data[Math.floor(value(args[0]))] : SCALAR[op](...args.map(value));
    };
    const value = (node) => {
      if (!known.has(node)) known.set(node, node.op === "state" ? states.get(node) : compute(node));
      return known.get(node);
    };
    if (step === sequence.length - 1) return outputs.map(value);
    for (const [state, next] of [...stages[stage]].map(([state, node]) => [state, value(node)]))
      states.set(state, next);
    visits[stage]++;
  }
}
