import { constant, type Expr } from "../../kernel/expr.js";
import { bareText } from "../../language/split.js";
import type { Argument, ExpressionOf } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import type { Span } from "../../messages/source.js";
import { code } from "../../messages/wording.js";
import { flatNumbers } from "../data.js";
import { callModel, type Model } from "../model.js";
import type { Builtin, BuiltinFunction, Site } from "../operator.js";
import { expectArray, type Param, type Params } from "../params.js";
import { arrayValue, describe, hasUnknown, recordValue, UNKNOWN, type Value } from "../values.js";
import { match, readArguments, slotsOf, type Call, type Given } from "./arguments.js";
import { known, peek, verify } from "./constants.js";
import { callDefinition } from "./definitions.js";
import { delayed } from "./delays.js";
import { evaluate } from "./expressions.js";
import { NotYet, type Definition, type Frame } from "./frame.js";
import { atArguments, callOperator, claimJobName, computeIfCostly, scheduleInner } from "./jobs.js";
import { fullInputName, lookUp } from "./lookup.js";

export type Callee = Builtin | Model | Definition;

export function evaluateArguments(args: Argument[], frame: Frame): Given[] {
  return args.map(({ label, value }) => {
    const written =
      value.kind === "name" ? value.name : value.kind === "field" ? value.label.name : undefined;
    return { label, value: evaluate(value, frame), span: value.span, written };
  });
}

export function evaluateCall({ callee, args, span }: ExpressionOf<"call">, frame: Frame): Value {
  const value = callee.kind === "name" ? lookUp(callee, frame, true) : evaluate(callee, frame);
  const target = value.kind === "callable" ? (value.target as Callee) : undefined;
  // An operator takes its name before its arguments do: in `m = moments(pce(y))`, `m` is the moments.
  const jobName =
    target?.kind === "operator" ? claimJobName((value as { name: string }).name, span, frame) : undefined;
  const given = evaluateArguments(args, frame);
  if (value.kind === "unknown") return value;
  if (value.kind !== "callable") {
    const mend =
      value.kind === "array" && value.expr.shape.length > 0
        ? "an index takes square brackets: `x[1]`"
        : "to multiply, write `*`";
    throw new Problem(`this is ${describe(value)}, which cannot be called`, mend, callee.span);
  }
  return computeIfCostly(
    invoke(target!, { name: value.name, span, args: given }, frame, jobName),
    span,
    frame,
  );
}

function invoke(target: Callee, call: Call, frame: Frame, jobName?: string): Value {
  switch (target.kind) {
    case "definition":
      return callDefinition(target, call, frame);
    case "function":
      return callFunction(target, call, frame);
    case "model":
      return callBlackBox(target, call, frame);
    case "operator":
      return callOperator(target, call, jobName ?? claimJobName(call.name, call.span, frame), frame);
  }
}

/** A function never sees an unknown value: its call is given up, and is unknown too. */
function settled(value: Value): Value {
  if (hasUnknown(value)) throw new NotYet([]);
  return value;
}

/** `made` collects the results of the jobs that are scheduled through the site; `given` is the call's arguments. */
export function siteAt(span: Span, frame: Frame, made: Value[] = [], given?: Map<string, Given>): Site {
  return {
    path: frame.path,
    known: (expr) => known(expr, frame),
    verify: (expr, check) => verify(expr, frame, check),
    warn: (code, message) => frame.owner.node.warnings.push({ code, node: frame.path ?? "assert", message }),
    written: (param) => given?.get(param) && bareText(given.get(param)!.span),
    inputName: (name) => fullInputName(name, frame),
    schedule(name, operator, args) {
      const result = scheduleInner(name, operator, args, span, frame, given);
      if (result.kind === "unknown") throw new NotYet([]);
      made.push(result);
      return result;
    },
    delay: (expr, lag, history) => delayed(expr, lag, history, frame),
    requiredBy(callable) {
      const target = (callable as Value & { kind: "callable" }).target as Callee;
      if (target.kind === "definition")
        return target.statement.params.flatMap(({ name, fallback }) => (fallback ? [] : [name]));
      return slotsOf(target.params).flatMap(({ name, required }) => (required ? [name] : []));
    },
    invoke(callable, args) {
      const { name, target } = callable as Value & { kind: "callable" };
      return settled(
        invoke(target as Callee, { name, span, args: args.map((value) => ({ value, span })) }, frame),
      );
    },
  };
}

function callFunction(builtin: BuiltinFunction, call: Call, frame: Frame): Value {
  const { matched, complete } = match(call, slotsOf(builtin.params), frame, builtin.forms);
  const made: Value[] = [];
  const site = siteAt(call.span, frame, made, matched);
  const args = readArguments(builtin.params, matched, site, frame);
  if (!args || !complete) return UNKNOWN;
  const result = atArguments(matched, () => builtin.build(args, site));
  if ("hash" in result) return arrayValue(result);
  if (result.kind !== "object") return result;
  const given = Object.keys(builtin.params).flatMap((name) =>
    matched.has(name) ? [[name, matched.get(name)!.value] as const] : [],
  );
  return {
    ...result,
    maker: call.name,
    parts: result.parts.length > 0 ? result.parts : [recordValue(given), ...made],
  };
}

/** In a model, a parameter of numbers takes a formula. Its limits are tested where that is constant. */
function asFormula(param: Param<unknown>, frame: Frame): Param<unknown> {
  const { rank } = param;
  if (rank === undefined) return param;
  const rows = param.default as ArrayLike<ArrayLike<number>> | undefined;
  return {
    ...param,
    default:
      rows === undefined
        ? undefined
        : constant(flatNumbers(rows)!, [rows.length, rows[0]?.length].slice(0, rank)),
    read(value, site): Expr {
      const { expr } = expectArray(value, param.expects, [rank]);
      if (peek(expr, frame)) param.read(value, site);
      return expr;
    },
  };
}

function callBlackBox(model: Model, call: Call, frame: Frame): Value {
  const { matched, complete } = match(call, slotsOf(model.params), frame);
  const params: Params = Object.fromEntries(
    Object.entries(model.params).map(([name, param]) => [name, asFormula(param, frame)]),
  );
  const args = readArguments(params, matched, siteAt(call.span, frame), frame);
  if (!args || !complete) return UNKNOWN;
  const entries = Object.entries(args);
  const isFormula = ([name, value]: [string, unknown]): boolean =>
    params[name].rank !== undefined && value !== undefined;
  const formulas = new Map(entries.filter(isFormula) as [string, Expr][]);
  const settings = Object.fromEntries(entries.filter((entry) => !isFormula(entry)));
  if (Object.values(settings).some((setting) => typeof setting === "object")) {
    throw new Problem(
      `${code(call.name)} has a parameter that a model cannot take`,
      "declare each with `number`, `vector`, `matrix`, `integer`, `text` or `choice`",
    );
  }
  return atArguments(matched, () => callModel(model, formulas, settings), call.name).value;
}
