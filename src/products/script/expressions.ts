import type { AnyNode, CallExpression, Identifier } from "acorn";
import { type Condition, type Expr, select } from "../../graph/expr.js";
import { ARITHMETIC, COMPARISONS, FUNCTIONS, isTruthy, wholePower } from "./operators.js";
import type { Binding, Frame, Mentions, Scope } from "./scope.js";
import type { Source } from "./source.js";

export type Formula = (frame: Frame) => Expr;

/** Calls that are statements, each with one argument. */
export const ACTIONS = ["pay", "exercise", "redeem"];
const CALLABLE = [...FUNCTIONS.keys(), "low", "high", ...ACTIONS].join(", ");
const NO_MEMBERS = "Member access is not allowed. Write max(a, b), not Math.max(a, b).";

/** Checks a script's expressions, and turns them into formulas. */
export class Expressions {
  readonly mentions: Mentions = { lows: new Set(), highs: new Set(), parties: new Set(), rankings: [] };

  constructor(private readonly source: Source) {}

  binding(node: Identifier, scope: Scope): Binding {
    const binding = scope.get(node.name);
    const unknown = `Unknown name "${node.name}". Declare it in variables or with let, or name an asset so.`;
    const objection = binding ? binding.mention?.() : unknown;
    if (objection) throw this.source.error(node, objection);
    return binding as Binding;
  }

  number(node: AnyNode, scope: Scope): Formula {
    return this.source.within(node, () => this.translate(node, scope));
  }

  condition(node: AnyNode, scope: Scope): (frame: Frame) => Condition {
    return this.source.within(node, () => {
      if (node.type === "ParenthesizedExpression") return this.condition(node.expression, scope);
      if (node.type === "UnaryExpression" && node.operator === "!") {
        const holds = this.condition(node.argument, scope);
        return (frame) => holds(frame).not();
      }
      if (node.type === "LogicalExpression" && node.operator !== "??") {
        const [left, right] = [this.condition(node.left, scope), this.condition(node.right, scope)];
        return (frame) => left(frame)[node.operator === "&&" ? "and" : "or"](right(frame));
      }
      const compare = node.type === "BinaryExpression" && COMPARISONS.get(node.operator);
      if (compare) return this.applied(compare, [node.left, node.right], scope);
      return this.applied(isTruthy, [node], scope);
    });
  }

  private applied(operate: (...args: Expr[]) => Expr, nodes: readonly AnyNode[], scope: Scope): Formula {
    const formulas = nodes.map((node) => this.number(node, scope));
    return (frame) => operate(...formulas.map((formula) => formula(frame)));
  }

  /** A small whole exponent is multiplied out. */
  private power([base, exponent]: readonly AnyNode[], scope: Scope): Formula | undefined {
    const value = exponent.type === "Literal" && exponent.value;
    if (typeof value !== "number" || !Number.isInteger(value) || value > 64) return undefined;
    return this.applied((x) => wholePower(x, value), [base], scope);
  }

  private call(node: CallExpression, scope: Scope): Formula {
    const { callee, arguments: args } = node;
    if (callee.type === "MemberExpression") throw this.source.error(callee, NO_MEMBERS);
    const name = callee.type === "Identifier" ? callee.name : "";
    if (ACTIONS.includes(name))
      throw this.source.error(node, `${name}(x) is a statement, and has no value. Write if (a) ${name}(x).`);
    if (name === "low" || name === "high") return this.extreme(name, node, scope);
    const known = FUNCTIONS.get(name);
    if (!known) throw this.source.error(node, `Unknown function "${name}". A script may call ${CALLABLE}.`);
    if (args.length !== (known.arity ?? Math.max(args.length, 1))) {
      throw this.source.error(node, `${name} takes ${known.arity ?? "at least 1"} argument(s), not ${args.length}.`);
    }
    const formula = (name === "pow" && this.power(args, scope)) || this.applied(known.apply, args, scope);
    if (name === "min" || name === "max") this.noteRanking(name, args, scope);
    return formula;
  }

  private extreme(name: "low" | "high", node: CallExpression, scope: Scope): Formula {
    const [argument, ...others] = node.arguments;
    const asset =
      argument?.type === "Identifier" && others.length === 0 ? this.binding(argument, scope).asset : undefined;
    if (asset === undefined) throw this.source.error(node, `${name} takes one asset's name, as in ${name}(S).`);
    this.mentions[name === "low" ? "lows" : "highs"].add(asset);
    return ({ extremes }) => extremes[name].get(asset)?.value as Expr;
  }

  /** Finds the assets and their multiples in a call such as min(A / 120, B / b0), with variables as they start. */
  private noteRanking(combine: "min" | "max", args: readonly AnyNode[], scope: Scope): void {
    const multipleOf = (node: AnyNode): { asset?: number; factor: number } => {
      if (node.type === "Literal") return { factor: Number(node.value) };
      if (node.type === "ParenthesizedExpression") return multipleOf(node.expression);
      const { asset, initial = 1 } = (node.type === "Identifier" && scope.get(node.name)) || {};
      if (node.type !== "BinaryExpression") return { asset, factor: initial };
      const [left, right] = [multipleOf(node.left), multipleOf(node.right)];
      const factor =
        left.factor * (node.operator === "/" ? 1 / right.factor : node.operator === "*" ? right.factor : 1);
      return { asset: left.asset ?? right.asset, factor };
    };
    const multiples = args.map(multipleOf);
    const isKnown = multiples.every(({ factor }) => factor > 0 && factor < Infinity);
    const weights = new Map(
      multiples.flatMap(({ asset, factor }) => (asset === undefined ? [] : [[asset, isKnown ? factor : Number.NaN]])),
    );
    if (weights.size > 1) this.mentions.rankings.push({ combine, weights });
  }

  private oneIf(node: AnyNode, scope: Scope): Formula {
    const holds = this.condition(node, scope);
    return (frame) => select(holds(frame), 1, 0);
  }

  private translate(node: AnyNode, scope: Scope): Formula {
    switch (node.type) {
      case "Literal":
        if (typeof node.value !== "number" && typeof node.value !== "boolean") break;
        return ({ path }) => path.number(Number(node.value));
      case "Identifier":
        return this.binding(node, scope).read;
      case "ParenthesizedExpression":
        return this.number(node.expression, scope);
      case "CallExpression":
        return this.call(node, scope);
      case "UnaryExpression":
        if (node.operator === "!") return this.oneIf(node, scope);
        if (node.operator === "+") return this.number(node.argument, scope);
        if (node.operator === "-") return this.applied((x) => x.neg(), [node.argument], scope);
        throw this.source.error(node, `The operator ${node.operator} is not allowed.`);
      case "BinaryExpression": {
        if (COMPARISONS.has(node.operator)) return this.oneIf(node, scope);
        const [operate, sides] = [ARITHMETIC.get(node.operator), [node.left, node.right]];
        if (operate) return (node.operator === "**" && this.power(sides, scope)) || this.applied(operate, sides, scope);
        const hint = node.operator === "^" ? " For a power write ** or pow." : "";
        throw this.source.error(node, `The operator ${node.operator} is not allowed.${hint}`);
      }
      case "LogicalExpression":
        if (node.operator === "??") throw this.source.error(node, "The operator ?? is not allowed.");
        return this.applied(
          (a, b) => (node.operator === "&&" ? select(isTruthy(a), b, a) : select(isTruthy(a), a, b)),
          [node.left, node.right],
          scope,
        );
      case "ConditionalExpression": {
        const holds = this.condition(node.test, scope);
        const [yes, no] = [this.number(node.consequent, scope), this.number(node.alternate, scope)];
        return (frame) => select(holds(frame), yes(frame), no(frame));
      }
      case "MemberExpression":
        throw this.source.error(node, NO_MEMBERS);
      case "AssignmentExpression":
      case "UpdateExpression":
        throw this.source.error(node, "An assignment must be a statement of its own. To compare, write ==.");
    }
    throw this.source.error(node, "Only numbers, names, operators and calls are allowed in an expression.");
  }
}
