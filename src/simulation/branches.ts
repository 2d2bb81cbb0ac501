import { type Expr, expr, select, sum } from "../graph/expr.js";
import { liveNodes, newState, type Program, unfrozenArgs } from "../graph/program.js";
import { postOrder } from "../graph/traverse.js";
import { PURPOSE } from "../sampling/stream.js";
import { momentsOf } from "../statistics/moments.js";
import { sampleOutputs } from "./pilot.js";
import { type Sampling, Simulator } from "./simulator.js";

// A model takes a rare branch where a variance or a price nears 0. There a derivative dies out on most paths, and grows on
// the rest to make up for that. After a few such steps it rests on paths that no run will meet.

const PATHS = 1024;

/** A branch that a model's own states decide: its condition in each stage, and the leaves that those depend on. */
export interface Branch {
  readonly conditions: Expr[][];
  readonly leaves: Set<Expr>;
}

function branchesOf(program: Program): Branch[] {
  const live = new Set(liveNodes(program, unfrozenArgs));
  const branches = new Map<string, Branch>();
  for (const [index, stage] of program.stages.entries()) {
    const rare = postOrder(stage.values()).filter((node) => node.op === "rarely" && live.has(node));
    for (const condition of new Set(rare.map(({ args }) => args[0]))) {
      const leaves = liveNodes({ ...program, outputs: [condition] }, unfrozenArgs).filter(({ args }) => !args.length);
      const states = leaves.flatMap(({ op, id }) => (op === "state" ? id : [])).join();
      if (!states) continue;
      const branch = branches.get(states) ?? { conditions: program.stages.map(() => []), leaves: new Set() };
      branch.conditions[index].push(condition);
      for (const leaf of leaves) branch.leaves.add(leaf);
      branches.set(states, branch);
    }
  }
  return [...branches.values()];
}

function visitsOf(program: Program, branches: readonly Branch[], sampling: Sampling, seed: number): number[] {
  const counts = branches.map(newState);
  const stages = program.stages.map((stage, index) => {
    const counted = branches.map(({ conditions }, i): [Expr, Expr] => [
      counts[i],
      sum([index === 0 ? expr(0) : counts[i], ...conditions[index].map((condition) => select(condition, 1, 0))]),
    ]);
    return new Map([...stage, ...counted]);
  });
  return new Simulator({ ...program, stages, outputs: counts }, { ...sampling, sampler: "pseudo" })
    .using((walker) => sampleOutputs(walker, seed, PURPOSE.ramps, PATHS))
    .map((column) => momentsOf(column).mean);
}

/** A price does not come back from 0, and a payoff feels it directly, so hardly any path may take its branch. */
const MOST_FOR_PRICE = 0.03;

/** Sorts a program's branches by whether a path takes them on more than `most` steps, on average. */
export function sortBranches(
  program: Program,
  sampling: Sampling,
  seed: number,
  most: number,
): Record<"frequent" | "seldom", Branch[]> {
  const branches = branchesOf(program);
  const visits = branches.length > 0 ? visitsOf(program, branches, sampling, seed) : [];
  const isFrequent = ({ leaves }: Branch, i: number): boolean => {
    const isOfPrice = [...leaves].some(({ op, data }) => op === "input" && sampling.market.assets[data[0]]);
    return visits[i] > (isOfPrice ? MOST_FOR_PRICE : most);
  };
  return { frequent: branches.filter(isFrequent), seldom: branches.filter((each, i) => !isFrequent(each, i)) };
}
