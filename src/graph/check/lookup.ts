import { constant } from "../../kernel/expr.js";
import { namesIn } from "../../language/names.js";
import type { Expression, Name } from "../../language/syntax.js";
import { code, nearest } from "../../messages/wording.js";
import { inputsOf } from "../inputs.js";
import type { Builtin } from "../operator.js";
import { arrayValue, isRandom, UNKNOWN, type Value } from "../values.js";
import { report, type Frame, type Scope } from "./frame.js";
import { spend } from "./limits.js";

const CONSTANTS = new Map([
  ["pi", Math.PI],
  ["inf", Infinity],
]);

const FAMILIAR = new Map([
  ["t", "`t` is time only inside the braces of `evolve`"],
  ["e", "write `exp(1)`"],
  ["π", "write `pi`"],
  ["ln", "`log` is the natural logarithm"],
  ["pow", "a power is `a^b`"],
  ["length", "`len` gives the length of a vector"],
  ["std", "did you mean `sd`?"],
  ["Gaussian", "did you mean `Normal`?"],
]);

function builtinValue(name: string, builtin: Builtin): Value {
  return {
    kind: "callable",
    what: builtin.kind === "operator" ? "an operator" : "a function",
    name,
    target: builtin,
  };
}

function visibleNames(frame: Frame): string[] {
  const scopes: Scope[] = [];
  for (let scope: Scope | undefined = frame.scope; scope; scope = scope.parent) scopes.push(scope);
  return [
    ...scopes.flatMap(({ values }) => [...values.keys()]),
    ...CONSTANTS.keys(),
    ...frame.checker.builtins.keys(),
  ];
}

const randomness = new WeakMap<Value, boolean>();

/** A table may hold a million strings, and a model may name it a thousand times. */
function holdsRandom(value: Value): boolean {
  if (!randomness.has(value)) randomness.set(value, isRandom(value));
  return randomness.get(value)!;
}

/** In a call, a name that the user has given to a number still finds the built-in: `sd = sd(x)`. */
export function lookUp({ name, span }: Name, frame: Frame, called = false): Value {
  const builtin = frame.checker.builtins.get(name);
  let inside: Name | undefined;
  for (let scope: Scope | undefined = frame.scope; scope; scope = scope.parent) {
    const value = scope.values.get(name);
    if (value && !(called && builtin && value.kind !== "callable")) {
      if (!inside || !holdsRandom(value)) return value;
      return report(
        frame,
        span,
        `${code(inside.name)} cannot see ${code(name)}, which is random`,
        `add a parameter to ${code(inside.name)}, and pass ${code(name)} in the call`,
      );
    }
    inside ??= scope.definition;
  }
  if (builtin) return builtinValue(name, builtin);
  if (CONSTANTS.has(name)) return arrayValue(constant(CONSTANTS.get(name)!));
  if (frame.checker.hasStopped) return UNKNOWN;
  const near = nearest(name, visibleNames(frame));
  const usual = called
    ? "define or import it; `uq help` lists what is built in"
    : `define it with ${code(`${name} = ...`)} or ${code(`${name} ~ ...`)}`;
  return report(
    frame,
    span,
    `${code(name)} is not defined`,
    FAMILIAR.get(name) ?? (near ? `did you mean ${code(near)}?` : usual),
  );
}

/** The name under which results hold the input that is called `name` here: a block's own, or one that was passed to it. */
export function fullInputName(name: string, frame: Frame): string {
  const [head] = name.split(".");
  for (let scope: Scope | undefined = frame.scope; scope; scope = scope.parent) {
    const value = scope.values.get(head);
    if (value && head !== name) return frame.prefix + name;
    if (value?.kind === "array") {
      const parts = inputsOf([value.expr]).flatMap((input) => input.parts);
      return parts.find((part) => part.value.hash === value.expr.hash)?.name ?? name;
    }
    if (value || scope.definition) break;
  }
  return name;
}

/** For an expression that is not evaluated, such as the branch that a constant condition rules out. */
export function checkNames(expression: Expression, frame: Frame): void {
  const uses = namesIn(expression);
  if (spend("operation", uses.length, expression.span, frame))
    for (const use of uses) lookUp(use, frame, use.called);
}
