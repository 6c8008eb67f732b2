import { namesUsed } from "../../language/names.js";
import type { StatementOf } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import { code } from "../../messages/wording.js";
import { UNKNOWN, type Value } from "../values.js";
import { match, type Call } from "./arguments.js";
import type { Callee } from "./calls.js";
import { evaluate } from "./expressions.js";
import { isDeterministic, report, type Definition, type Frame, type Scope } from "./frame.js";
import { claimName } from "./jobs.js";
import { spend } from "./limits.js";
import { checkBody } from "./statements.js";

const DEEPEST_CALLS = 64;

export function define(statement: StatementOf<"model">, frame: Frame): Value {
  const leastCalls = namesUsed(statement).reduce((total, { name, called, isConditional }) => {
    const value = called && !isConditional ? frame.scope.values.get(name) : undefined;
    const callee = value?.kind === "callable" ? (value.target as Callee) : undefined;
    return total + (callee?.kind === "definition" ? callee.leastCalls : 0);
  }, 1);
  const definition: Definition = { kind: "definition", statement, frame, called: false, leastCalls };
  frame.checker.definitions.push(definition);
  return { kind: "callable", what: `a ${statement.kind}`, name: statement.target.name, target: definition };
}

/** Checks the body with the given arguments, and gives what it returns. */
function expand(
  definition: Definition,
  argumentOf: (name: string) => Value | undefined,
  outer: Frame,
): Value {
  const { statement } = definition;
  const { kind, target, params, body } = statement;
  const scope: Scope = { values: new Map(), parent: definition.frame.scope, definition: target };
  const frame: Frame = { ...outer, module: definition.frame.module, scope, within: kind, system: undefined };
  definition.called = true;
  for (const { name, span, fallback } of params) {
    if (scope.values.has(name))
      report(frame, span, `${code(target.name)} has two parameters called ${code(name)}`, "rename one");
    scope.values.set(name, argumentOf(name) ?? (fallback ? evaluate(fallback, frame) : UNKNOWN));
  }
  const returns = body.filter((part) => part.kind === "return");
  if (returns.length === 0)
    report(frame, target.span, `${code(target.name)} returns nothing`, "end it with `return ...`");
  for (const { span } of returns.slice(1))
    report(
      frame,
      span,
      `${code(target.name)} returns twice`,
      "keep one `return`; choose between values with `if`",
    );
  return checkBody(body, frame) ?? UNKNOWN;
}

/** A call is expanded in place, so the body is checked against the shapes that it is really given. */
export function callDefinition(definition: Definition, call: Call, frame: Frame): Value {
  const { kind, params } = definition.statement;
  if (kind === "block" && isDeterministic(frame)) {
    throw new Problem(
      `a model cannot call the block ${code(call.name)}: it holds deterministic equations only`,
      "make the caller a `block` too",
    );
  }
  if (frame.callers.length >= DEEPEST_CALLS) {
    throw new Problem(
      `calls are nested more than ${DEEPEST_CALLS} deep`,
      "a model cannot call itself, even through an argument",
    );
  }
  if (!spend("call", 1, call.span, frame, definition.leastCalls)) return UNKNOWN;
  const path = kind === "block" ? claimName("block", call.name, call.span, frame) : frame.path;
  const { matched, complete } = match(
    call,
    params.map(({ name, fallback }) => ({ name, required: !fallback })),
    frame,
  );
  if (!complete) return UNKNOWN;
  const callers = [...frame.callers, { name: call.name, span: call.span }];
  return expand(definition, (name) => matched.get(name)?.value, {
    ...frame,
    callers,
    path,
    prefix: kind === "block" ? `${path}.` : frame.prefix,
  });
}

/** A definition that nothing calls is still checked, as far as that can go without its arguments. */
export function checkUncalled(definition: Definition, owner: Frame["owner"]): void {
  const { name } = definition.statement.target;
  expand(definition, () => undefined, { ...definition.frame, owner, path: name, prefix: `${name}.` });
}
