import { less, not, sub } from "../../kernel/algebra.js";
import { broadcast, reduce } from "../../kernel/arrays.js";
import { constant, sameShape, variable, type Expr } from "../../kernel/expr.js";
import { at, flatten } from "../../kernel/layout.js";
import { substitute } from "../../kernel/rewrite.js";
import type { Equations, Variable } from "../../kernel/systems/equations.js";
import { evolve } from "../../kernel/systems/evolve.js";
import { solve } from "../../kernel/systems/solve.js";
import { namesBound } from "../../language/names.js";
import type { Name, StatementOf } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import type { Span } from "../../messages/source.js";
import { brief, byName, code, suggest } from "../../messages/wording.js";
import { requireOneShape, type Args } from "../params.js";
import { EVOLVE, SOLVE } from "../systems.js";
import { arrayValue, describe, describeShape, mapArrays, UNKNOWN, type Value } from "../values.js";
import { algebraicPart } from "./algebraic.js";
import { match, readArguments, slotsOf } from "./arguments.js";
import { evaluateArguments, siteAt } from "./calls.js";
import { verify } from "./constants.js";
import { evaluate } from "./expressions.js";
import { childScope, report, type Frame } from "./frame.js";
import { numbersOf } from "./operations.js";
import { checkBody } from "./statements.js";

/** What the statements inside the braces of `evolve` or `solve` have declared. Undefined marks an error. */
export interface System {
  /** Each variable with the value that it starts from; time is the first. */
  starts: [Expr, Expr][];
  variables: Map<string, { kind: "state" | "unknown"; variable?: Expr; initial?: Expr }>;
  slopes: Map<string, { of: Name; statement: StatementOf<"derivative">; expr?: Expr }>;
  /** Each algebraic equation, with its left side less its right. */
  equations: { span: Span; residual?: Expr }[];
  history?: Expr;
}

export function checkVariable({ kind, target, value }: StatementOf<"state">, frame: Frame): Value {
  const system = frame.system!;
  system.variables.set(target.name, { kind });
  const given = evaluate(value, frame);
  if (given.kind === "unknown") return given;
  // An initial value may use `t` and the other states, which then mean their own initial values.
  const written = numbersOf(given, code(kind), value.span);
  const [initial] = written.level === 0 ? [written] : substitute([written], system.starts);
  const open = variable(initial.shape);
  system.starts.push([open, initial]);
  system.variables.set(target.name, { kind, variable: open, initial });
  return arrayValue(open);
}

export function checkDerivative(statement: StatementOf<"derivative">, frame: Frame): void {
  const { of, value } = statement;
  const { slopes } = frame.system!;
  if (slopes.has(of.name))
    throw new Problem(`${code(of.name)} has two derivatives`, "keep one, and add the terms in it", of.span);
  slopes.set(of.name, { of, statement });
  const slope = evaluate(value, frame);
  if (slope.kind !== "unknown")
    slopes.set(of.name, { of, statement, expr: numbersOf(slope, "a derivative", value.span) });
}

export function checkEquation({ left, right, span }: StatementOf<"equation">, frame: Frame): void {
  const { equations } = frame.system!;
  const slot = equations.push({ span }) - 1;
  const values = [left, right].map((side) => evaluate(side, frame));
  if (values.some(({ kind }) => kind === "unknown")) return;
  const sides = [left, right].map(({ span }, i) => numbersOf(values[i], "an equation", span));
  requireOneShape(sides, "`==`");
  equations[slot].residual = sub(sides[0], sides[1]);
}

/** Pairs each state with its derivative; undefined after an error. */
function statesOf(statement: StatementOf<"evolve">, system: System, frame: Frame): Variable[] | undefined {
  const declared = statement.body.flatMap((part) => (part.kind === "state" ? [part.target] : []));
  const names = declared.map(({ name }) => name);
  const known = new Set(names);
  const strays = [...system.slopes.values()].filter(({ of }) => !known.has(of.name));
  for (const { of } of strays) {
    const mend = names.length
      ? suggest(of.name, names, "states")
      : `declare it with ${code(`state ${of.name} = ...`)}`;
    report(frame, of.span, `${code(of.name)} is not a state`, mend);
  }
  if (names.length + strays.length === 0)
    report(
      frame,
      statement.keyword.span,
      "this system has no state",
      "declare one with `state y = ...`, and write `y' = ...`",
    );
  const states = declared.flatMap(({ name, span }): Variable[] => {
    const { variable, initial } = system.variables.get(name) ?? {};
    const slope = system.slopes.get(name);
    if (!slope && strays.length === 0)
      report(frame, span, `the state ${code(name)} has no derivative`, `write ${code(`${name}' = ...`)}`);
    if (!variable || !initial || !slope?.expr) return [];
    if (slope.expr.shape.length === 0 || sameShape(slope.expr.shape, initial.shape))
      return [{ name, variable, initial, slope: broadcast(slope.expr, initial.shape) }];
    const message = `${code(name)} is ${describeShape(initial.shape)}, but its derivative is ${describe(arrayValue(slope.expr))}`;
    report(frame, slope.statement.value.span, message, "give the initial value and the derivative one shape");
    return [];
  });
  const isWhole = strays.length === 0 && states.length === names.length && names.length > 0;
  return isWhole ? states.sort(byName) : undefined;
}

function checkTimes(times: Expr, from: Expr, frame: Frame, statement: StatementOf<"evolve">): void {
  const span = statement.args.find(({ label }) => (label?.name ?? "at") === "at")?.value.span;
  if (times.size === 0) throw new Problem("`at` holds no time", "give at least one", span);
  verify(reduce("min", not(less(times, from))), frame, ([isOrdered]) => {
    if (isOrdered === 1) return;
    verify(reduce("min", times), frame, ([earliest]) => {
      if (Number.isNaN(earliest))
        throw new Problem(
          "`at` holds a missing value",
          "drop its row, as in `rows(data, not is_missing(data.time))`",
          span,
        );
      throw new Problem(
        `\`at\` holds the time ${brief(earliest)}, which is before the start`,
        "the start is 0 unless `from = ...` says otherwise",
        span,
      );
    });
  });
}

function checkMethod(
  { method, step }: Args<typeof EVOLVE.params>,
  { residuals }: Equations,
  { args }: StatementOf<"evolve">,
): void {
  const span = args.find(({ label }) => label?.name === "method")?.value.span;
  if (method === "explicit" && residuals.length > 0)
    throw new Problem(
      "the explicit method cannot solve algebraic equations",
      "leave `method` out, or write each unknown as a formula",
      span,
    );
  if (method === "bdf2" && step === undefined)
    throw new Problem("BDF2 takes a fixed step", 'give `step = ...`, or write `method = "stiff"`', span);
}

/** The values of the names inside the braces: for `evolve`, their histories. */
export function checkSystem(statement: StatementOf<"evolve">, frame: Frame): Value[] | undefined {
  const { kind, keyword, body } = statement;
  const { params } = kind === "evolve" ? EVOLVE : SOLVE;
  const time = variable();
  const scope = childScope(frame, kind === "evolve" ? [["t", arrayValue(time)]] : []);
  const given = statement.args.flatMap((arg) =>
    evaluateArguments([arg], arg.label?.name === "history" ? { ...frame, scope } : frame),
  );
  const { matched, complete } = match(
    { name: kind, span: keyword.span, args: given },
    slotsOf(params),
    frame,
  );
  const args = readArguments(params, matched, siteAt(keyword.span, frame), frame) as
    Args<typeof EVOLVE.params & typeof SOLVE.params> | undefined;

  const system: System = {
    starts: [[time, args?.from ?? constant(0)]],
    variables: new Map(),
    slopes: new Map(),
    equations: [],
    history: args?.history,
  };
  checkBody(body, { ...frame, scope, within: kind, system });
  const algebraic = algebraicPart(statement, system, frame);
  const states = kind === "evolve" ? statesOf(statement, system, frame) : [];
  if (!args || !complete || !algebraic || !states) return undefined;
  const equations = { ...algebraic, variables: [...states, ...algebraic.variables] };
  const outside = (valueOf: (expr: Expr) => Expr): Value[] =>
    namesBound(statement).map(({ name }) => mapArrays(scope.values.get(name) ?? UNKNOWN, valueOf));
  if (kind === "solve") return outside(solve(equations, args.tolerance));

  const { at: times, from, rtol, atol = NaN, step = NaN, max_step = NaN, max_steps, method } = args;
  checkTimes(times, from, frame, statement);
  checkMethod(args, equations, statement);
  const numbers = {
    rtol: constant(rtol),
    atol: constant(atol),
    step: constant(step),
    max_step: constant(max_step),
    max_steps: constant(max_steps),
  };
  const historyOf = evolve({
    ...equations,
    time,
    method,
    times: flatten(times),
    settings: { from, ...numbers },
  });
  return outside((expr) => (times.shape.length === 0 ? at(historyOf(expr), 0) : historyOf(expr)));
}
