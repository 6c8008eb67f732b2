import { inputsOf, type RandomInput } from "../../graph/inputs.js";
import { hasRandomParameters, type Law } from "../../graph/law.js";
import { defineFunction, type Site } from "../../graph/operator.js";
import { anything, ArgumentError, named } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { Recorded } from "../../graph/recorded.js";
import { array, recordOf } from "../../graph/types.js";
import { describe, describeShape, type RecordValue, type Value } from "../../graph/values.js";
import { and, equal, isFinite, less, or } from "../../kernel/algebra.js";
import { build, reduce } from "../../kernel/arrays.js";
import { digest } from "../../kernel/digest.js";
import { leaf, literal, sameShape, Trait, variable, type Expr } from "../../kernel/expr.js";
import { at, concat, flatten } from "../../kernel/layout.js";
import { substitute } from "../../kernel/rewrite.js";
import { code, suggest } from "../../messages/wording.js";
import { someTable } from "../functions/tables.js";

function columnOf(table: RecordValue, name: string, param: string): Expr {
  const column = table.fields.get(name);
  if (column?.kind === "array") return column.expr;
  if (!column)
    throw new ArgumentError(
      param,
      `the table has no column ${code(name)}`,
      suggest(name, [...table.fields.keys()], "columns"),
    );
  throw new ArgumentError(
    param,
    `the column ${code(name)} holds text`,
    column.kind === "list" ? column.why : undefined,
  );
}

/** An input's coordinates in one row, from the columns that hold its values. */
function coordinatesIn(input: RandomInput, cells: Map<string, Expr>): Expr {
  const values = input.parts.map(({ name, value }) => {
    const elements = cells.has(value.hash)
      ? [value]
      : Array.from({ length: value.size }, (_, i) => at(flatten(value), i));
    const missing = elements.findIndex(({ hash }) => !cells.has(hash));
    if (missing < 0)
      return concat(
        elements.map(({ hash }) => cells.get(hash)!),
        value.shape,
      );
    const label = value.size > 1 ? `${name}[${missing + 1}]` : name;
    throw new ArgumentError(
      "inputs",
      `no column holds ${code(label)} itself`,
      "pair each column with an input drawn with `~`, or with one element of it, and leave none of its elements out",
    );
  });
  if (input.isPlain) return values[0];
  if (input.joint?.coordinatesOf) return input.joint.coordinatesOf(concat(values));
  throw new ArgumentError(
    "inputs",
    `the values of ${code(input.name)} do not tell its independent coordinates`,
    "record a field's coefficients as inputs of their own",
  );
}

/** A density may fall to 0 at a law's end, where a run can still lie if the law is fitted in its own variable. */
function isPossible(law: Law, x: Expr): Expr {
  const hasDensity = less(-Infinity, law.logPdf(x));
  if (law.atoms || law.germ || hasRandomParameters(law)) return hasDensity;
  return or(hasDensity, and(law.lightTails, isFinite(x), equal(law.snap(x, 1), x)));
}

function requirePossible(
  { name, law, coordinates }: RandomInput,
  rows: (expr: Expr) => Expr,
  site: Site,
): void {
  site.verify(rows(reduce("min", isPossible(law, coordinates))), (flags) => {
    const wrong = flags.findIndex((flag) => flag !== 1);
    if (wrong >= 0)
      throw new ArgumentError(
        "table",
        `in row ${wrong + 1}, ${code(name)} is missing or is a value that its law never gives`,
        "widen the law, or drop the row with `rows`",
      );
  });
}

function outputNames(output: Value): string[] {
  const items = output.kind === "list" ? output.items : [output];
  if (items.every((item) => item.kind === "text")) return items.map(({ text }) => text);
  throw new ArgumentError(
    "output",
    `\`output\` must name a column, but this is ${describe(output)}`,
    'write `output = "y"`, or an array of names',
  );
}

export const recorded = defineFunction({
  summary:
    "A quantity that is known only at runs already made. `pce` by regression or LARS, and `gp`, can fit it.",
  details:
    "A missing output is a failed run. The fit warns if the runs leave much of the inputs' laws uncovered.",
  params: {
    table: someTable,
    inputs: anything("a record", "Pairs each column with the input that it holds: `{ column = x }`."),
    output: named(anything("a column's name, or an array of them", "Several make a record.")),
  },
  example: {
    study:
      'x ~ Uniform(10, 30)\ny = recorded(table("runs.csv"), inputs = { load = x }, output = "stress")\nmoments(pce(y, degree = 1)).mean',
    gives: 5,
  },
  build({ table, inputs: pairs, output }, site) {
    if (pairs.kind !== "record" || pairs.fields.size === 0)
      throw new ArgumentError(
        "inputs",
        "`inputs` must pair columns with inputs",
        "write `inputs = { column = x }`",
      );
    const outputs = outputNames(output).map((name) => [name, columnOf(table, name, "output")] as const);
    const index = variable();
    const held = Array.from(pairs.fields, ([name, value]) => {
      const column = columnOf(table, name, "inputs");
      if (
        value.kind === "array" &&
        literal(value.expr) === undefined &&
        sameShape(value.expr.shape, column.shape.slice(1))
      )
        return { expr: value.expr, cell: at(column, index) };
      throw new ArgumentError(
        "inputs",
        `${code(name)} is paired with ${describe(value)}`,
        `give a random input that is ${describeShape(column.shape.slice(1))}`,
      );
    });
    const cells = new Map(held.map(({ expr, cell }) => [expr.hash, cell]));
    const inputs = inputsOf(held.map(({ expr }) => expr));
    const bindings = inputs.map((input) => [input.coordinates, coordinatesIn(input, cells)] as const);
    const rows = (expr: Expr): Expr =>
      build(outputs[0][1].shape[0], (i) => substitute([expr], [...bindings, [index, i]])[0]);
    for (const input of inputs) requirePossible(input, rows, site);

    const values = concat(outputs.map(([, column]) => at(column, index)));
    const owner = new Recorded(
      inputs,
      rows(concat([...inputs.map(({ coordinates }) => coordinates), values])),
    );
    owner.leaf = leaf(owner, digest(owner.parents.map(({ hash }) => hash)), values.shape, Trait.random);
    const types = outputs.map(([name, { shape }]) => [name, array(...shape.slice(1))] as const);
    return new Quantity(owner.leaf, output.kind === "list" ? recordOf(types) : types[0][1]).value;
  },
});
