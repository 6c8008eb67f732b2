import { sizeOf, type Expr, type Shape } from "../kernel/expr.js";
import { external, type ExternalCall } from "../kernel/external.js";
import type { Routine } from "../kernel/routines.js";
import { messageOf, Problem } from "../messages/diagnostic.js";
import { brief, code } from "../messages/wording.js";
import { conform, nest } from "./data.js";
import type { Documented, Provenance } from "./operator.js";
import type { Args, Params } from "./params.js";
import { Quantity } from "./quantity.js";
import { arraysOf, type Type } from "./types.js";

export interface ModelDeclaration<P extends Params> extends Documented<P> {
  /** Files that `run` reads, relative to the script. A change in one runs the model again. */
  files?: string[];
  /** As a function it gets the arguments' lengths, and the values of `integer`, `text` and `choice` ones. */
  returns: Type | ((args: Args<P>) => Type);
  /** One run, on a worker thread. Throwing, or returning a number that is not finite, fails the run. */
  run(args: Args<P>): unknown;
}

export interface Model<P extends Params = Params> extends Documented<P> {
  kind: "model";
  files?: string[];
  provenance?: Provenance;
  returns(args: Args<P>): Type;
  run(args: Args<P>): unknown;
}

/** A black box: a study calls it like a model written in .uq, but the compiler cannot see inside. */
export function defineModel<P extends Params>(declaration: ModelDeclaration<P>): Model<P> {
  const { returns } = declaration;
  return { ...declaration, kind: "model", returns: typeof returns === "function" ? returns : () => returns };
}

function argumentsFor(
  { arrays, settings }: Pick<ExternalCall, "arrays" | "settings">,
  values: Float64Array[],
): Args<Params> {
  const args = { ...settings };
  arrays.forEach(
    ({ name, shape }, i) =>
      (args[name] = shape.length === 1 ? values[i].slice() : nest({ shape, values: values[i] }, Number)),
  );
  return args;
}

function outputType(model: Model, call: Pick<ExternalCall, "arrays" | "settings">): Type {
  return model.returns(
    argumentsFor(
      call,
      call.arrays.map(({ shape }) => new Float64Array(sizeOf(shape)).fill(NaN)),
    ),
  );
}

export function callModel(
  model: Model,
  formulas: Map<string, Expr>,
  settings: Record<string, unknown>,
): Quantity {
  if (!model.provenance)
    throw new Problem(
      "this model is not exported",
      "export it from its file, so that worker threads can load it",
    );
  const arrays = Array.from(formulas, ([name, { shape }]) => ({ name, shape }));
  const type = outputType(model, { arrays, settings });
  const shapes = type?.kind ? arraysOf(type).map(({ shape }) => shape as Shape) : undefined;
  if (!shapes?.flat().every((length) => Number.isInteger(length) && length >= 0)) {
    throw new Problem(
      `${code(model.provenance.exported)} does not say what it returns`,
      "set `returns` to `array()`, `array(n)` or `record({ ... })`, with whole lengths",
    );
  }
  const size = shapes.reduce((total, shape) => total + sizeOf(shape), 0);
  return new Quantity(
    external({ ...model.provenance, arrays, settings }, [...formulas.values()], size),
    type,
  );
}

/** The routine through which a kernel runs a black box. */
export function modelRoutine(model: Model, call: ExternalCall): Routine {
  const type = outputType(model, call);
  const name = code(call.exported);
  return (out, ...values) => {
    if (values.some((array) => array.includes(NaN))) return `an argument of ${name} is NaN`;
    for (const [k, { name: argument }] of call.arrays.entries()) {
      const { fits, expects } = model.params[argument];
      const wrong = fits && values[k].find((value) => !fits(value));
      if (wrong !== undefined)
        return `${code(argument)} of ${name} must be ${expects}, but it holds ${brief(wrong)}`;
    }
    let result: unknown;
    try {
      result = model.run(argumentsFor(call, values));
    } catch (error) {
      return `${name} failed: ${messageOf(error)}`;
    }
    // A result of the wrong form is a fault in the script, not a failed run that may be skipped.
    if (result instanceof Promise) {
      result.catch(() => undefined);
      throw new Problem(`${name} returned a promise`, "make its `run` an ordinary function, without `async`");
    }
    try {
      let filled = 0;
      for (const { values } of conform(type, result))
        out.set(values, (filled += values.length) - values.length);
    } catch (error) {
      throw error instanceof Problem ? new Problem(`in ${name}, ${error.message}`, error.mend) : error;
    }
    return undefined;
  };
}
