// One declaration of a parameter gives the checker its test, the implementation its type and the help its text.
import { sameShape, type Expr, type Shape } from "../kernel/expr.js";
import { Problem } from "../messages/diagnostic.js";
import type { Span } from "../messages/source.js";
import { brief, code, list, suggest } from "../messages/wording.js";
import { nest, type Tensor } from "./data.js";
import type { Site } from "./operator.js";
import { Quantity } from "./quantity.js";
import { describe, describeShape, type ArrayValue, type ObjectKind, type Value } from "./values.js";

export interface Param<T> {
  /** What it takes, with its article: "a whole number". */
  expects: string;
  doc?: string;
  default?: T;
  /** The default that the help shows, where something else applies it. */
  shownDefault?: unknown;
  optional?: boolean;
  /** It must be given by name. */
  named?: boolean;
  /** It takes all the remaining positional arguments, as a list. */
  rest?: boolean;
  /** It takes all the named arguments, whatever their names, as a record. */
  takesAnyName?: boolean;
  /** The number of axes, where a model may be given random values for it. */
  rank?: number;
  /** It takes a quantity whose inputs have improper laws. */
  takesImproper?: boolean;
  /** It takes a quantity that is known only at recorded runs. */
  takesRecorded?: boolean;
  /** Whether a number is within its limits. */
  fits?(value: number): boolean;
  /** Throws a `Problem` whose message follows the parameter's name: "must be ...". */
  read(value: Value, site: Site, written?: string): T;
}

/** How many numbers an operator may hold in memory at once: 400 MB. */
export const MOST_STORED = 50_000_000;

export type Params = Record<string, Param<unknown>>;
export type Args<P extends Params> = { [Name in keyof P]: P[Name] extends Param<infer T> ? T : never };

export interface Options<T> {
  doc?: string;
  default?: T;
}

export interface Limits {
  /** Both ends are allowed. */
  within?: readonly [number, number];
  above?: number;
}

/** An argument that is wrong in a way that its type does not show. The error points at that argument. */
export class ArgumentError extends Problem {
  constructor(
    readonly param: string,
    message: string,
    mend?: string,
  ) {
    super(message, mend);
  }
}

/** What to do with a value that stands where numbers should. */
export function mendForNumbers(value: Value): string | undefined {
  if (value.kind === "record")
    return `pick one of its ${value.table ? "columns" : "fields"}: ${list([...value.fields.keys()].map(code), "or")}`;
  if (value.kind === "callable")
    return `call it, as in ${code(`${value.name}(...)`)}, or give ${code(value.name)} a value in this file`;
  if (value.kind === "object" && value.what.endsWith("law"))
    return "draw an input from the law with `name ~ ...`, and use that name";
  return value.kind === "list" ? value.why : undefined;
}

export function mismatch(expects: string, value: Value, mend?: string): Problem {
  return new Problem(`must be ${expects}, but this is ${describe(value)}`, mend ?? `give ${expects}`);
}

export function expectArray(value: Value, expects: string, ranks?: readonly number[]): ArrayValue {
  if (value.kind === "array" && (!ranks || ranks.includes(value.expr.shape.length))) return value;
  const bracket = value.kind === "array" && value.expr.shape.length === 0 && ranks?.includes(1);
  throw mismatch(expects, value, bracket ? "put a single number in brackets: `[x]`" : mendForNumbers(value));
}

/** Arrays combine element by element when they have one shape; a number combines with any. */
export function requireOneShape(exprs: readonly { shape: Shape }[], user: string, span?: Span): void {
  const arrays = exprs.filter(({ shape }) => shape.length > 0);
  const odd = arrays.find(({ shape }) => !sameShape(shape, arrays[0].shape));
  if (!odd) return;
  const product =
    user === "`*`" && odd.shape.length + arrays[0].shape.length > 2 ? "; `matmul` multiplies matrices" : "";
  const message = `${user} cannot combine ${describeShape(arrays[0].shape)} with ${describeShape(odd.shape)}`;
  throw new Problem(
    message,
    `it works element by element, so give both one shape, or make one a single number${product}`,
    span,
  );
}

function describeLimits({ within, above }: Limits): string {
  if (above !== undefined) return ` above ${above}`;
  if (!within) return "";
  return within[1] === Infinity
    ? ` of at least ${brief(within[0])}`
    : ` from ${brief(within[0])} to ${brief(within[1])}`;
}

function known(kind: string, ranks: number[], limits: Limits, whole = false): Param<Tensor> {
  const expects = kind + describeLimits(limits);
  const { within = [-Infinity, Infinity], above } = limits;
  const fits = (x: number): boolean =>
    x >= within[0] &&
    x <= within[1] &&
    (above === undefined || x > above) &&
    (!whole || Number.isSafeInteger(x));
  return {
    expects,
    fits,
    read(value, site) {
      const { expr } = expectArray(value, expects, ranks);
      const values = site.known(expr);
      const wrong = values.findIndex((x) => !fits(x));
      if (wrong < 0) return { shape: expr.shape, values };
      const subject = expr.shape.length ? `element ${wrong + 1}` : "it";
      throw new Problem(
        `must be ${expects}, but ${subject} is ${brief(values[wrong], 15)}`,
        `give ${expects}`,
      );
    },
  };
}

function converted<From, To>(
  param: Param<From>,
  options: Options<To> & { rank?: number },
  convert: (value: From) => To,
): Param<To> {
  const { doc, rank } = options;
  return {
    expects: param.expects,
    fits: param.fits,
    doc,
    rank,
    default: options.default,
    read: (value, site) => convert(param.read(value, site)),
  };
}

export function number(options: Options<number> & Limits = {}): Param<number> {
  return converted(known("a number", [0], options), { ...options, rank: 0 }, ({ values }) => values[0]);
}

export function integer(options: Options<number> & Limits = {}): Param<number> {
  return converted(known("a whole number", [0], options, true), options, ({ values }) => values[0]);
}

export function vector(options: Options<Float64Array> & Limits = {}): Param<Float64Array> {
  return converted(known("a vector of numbers", [1], options), { ...options, rank: 1 }, ({ values }) =>
    values.slice(),
  );
}

export function matrix(options: Options<number[][]> & Limits = {}): Param<number[][]> {
  return converted(
    known("a matrix of numbers", [2], options),
    { ...options, rank: 2 },
    (tensor) => nest(tensor, Number) as number[][],
  );
}

/** Known numbers of one of several ranks. */
export function tensor(
  expects: string,
  ranks: number[],
  options: { doc?: string } & Limits = {},
): Param<Tensor> {
  return { ...known(expects, ranks, options), doc: options.doc };
}

export function text(options: Options<string> = {}): Param<string> {
  return {
    ...options,
    expects: "a string",
    read(value) {
      if (value.kind === "text") return value.text;
      throw mismatch("a string", value, "put it in double quotes");
    },
  };
}

export function choice<const Choice extends string>(
  choices: readonly Choice[],
  options: Options<NoInfer<Choice>> = {},
): Param<Choice> {
  const quote = (word: string): string => JSON.stringify(word);
  const expects = list(choices.map(quote), "or");
  return {
    ...options,
    expects,
    read(value) {
      if (value.kind !== "text") throw mismatch(expects, value);
      if (choices.includes(value.text as Choice)) return value.text as Choice;
      throw new Problem(`cannot be ${quote(value.text)}`, suggest(value.text, choices, "choices", quote));
    },
  };
}

export function quantity(options: { doc?: string } = {}): Param<Quantity> {
  return {
    ...options,
    expects: "a quantity",
    read(value, _site, written) {
      const result = Quantity.from(value, written);
      if (result?.size === 0) throw new Problem("has no elements", "give a quantity with at least one");
      if (result) return result;
      throw mismatch(
        "a quantity",
        value,
        value.kind === "record" ? "every field must hold numbers" : mendForNumbers(value),
      );
    },
  };
}

/** It may be left out, and is then undefined. */
export function optional<T>(param: Param<T>): Param<T | undefined> {
  return { ...param, optional: true };
}

export function named<T>(param: Param<T>): Param<T> {
  return { ...param, named: true };
}

/** Numbers that may be random, as a formula. */
export function formula(options: Options<Expr> & { expects?: string; ranks?: number[] } = {}): Param<Expr> {
  const { expects = "a number or an array", ranks } = options;
  return {
    doc: options.doc,
    default: options.default,
    expects,
    read: (value) => expectArray(value, expects, ranks).expr,
  };
}

export function object<Content>(kind: ObjectKind<Content>, mend: string, doc?: string): Param<Content> {
  return {
    doc,
    expects: kind.what,
    read(value) {
      const content = kind.unwrap(value);
      if (content === undefined) throw mismatch(kind.what, value, mend);
      return content;
    },
  };
}

/** For a function that looks at the value itself. */
export function anything(expects: string, doc?: string): Param<Value> {
  return { expects, doc, read: (value) => value };
}

/** For a function that hands its arguments to an operator: each stays a value, and the operator reads it. */
export function passedOn<P extends Params>(params: P): { [Name in keyof P]: Param<Value | undefined> } {
  const entries = Object.entries(params).map(([name, param]) => [
    name,
    {
      ...param,
      ...anything(param.expects, param.doc),
      default: undefined,
      shownDefault: param.default,
      optional: param.optional || param.default !== undefined,
    },
  ]);
  return Object.fromEntries(entries) as { [Name in keyof P]: Param<Value | undefined> };
}
