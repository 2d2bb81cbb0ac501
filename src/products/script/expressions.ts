import type { AnyNode, CallExpression, Identifier } from "acorn";
import { type Condition, type Expr, select } from "../../graph/expr.js";
import { ARITHMETIC, COMPARISONS, FUNCTIONS, isTruthy, wholePower } from "./operators.js";
import type { Binding, Frame, Scope } from "./scope.js";
import type { Source } from "./source.js";

export type Formula = (frame: Frame) => Expr;

const CALLABLE = [...FUNCTIONS.keys(), "pay"].join(", ");
const NO_MEMBERS = "Member access is not allowed. Write max(a, b), not Math.max(a, b).";

/** Checks a script's expressions, and turns them into formulas. */
export class Expressions {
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
    if (name === "pay") throw this.source.error(node, "pay(x) is a statement, and has no value. Write if (a) pay(x).");
    const known = FUNCTIONS.get(name);
    if (!known) throw this.source.error(node, `Unknown function "${name}". A script may call ${CALLABLE}.`);
    if (args.length !== (known.arity ?? Math.max(args.length, 1))) {
      throw this.source.error(node, `${name} takes ${known.arity ?? "at least 1"} argument(s), not ${args.length}.`);
    }
    return (name === "pow" && this.power(args, scope)) || this.applied(known.apply, args, scope);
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
