import { type Node, type Program, parse } from "acorn";
import { LRUCache } from "lru-cache";
import { type Refusal, unpriceable } from "../../schema/refusal.js";

const MAX_NESTING = 200;

/** A request is read again for each of its runs, and a desk sends the same scripts all day. The size is in characters. */
const trees = new LRUCache<string, Program>({
  maxSize: 20_000,
  sizeCalculation: (_, text) => text.length + 1,
  memoMethod: (text) => parse(text, { ecmaVersion: 2022, sourceType: "module", locations: true, preserveParens: true }),
});

/** One event's text, and the errors that point into it. */
export class Source {
  private depth = 0;

  /** `path` is the field that holds the text. */
  constructor(
    private readonly text: string,
    private readonly path: string,
  ) {}

  parse(): Program {
    try {
      return trees.memo(this.text);
    } catch (error) {
      const { loc, message } = error as SyntaxError & { loc?: { line: number; column: number } };
      // The parser recurses, so only nesting can fail without a position.
      const cause = loc && !/stack/i.test(message) ? `${message.replace(/ \(\d+:\d+\)$/, "")}.` : this.tooDeep;
      throw this.errorAt(loc, cause);
    }
  }

  error(node: Node, message: string): Refusal {
    return this.errorAt(node.loc?.start, message);
  }

  /** Translates a node's children one level deeper. */
  within<Result>(node: Node, translate: () => Result): Result {
    if (++this.depth > MAX_NESTING) throw this.error(node, this.tooDeep);
    const result = translate();
    this.depth--;
    return result;
  }

  private readonly tooDeep = `Nested more than ${MAX_NESTING} deep. Split it into several statements.`;

  private errorAt({ line, column } = { line: 1, column: 0 }, message: string): Refusal {
    return unpriceable(this.path, `Script error at line ${line}, column ${column + 1}: ${message}`);
  }
}
