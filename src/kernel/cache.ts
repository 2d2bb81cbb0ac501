import { LRUCache } from "lru-cache";
import { postOrder } from "../graph/traverse.js";
import type { Compiled, Place } from "./back-end.js";
import { backEnd } from "./back-ends.js";
import { emit, type Source } from "./emit.js";
import { heap } from "./heap.js";
import { isLeaf } from "./schedule.js";

export interface Code extends Compiled {
  readonly scratchBytes: number;
}

/** In characters of shape, which the machine code is proportional to. */
const MOST_SIZE = 4e6;

const cache = new LRUCache<string, Code>({
  max: 192,
  maxSize: MOST_SIZE,
  // One large kernel must leave room for the routines that run beside it.
  sizeCalculation: (_, shape) => Math.min(shape.length, 0.4 * MOST_SIZE),
  dispose: ({ free }) => heap.whenIdle(free),
});

const textOf = ({ base, offset }: Place): string => `${base}+${offset}`;

/** All that the compiled code depends on, and none of the parameters' values. */
function shapeOf({ effects, placeOf, paths }: Source): string {
  const nodes = postOrder(effects.flatMap(({ values }) => values));
  const numbers = new Map(nodes.map((node, number) => [node, number]));
  let shape = `${paths ?? ""}`;
  for (const node of nodes) {
    const { op, args, data } = node;
    const isPlaced = isLeaf(node) && op !== "constant" && op !== "bits";
    shape += `${op}${isPlaced ? textOf(placeOf(node)) : Object.is(data[0], -0) ? "-0" : data}`;
    for (const arg of args) shape += ` ${numbers.get(arg)}`;
    shape += ";";
  }
  for (const { kind, place, values } of effects)
    shape += `${kind}${textOf(place)}=${values.map((each) => numbers.get(each))};`;
  return shape;
}

/** Routines that are compiled together, when first needed. Units of the same shape share their code. */
export class Unit {
  private key?: { readonly backEnd: string; readonly shape: string };

  constructor(private readonly sources: readonly Source[]) {}

  /** It stays valid until the heap's outermost scope ends. */
  code(): Code {
    const target = backEnd();
    if (this.key?.backEnd !== target.name)
      this.key = { backEnd: target.name, shape: [target.name, ...this.sources.map(shapeOf)].join("|") };
    let code = cache.get(this.key.shape);
    if (!code) {
      const emitted = this.sources.map((source) => emit(source, target));
      const scratchBytes = emitted.reduce((most, each) => Math.max(most, each.scratchBytes), 0);
      code = { ...target.compile(emitted.map(({ loops }) => loops)), scratchBytes };
      cache.set(this.key.shape, code);
    }
    return code;
  }
}
