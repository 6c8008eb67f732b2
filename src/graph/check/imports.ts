import type { Module } from "../../language/modules.js";
import type { StatementOf } from "../../language/syntax.js";
import { code, suggest } from "../../messages/wording.js";
import type { Model } from "../model.js";
import type { Operator } from "../operator.js";
import { UNKNOWN, type Value } from "../values.js";
import { NotYet, report, type Frame } from "./frame.js";
import { checkBody } from "./statements.js";

export function isDefinition(value: unknown): value is Operator | Model {
  const { kind, params, run } = (value ?? {}) as Partial<Operator | Model>;
  return (kind === "operator" || kind === "model") && typeof params === "object" && typeof run === "function";
}

/** An imported file's asserts are its own, and its jobs run only if the study reads their results. */
function exportsOf(module: Module, frame: Frame): Map<string, Value> {
  const { imported } = frame.checker;
  if (imported.has(module)) return imported.get(module)!;
  const values = new Map<string, Value>();
  imported.set(module, values);
  if (module.kind === "text") {
    const owner = { node: { ...frame.owner.node, assertions: [] }, namesTaken: new Set<string>() };
    checkBody(module.statements, { ...frame, module, scope: { values }, owner, prefix: `${module.label}:` });
  } else {
    for (const [name, target] of Object.entries(module.exports ?? {})) {
      if (isDefinition(target))
        values.set(name, {
          kind: "callable",
          what: target.kind === "model" ? "a model" : "an operator",
          name,
          target,
        });
    }
  }
  return values;
}

/** Each call of it is given up as soon as its arguments are matched, and is unknown. */
export const NOT_LOADED = {
  kind: "function",
  get params(): never {
    throw new NotYet([]);
  },
};

/** A name from a script that may not be run. Were it merely unknown, a call would find the built-in that it hides. */
function notLoaded(name: string, { checker }: Frame): Value {
  return checker.builtins.has(name)
    ? { kind: "callable", what: "a model", name, target: NOT_LOADED }
    : UNKNOWN;
}

export function checkImport(statement: StatementOf<"import">, frame: Frame): Value[] | undefined {
  const module = frame.module.imports.get(statement);
  if (!module) return undefined;
  if (module.kind === "script" && !module.exports)
    return statement.names.map(({ local }) => notLoaded(local.name, frame));
  const values = exportsOf(module, frame);
  return statement.names.map(({ original: { name, span }, local }) => {
    const value = values.get(name);
    if (value)
      return value.kind === "callable" && module.kind === "script" ? { ...value, name: local.name } : value;
    if (module.kind === "script" && name in module.exports!) {
      report(
        frame,
        span,
        `${code(name)} is neither a model nor an operator`,
        'make it with `defineModel` or `defineOperator` from "uqflow"',
      );
    } else {
      report(
        frame,
        span,
        `${code(statement.path.name)} has no ${code(name)}`,
        suggest(name, [...values.keys()], "names that it offers"),
      );
    }
    return UNKNOWN;
  });
}
