import { select } from "../../kernel/algebra.js";
import { digest } from "../../kernel/digest.js";
import { has, TooLarge, Trait, type Expr } from "../../kernel/expr.js";
import { bareText } from "../../language/split.js";
import { messageOf, Problem } from "../../messages/diagnostic.js";
import type { Span } from "../../messages/source.js";
import { code } from "../../messages/wording.js";
import { compute } from "../compute.js";
import { jobsOf, resultValue, streamKey, type Job } from "../job.js";
import type { Operator } from "../operator.js";
import { ArgumentError } from "../params.js";
import { Quantity } from "../quantity.js";
import { requireRunnable } from "../recorded.js";
import { requireProper, type Posterior } from "../sampling.js";
import { exprsOf, hasUnknown, keyOf, mapArrays, UNKNOWN, type Value } from "../values.js";
import { match, readArguments, slotsOf, type Call, type Given } from "./arguments.js";
import { siteAt } from "./calls.js";
import { isDeterministic, Unroll, type Frame } from "./frame.js";
import { spend } from "./limits.js";

const lastNumbers = new WeakMap<Set<string>, Map<string, number>>();

/**
 * The first of a statement's jobs or block calls takes its name, and later ones a name under it. A name
 * never depends on another statement, because a job's random stream comes from its name.
 */
export function claimName(kind: "job" | "block", label: string, span: Span, frame: Frame): string {
  const loop = frame.loops.at(-1);
  if (loop) throw new Unroll(loop.index.level, true);
  const { namesTaken } = frame.owner;
  const own = frame.path ?? frame.prefix + bareText(span);
  const stem = kind === "job" && namesTaken.has(`job ${own}`) ? `${own}/${label}` : own;
  let name = stem;
  // The search for a free number goes on where the last one for this stem ended.
  const numbers = lastNumbers.get(namesTaken) ?? new Map<string, number>();
  let n = numbers.get(`${kind} ${stem}`) ?? 1;
  while (namesTaken.has(`${kind} ${name}`)) name = `${stem}#${++n}`;
  lastNumbers.set(namesTaken, numbers.set(`${kind} ${stem}`, n));
  namesTaken.add(`${kind} ${name}`);
  return name;
}

export function claimJobName(operatorName: string, span: Span, frame: Frame): string {
  if (!isDeterministic(frame)) return claimName("job", operatorName, span, frame);
  throw new Problem(
    `a model cannot call ${code(operatorName)}: it holds deterministic equations only`,
    "make it a `block`, or move this call into the study",
    span,
  );
}

/** Moves an `ArgumentError` to its argument. For a user's code, any other error becomes a `Problem` too. */
export function atArguments<Result>(
  matched: Map<string, Given>,
  step: () => Result,
  usersCode?: string,
): Result {
  try {
    return step();
  } catch (error) {
    if (error instanceof ArgumentError)
      throw new Problem(error.message, error.mend, matched.get(error.param)?.span);
    if (!usersCode || error instanceof Problem || error instanceof TooLarge) throw error;
    throw new Problem(
      `the \`returns\` of ${code(usersCode)} failed: ${messageOf(error)}`,
      "mend it in the script that defines it",
    );
  }
}

export function callOperator(operator: Operator, call: Call, name: string, frame: Frame): Value {
  const { checker, owner } = frame;
  if (!spend("node", 1, call.span, frame)) return UNKNOWN;
  const { matched, complete } = match(call, slotsOf(operator.params), frame);
  const args = readArguments(operator.params, matched, siteAt(call.span, frame), frame);
  if (!args || !complete) return UNKNOWN;
  if (
    Object.values(args).some(
      (arg) => arg instanceof Quantity && arg.inputs.some(({ joint }) => joint?.provisional),
    )
  )
    return UNKNOWN;
  const type = atArguments(
    matched,
    () => {
      for (const [param, arg] of Object.entries(args)) {
        if (!(arg instanceof Quantity)) continue;
        const { takesImproper, takesRecorded } = operator.params[param];
        if (!takesImproper) requireProper(arg.inputs, param, args.given as Posterior | undefined);
        if (!takesRecorded) requireRunnable(arg, param);
      }
      return operator.returns(args);
    },
    operator.provenance && call.name,
  );
  if (!type?.kind)
    throw new Problem(
      `${code(call.name)} does not say what it returns`,
      "let its `returns` give `array(...)`, `record({ ... })` or `surrogate(of)`",
    );

  const stream = streamKey(checker.seed, name);
  const identity = operator.provenance
    ? [operator.provenance.identity, operator.provenance.exported]
    : call.name;
  // A quantity's name is in the key, because results and warnings are labelled with it.
  const argumentKeys = Object.fromEntries(
    Object.keys(operator.params).flatMap((param) => {
      const [given, arg] = [matched.get(param), args[param]];
      return given ? [[param, digest(keyOf(given.value), arg instanceof Quantity ? arg.name : "")]] : [];
    }),
  );
  const job: Job = {
    name,
    key: digest(identity, argumentKeys, stream),
    argumentKeys,
    stream,
    operatorName: call.name,
    operator,
    args,
    type,
    needs: jobsOf([...matched.values()].flatMap(({ value }) => exprsOf(value))),
    span: call.span,
    argumentSpans: new Map(Array.from(matched, ([param, { span }]) => [param, span])),
    callers: frame.callers,
  };
  const value = resultValue(checker.study.addJob(job, owner.id), checker.results);
  if (hasUnknown(value)) owner.node.awaits.push([job]);
  return value;
}

/** A job that a function or the checker adds by itself. An argument named as one of `given` has its place. */
export function scheduleInner(
  name: string,
  operator: Operator,
  values: Record<string, Value | undefined>,
  span: Span,
  frame: Frame,
  given?: Map<string, Given>,
): Value {
  const args = Object.entries(values).flatMap(([param, value]) =>
    value ? [{ span, ...given?.get(param), label: { name: param, span }, value }] : [],
  );
  return callOperator(operator, { name, span, args }, claimJobName(name, span, frame), frame);
}

/** A solver or a black box with constant arguments becomes a job, so that it runs once and is cached. */
export function computeIfCostly(value: Value, span: Span, frame: Frame): Value {
  if (isDeterministic(frame) || frame.loops.length > 0) return value;
  const isDue = (expr: Expr): boolean => has(expr, Trait.costly) && !has(expr, Trait.random);
  const due = exprsOf(value).filter(isDue);
  if (due.length === 0 || value.kind === "object") return value;
  const whole = Quantity.from(value);
  const of =
    whole && due.length === exprsOf(value).length
      ? value
      : Quantity.join(due.map((expr, i) => [String(i + 1), Quantity.of(expr)])).value;
  // In a branch that an earlier result rules out, a failure is none.
  const guards = frame.guards.filter((guard) => !has(guard, Trait.random) && guard.level === 0);
  const guarded = mapArrays(of, (expr) => guards.reduce((inner, guard) => select(guard, inner, 0), expr));
  const computed = exprsOf(scheduleInner("compute", compute, { of: guarded }, span, frame));
  const byHash = new Map(due.map((expr, i) => [expr.hash, computed[i]]));
  return computed.length === 0 ? UNKNOWN : mapArrays(value, (expr) => byHash.get(expr.hash) ?? expr);
}
