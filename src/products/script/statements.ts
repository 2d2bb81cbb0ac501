import type { AnyNode, VariableDeclaration } from "acorn";
import { type Condition, type Expr, expr, frozen, select } from "../../graph/expr.js";
import { ACTIONS, Expressions, type Formula } from "./expressions.js";
import { ARITHMETIC, FUNCTIONS } from "./operators.js";
import { cellOf, type Frame, type Mentions, type Scope, storedBinding } from "./scope.js";
import type { Source } from "./source.js";

/** Both sides of an `if` are traced, each with the paths that it is `active` on. Without it, all paths are. */
type Statement = (frame: Frame, active?: Condition) => void;

export const isReserved = (name: string): boolean => name === "pay" || FUNCTIONS.has(name);

const inOrder =
  (statements: readonly Statement[]): Statement =>
  (frame, active) => {
    for (const run of statements) run(frame, active);
  };

export function compileEvent(source: Source, globals: Scope): Mentions & { run(frame: Frame): void } {
  const expressions = new Expressions(source);

  function block(nodes: readonly AnyNode[], outer: Scope): Statement {
    const scope = new Map(outer);
    return inOrder(nodes.map((node) => statement(node, scope)));
  }

  function declaration({ kind, declarations }: VariableDeclaration, scope: Scope): Statement {
    const statements = declarations.map(({ id, init }): Statement => {
      if (id.type !== "Identifier" || !init) throw source.error(id, "Declare one name with a value: let x = 0.");
      if (isReserved(id.name) || globals.has(id.name))
        throw source.error(id, `"${id.name}" is taken. Pick another name.`);
      const value = expressions.number(init, scope);
      const binding = storedBinding(kind === "const" ? "It is a const. Declare it with let." : undefined);
      scope.set(id.name, binding);
      return (frame) => frame.cells.set(binding, { value: value(frame) });
    });
    return inOrder(statements);
  }

  /** `operator` is what stands before the `=`, if anything. */
  function assignment(target: AnyNode, operator: string, value: Formula, scope: Scope): Statement {
    if (target.type !== "Identifier")
      throw source.error(target, "Only a name can be assigned to; member access is not allowed.");
    const binding = expressions.binding(target, scope);
    if (binding.fixed) throw source.error(target, `"${target.name}" cannot be assigned to. ${binding.fixed}`);
    const combine = operator === "" ? (_: Expr, next: Expr): Expr => next : ARITHMETIC.get(operator);
    if (!combine) throw source.error(target, `The operator ${operator}= is not allowed.`);
    return (frame, active) => {
      const cell = cellOf(frame, binding);
      const next = combine(cell.value, value(frame));
      cell.value = active ? select(active, next, cell.value) : next;
    };
  }

  function action(name: string, amount: Formula): Statement {
    if (name === "pay")
      return (frame, active) =>
        frame.ledger.pay(frame.now, active ? select(active, amount(frame), 0) : amount(frame), frame.due);
    const party = name === "exercise" ? "holder" : "issuer";
    expressions.mentions.parties.add(party);
    return (frame, isOpen) => {
      const { ledger, now, due } = frame;
      const offered = amount(frame);
      // A rule would pass over a NaN in silence. Paying it has it refused like any other.
      const isNumber = offered.eq(offered);
      const isBroken = frozen(isOpen?.and(isNumber.not()) ?? isNumber.not());
      if (ledger.exerciseDates.length > 0) ledger.pay(now, select(isBroken, Number.NaN, 0), due);
      ledger.offer(now, { party, amount: offered, isOpen, due });
    };
  }

  function effect(node: AnyNode, scope: Scope): Statement {
    if (node.type === "AssignmentExpression") {
      return assignment(node.left, node.operator.slice(0, -1), expressions.number(node.right, scope), scope);
    }
    if (node.type === "UpdateExpression") return assignment(node.argument, node.operator[0], () => expr(1), scope);
    if (node.type === "CallExpression" && node.callee.type === "Identifier" && ACTIONS.includes(node.callee.name)) {
      const { name } = node.callee;
      if (node.arguments.length !== 1) throw source.error(node, `${name} takes 1 argument, the amount.`);
      return action(name, expressions.number(node.arguments[0], scope));
    }
    expressions.number(node, scope);
    throw source.error(node, "This value is not used. Assign it, or pay it with pay(x).");
  }

  function statement(node: AnyNode, scope: Scope): Statement {
    return source.within(node, () => {
      if (node.type === "EmptyStatement") return inOrder([]);
      if (node.type === "BlockStatement") return block(node.body, scope);
      if (node.type === "ExpressionStatement") return effect(node.expression, scope);
      if (node.type === "VariableDeclaration" && ["let", "const"].includes(node.kind)) return declaration(node, scope);
      if (node.type === "IfStatement") {
        const test = expressions.condition(node.test, scope);
        const [yes, no] = [statement(node.consequent, scope), node.alternate && statement(node.alternate, scope)];
        return (frame, active) => {
          const holds = test(frame);
          yes(frame, active?.and(holds) ?? holds);
          no?.(frame, active?.and(holds.not()) ?? holds.not());
        };
      }
      if (/^(For|While|DoWhile)/.test(node.type))
        throw source.error(node, "Loops are not allowed. Repeat an event with its schedule.");
      throw source.error(
        node,
        "Only assignments, let, const, if, pay(x), exercise(x) and redeem(x) are allowed as statements.",
      );
    });
  }

  return { run: block(source.parse().body, globals), ...expressions.mentions };
}
