import type { Expr } from "../kernel/expr.js";
import type { Context } from "./context.js";
import type { FigureMaker } from "./figure.js";
import type { Args, Params } from "./params.js";
import type { Quantity } from "./quantity.js";
import type { SurrogateType, Type } from "./types.js";
import type { Value } from "./values.js";

/** A study whose last line is an expression, and the value that it has. The tests run each one. */
export interface Example {
  study: string;
  gives: unknown;
  /** The largest absolute error, where that is more than rounding. */
  within?: number;
}

export interface Documented<P extends Params> {
  /** One sentence. */
  summary: string;
  details?: string;
  params: P;
  example?: Example;
}

/** Where a user's definition came from. The loader of its file fills this in. */
export interface Provenance {
  /** A module that a worker can import, and the definition's name among its exports. */
  url: string;
  exported: string;
  /** A hash of the file, its local imports and the files that it says it reads. */
  identity: string;
}

export interface OperatorDeclaration<P extends Params, Result> extends Documented<P> {
  /** Files that `run` reads, relative to the script. A change in one runs the operator again. */
  files?: string[];
  /** Runs when the study is checked, and may throw an `ArgumentError`. */
  returns(args: Args<P>): Type | SurrogateType;
  /** Gives plain data, which is cached. Fields that `returns` does not list are kept but not shown. */
  run(args: Args<P>, context: Context): Result | Promise<Result>;
  /** For a surrogate: the quantity that the fit defines. */
  standIn?(fit: Result, args: Args<P>): Quantity;
  /** For a surrogate that knows how far off it may be at each point. */
  variance?(fit: Result, args: Args<P>): Quantity;
  /** Loads what makes its figures in the report. For the built-in operators; it may change between releases. */
  figures?(): Promise<NoInfer<FigureMaker<Result, Args<P>>>>;
}

export interface Operator<P extends Params = Params, Result = unknown> extends OperatorDeclaration<
  P,
  Result
> {
  kind: "operator";
  provenance?: Provenance;
}

/** An operator is a node of the graph: it runs after the whole study is checked, and its result is cached. */
export function defineOperator<P extends Params, Result>(
  declaration: OperatorDeclaration<P, Result>,
): Operator<P, Result> {
  return { ...declaration, kind: "operator" };
}

/** What the checker offers to a function or a parameter. */
export interface Site {
  /** The name of the statement. */
  path?: string;
  /** The numbers of a formula that must be known before the study runs. */
  known(expr: Expr): Float64Array;
  /** Hands the numbers to `check` as soon as they are known; never, if they are random. */
  verify(expr: Expr, check: (values: Float64Array) => void): void;
  warn(code: string, message: string): void;
  /** An argument as it is written, without its layout. */
  written(param: string): string | undefined;
  /** The full name of the input that has this name where the call stands. */
  inputName(name: string): string;
  /** Adds a node to the graph, and gives its result. A field whose length the run decides is unknown until then. */
  schedule(name: string, operator: Operator, args: Record<string, Value | undefined>): Value;
  /** Inside `evolve`: a formula as it was `lag` earlier. */
  delay(expr: Expr, lag: Expr, history?: Expr): Expr;
  /** The names of a model's parameters that have no default. */
  requiredBy(callable: Value): string[];
  /** Calls a model of the study. */
  invoke(callable: Value, args: Value[]): Value;
}

export interface BuiltinFunction<P extends Params = Params> extends Documented<P> {
  kind: "function";
  /** The ways to call it, where its parameters alone do not show them. */
  forms?: string;
  build(args: Args<P>, site: Site): Value | Expr;
}

/** A function computes nothing: it builds a formula, a law or a table while the study is checked. */
export function defineFunction<P extends Params>(
  declaration: Omit<BuiltinFunction<P>, "kind">,
): BuiltinFunction<P> {
  return { ...declaration, kind: "function" };
}

export type Builtin = Operator | BuiltinFunction;
