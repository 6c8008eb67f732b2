import { TooLarge, type Expr } from "../../kernel/expr.js";
import type { Module, TextModule } from "../../language/modules.js";
import type { Name, Statement, StatementOf } from "../../language/syntax.js";
import {
  diagnose,
  MOST_ERRORS,
  Problem,
  TOO_MANY_ERRORS,
  type Caller,
  type Diagnostic,
} from "../../messages/diagnostic.js";
import type { Span } from "../../messages/source.js";
import { count } from "../../messages/wording.js";
import type { Job } from "../job.js";
import type { Builtin } from "../operator.js";
import type { Results } from "../results.js";
import type { StatementNode, Study } from "../study.js";
import { UNKNOWN, type Value } from "../values.js";
import type { System } from "./equations.js";
import type { Cost } from "./limits.js";

export interface Scope {
  values: Map<string, Value>;
  parent?: Scope;
  /** Set on the scope of a model's or a block's parameters: what lies above it is its file. */
  definition?: Name;
}

/** A model or a block written in .uq, with the file that it sees. */
export interface Definition {
  kind: "definition";
  statement: StatementOf<"model">;
  frame: Frame;
  called: boolean;
  /** The calls that one call of it is sure to expand to, itself included. */
  leastCalls: number;
}

/** What one pass over a study shares. */
export interface Checker {
  builtins: ReadonlyMap<string, Builtin>;
  results: Results;
  study: Study;
  seed: number;
  /** By place and message, so that a model called twice reports a fault once. */
  diagnostics: Map<string, Diagnostic>;
  imported: Map<Module, Map<string, Value>>;
  definitions: Definition[];
  /** Draws from `--set`, which fix their input when they give a number. */
  overrides: ReadonlySet<Statement>;
  /** What the study has expanded to so far. */
  spent: Record<Cost, number>;
  /** A limit has been passed and reported. Every value is unknown from then on. */
  hasStopped: boolean;
}

/** Where the checker stands. */
export interface Frame {
  checker: Checker;
  module: TextModule;
  scope: Scope;
  within: "study" | "block" | "model" | "evolve" | "solve";
  callers: readonly Caller[];
  /** The top-level statement being checked; it has an id when it is the study's own. */
  owner: { id?: string; node: StatementNode; namesTaken: Set<string> };
  /** What the names of inputs and jobs start with here: "" or "stage.". */
  prefix: string;
  /** The full name of the statement being checked; an assert has none. */
  path?: string;
  /** The comprehensions around this place, outermost first, and the conditions under which it is reached. */
  loops: readonly { index: Expr; count: number }[];
  guards: readonly Expr[];
  system?: System;
}

/** Thrown when checking needs the results of jobs. It goes on in a later pass, once they have run. */
export class NotYet extends Error {
  constructor(readonly jobs: Job[]) {
    super("a result is awaited");
  }
}

/** Thrown when the body of a comprehension needs its index as a constant. The loop is then written out. */
export class Unroll extends Error {
  constructor(
    readonly level: number,
    /** It is for an operator or a block, which each pass has one of. */
    readonly makesNodes = false,
  ) {
    super("a loop must be written out");
  }
}

export function report(frame: Frame, span: Span, message: string, mend?: string): Value {
  const { checker } = frame;
  const key = `${span.source.name} ${span.start} ${message}`;
  if (checker.hasStopped || checker.diagnostics.has(key)) return UNKNOWN;
  checker.hasStopped = checker.diagnostics.size >= MOST_ERRORS;
  checker.diagnostics.set(
    key,
    diagnose(span, checker.hasStopped ? TOO_MANY_ERRORS : { message, mend }, frame.callers),
  );
  return UNKNOWN;
}

/** Runs one step of checking. What goes wrong in it is reported at `span`, and checking goes on. */
export function attempt<Result>(frame: Frame, span: Span, step: () => Result): Result | undefined {
  try {
    return step();
  } catch (error) {
    if (error instanceof NotYet) {
      if (error.jobs.length > 0) frame.owner.node.awaits.push(error.jobs);
    } else if (error instanceof Problem) report(frame, error.span ?? span, error.message, error.mend);
    else if (error instanceof TooLarge) {
      report(
        frame,
        span,
        `this array would hold ${count(error.size, "number")}`,
        `an array holds at most ${count(TooLarge.limit, "number")}`,
      );
    } else throw error;
    return undefined;
  }
}

export function childScope(frame: Frame, values: Iterable<readonly [string, Value]> = []): Scope {
  return { values: new Map(values), parent: frame.scope };
}

export function isDeterministic({ within }: Frame): boolean {
  return within !== "study" && within !== "block";
}
