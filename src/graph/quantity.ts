import { constant, type Expr, type Shape } from "../kernel/expr.js";
import { concat, split } from "../kernel/layout.js";
import { byName } from "../messages/wording.js";
import { coordinatesOf, inputsOf, type RandomInput } from "./inputs.js";
import { callModel, type Model } from "./model.js";
import { array, arraysOf, elementLabels, recordOf, type Type } from "./types.js";
import { arrayValue, exprsOf, recordValue, type Value } from "./values.js";

function typeOfValue(value: Value): Type | undefined {
  if (value.kind === "array") return { ...array(...value.expr.shape), truth: value.truth };
  if (value.kind !== "record") return undefined;
  const fields = Array.from(value.fields, ([name, field]) => [name, typeOfValue(field)!] as const);
  return fields.every(([, type]) => type) ? { kind: "record", fields: new Map(fields) } : undefined;
}

/** The records of a type around the given arrays, which are taken in order. */
export function assemble(type: Type, next: () => Value): Value {
  if (type.kind === "record") {
    return recordValue(
      Array.from(type.fields, ([name, field]) => [name, assemble(field, next)]),
      type.table ? "bulk" : undefined,
    );
  }
  const value = next();
  return value.kind === "array" ? arrayValue(value.expr, type.truth) : value;
}

/**
 * A function of random inputs: a field, a model's output, a surrogate, a log-likelihood. An operator's
 * context evaluates it at a batch of points, and gives a row of `size` numbers for each.
 */
export class Quantity {
  private knownInputs?: readonly RandomInput[];

  constructor(
    /** All its elements in one vector, the fields of a record one after another. */
    readonly equations: Expr,
    readonly type: Type,
    /** What the study calls it. */
    readonly name = "value",
  ) {}

  /** Undefined unless the value is an array, or a record of such values. */
  static from(value: Value, name?: string): Quantity | undefined {
    const type = typeOfValue(value);
    return type && new Quantity(concat(exprsOf(value)), type, name);
  }

  static of(expr: Expr, name?: string): Quantity {
    return new Quantity(concat([expr]), array(...expr.shape), name);
  }

  /** A record of quantities, which are then evaluated together at the same points. */
  static join(fields: Iterable<readonly [string, Quantity]>): Quantity {
    const entries = [...fields];
    return new Quantity(concat(entries.map(([, field]) => field.equations)), recordOf(entries), "");
  }

  /** A record of the inputs' values, by name. */
  static ofInputs(inputs: readonly RandomInput[]): Quantity {
    const parts = inputs.flatMap((input) => input.parts).sort(byName);
    return Quantity.join(parts.map(({ name, value }) => [name, Quantity.of(value)]));
  }

  /** The output of a model made by `defineModel`, which the calling file must export. */
  static call(model: Model, args: Record<string, Quantity | number | ArrayLike<number> | string>): Quantity {
    const arrays = new Map<string, Expr>();
    const settings: Record<string, unknown> = {};
    for (const [name, param] of Object.entries(model.params)) {
      const given = args[name] ?? param.default;
      if (param.rank === undefined || given === undefined) settings[name] = given;
      else if (!(given instanceof Quantity)) arrays.set(name, constant(given as number | ArrayLike<number>));
      else arrays.set(name, given.type.kind === "array" ? exprsOf(given.value)[0] : given.equations);
    }
    return callModel(model, arrays, settings);
  }

  get size(): number {
    return this.equations.size;
  }

  /** In the order of their names. */
  get inputs(): readonly RandomInput[] {
    return (this.knownInputs ??= inputsOf([this.equations]));
  }

  /** The point at which it is evaluated: its inputs' independent coordinates, as one vector. */
  get point(): Quantity {
    return Quantity.of(coordinatesOf(this.inputs), "point");
  }

  /** How the study would write each element: `y`, `head[3]`, `out.u[2]`. */
  get labels(): string[] {
    return arraysOf(this.type).flatMap(({ path, shape }) =>
      elementLabels([this.name, ...path].filter(Boolean).join("."), shape as Shape),
    );
  }

  get value(): Value {
    const parts = split(
      this.equations,
      arraysOf(this.type).map(({ shape }) => shape as Shape),
    ).values();
    return assemble(this.type, () => arrayValue(parts.next().value!));
  }
}
