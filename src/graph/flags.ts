import { type Condition, Expr, expr, select } from "./expr.js";
import { assignmentsOf, Flow, liveNodes, newState, type Program, unfrozenArgs } from "./program.js";
import { placesOf, postOrder, withArgs } from "./traverse.js";

// A variable often stands for what has happened: `when == 0` says that a note has not been called. Smoothing blends a
// variable's values, and a blend of 0 and 3 passes through 1 and 2, which mean something else. So each such test gets a
// flag of its own, 1 or 0, which is set wherever the variable is. A blend of those is the degree to which the test holds.

/** Tests that are given flags, and choices that one test may look through. */
const MOST = { tests: 200, choices: 200 };

interface Test {
  readonly holds: (value: Expr) => Condition;
  /** The flag of each value that the test has been put to. */
  readonly flags: Map<Expr, Expr>;
}

const isChoice = ({ op }: Expr): boolean => op === "select" || op === "and";
const branchesOf = ({ args: [, yes, no = expr(0)] }: Expr): Expr[] => [yes, no];

/** The same on every path and at every step. */
const isFixed = (node: Expr, moving: ReadonlySet<Expr>): boolean =>
  node.uniform && postOrder([node]).every((part) => part.data.length <= 1 && !moving.has(part));

/** Each part is written once, however often it is used. */
function textOf(node: Expr): string {
  const parts = postOrder([node]);
  const placeOf = placesOf(parts);
  return parts.map(({ op, data, args }) => `${op}${data}(${args.map(placeOf)})`).join();
}

/** The same program, with a flag for each test of a variable that only ever keeps its value or is given a new one. */
export function withFlags(program: Program, moving: ReadonlySet<Expr>): Flow {
  const flow = new Flow(program);
  const [assigned, random] = [assignmentsOf(program.stages), flow.random()];
  const sourcesOf = (node: Expr): Expr[] => assigned.get(node) ?? (isChoice(node) ? branchesOf(node) : []);

  /** A count or a sum moves through its values in order, and one of two values is a flag already. */
  function needsFlag(variable: Expr): boolean {
    const parts = postOrder([variable], sourcesOf);
    const states = new Set(parts.filter((part) => assigned.has(part)));
    const values = parts.filter((part) => sourcesOf(part).length === 0);
    const isAccumulated = postOrder(values, unfrozenArgs).some((part) => states.has(part));
    const isFlag =
      values.every((value) => isFixed(value, moving)) && new Set(values.map(({ data }) => data[0])).size <= 2;
    return random.has(variable) && states.size > 0 && parts.length <= MOST.choices && !isAccumulated && !isFlag;
  }

  const tests = new Map<string, Test>();
  const unassigned: { state: Expr; test: Test }[] = [];
  const done = new Map<Expr, Expr>();
  const rewritten = (node: Expr): Expr => done.get(node) ?? node;

  function flagOf(value: Expr, test: Test): Expr {
    const { holds, flags } = test;
    if (flags.has(value)) return flags.get(value) as Expr;
    const [yes, no] = isChoice(value) ? branchesOf(value).map((branch) => flagOf(branch, test)) : [];
    const flag = assigned.has(value)
      ? newState()
      : yes
        ? select(rewritten(value.args[0]), yes, no)
        : select(holds(rewritten(value)), 1, 0);
    if (assigned.has(value)) unassigned.push({ state: value, test });
    flags.set(value, flag);
    return flag;
  }

  function flagged(node: Expr): Condition | undefined {
    const side = node.args.findIndex(({ uniform }) => !uniform);
    if (!["lt", "le", "eq"].includes(node.op) || side < 0 || !isFixed(node.args[1 - side], moving)) return undefined;
    const isSize = node.args[side].op === "abs";
    const variable = isSize ? node.args[side].args[0] : node.args[side];
    const key = [node.op, side, isSize, textOf(node.args[1 - side])].join();
    if ((!tests.has(key) && tests.size >= MOST.tests) || !needsFlag(variable)) return undefined;
    const holds = (value: Expr): Condition => new Expr(node.op, node.args.with(side, isSize ? value.abs() : value));
    const test = tests.get(key) ?? { holds, flags: new Map() };
    tests.set(key, test);
    return flagOf(variable, test).gt(0.5);
  }

  const smoothable = new Set(liveNodes(program, unfrozenArgs));
  for (const node of flow.nodes)
    done.set(node, (smoothable.has(node) && flagged(node)) || withArgs(node, node.args.map(rewritten)));
  if (tests.size === 0) return flow;

  const stages = program.stages.map((stage) => new Map([...stage].map(([state, value]) => [state, rewritten(value)])));
  for (const { state, test } of unassigned)
    for (const [index, stage] of program.stages.entries())
      if (stage.has(state)) stages[index].set(flagOf(state, test), flagOf(stage.get(state) as Expr, test));
  return new Flow({ ...program, stages, outputs: program.outputs.map(rewritten) });
}
