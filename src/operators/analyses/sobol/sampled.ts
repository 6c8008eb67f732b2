// Two independent tables of draws A and B, and for each set of inputs A with that set's columns from B.
// The estimators are Saltelli's (2010) for a set's closed effect, and Jansen's (1999) for a total one.
import type { Context } from "../../../graph/context.js";
import { dimensionOf, splitAmong } from "../../../graph/inputs.js";
import type { Quantity } from "../../../graph/quantity.js";
import type { Sampling } from "../../../graph/sampling.js";
import { pointLeaf } from "../../../kernel/compile.js";
import type { Expr } from "../../../kernel/expr.js";
import { slice } from "../../../kernel/layout.js";
import { isBalanced } from "../../../numerics/designs/rows.js";
import { column, concatenate, sum } from "../../../numerics/linear/vectors.js";
import { meanAndVariance, meanError } from "../../../numerics/statistics/moments.js";
import { indexFrom, type Index, type Indices } from "./indices.js";

/** Gives a function that runs the quantity with the given inputs taken from B: an array of values for each element. */
function mixer(
  of: Quantity,
  sampling: Sampling,
  context: Context,
): (set: number[]) => Promise<Float64Array[]> {
  const { inputs, size } = of;
  const dimension = dimensionOf(inputs);
  const { rows, points } = context.design(of, sampling);
  const uniforms = pointLeaf("uniform", 2 * dimension);
  const tables = [0, dimension].map((first) => splitAmong(inputs, slice(uniforms, first, dimension)));
  const doubled = { ...rows, random: { ...rows.random, width: uniforms.size } };
  return async (set) => {
    const bindings = inputs.map(({ coordinates, law }, i): [Expr, Expr] => [
      coordinates,
      law.quantile(tables[Number(set.includes(i))][i]),
    ]);
    const values = await context.engine.evaluateRows(of, {
      rows: doubled,
      points: [points[0], uniforms],
      bindings,
    });
    return Array.from({ length: size }, (_, c) => column(values, size, c));
  };
}

/** Rows whose runs were skipped are NaN, and drop out of each mean. */
function present(values: Float64Array): Float64Array {
  return values.includes(NaN) ? values.filter((value) => !Number.isNaN(value)) : values;
}

export async function bySampling(
  of: Quantity,
  sets: number[][],
  sampling: Sampling,
  context: Context,
): Promise<Indices> {
  const run = mixer(of, sampling, context);
  const [a, b] = [await run([]), await run([...of.inputs.keys()])];
  const overall = a.map((own, c) => meanAndVariance(present(concatenate([own, b[c]]))));
  const isEven = isBalanced(sampling.design);
  /** The ratio of a term's mean to the variance, with the delta method's interval. */
  const indexOf = (term: (c: number, row: number) => number): Index =>
    indexFrom(of.size, (c) => {
      const { mean, variance } = overall[c];
      const terms = a[c].map((_, row) => term(c, row));
      const kept = present(terms);
      const value = sum(kept) / kept.length / variance;
      const residuals = terms.map(
        (own, row) => own - (value * ((a[c][row] - mean) ** 2 + (b[c][row] - mean) ** 2)) / 2,
      );
      // The 97.5% points of the normal law, and of Student's for the stretches of a balanced design.
      const half = ((isEven ? 2.13 : 1.96) * meanError(present(residuals), isEven)) / variance;
      return [value, value - half, value + half];
    });

  const indices: Indices = {
    mean: Float64Array.from(overall, ({ mean }) => mean),
    variance: Float64Array.from(overall, ({ variance }) => variance),
    own: [],
    total: [],
  };
  const order = sets.at(-1)!.length;
  const effects: { set: number[]; changes: Float64Array[] }[] = [];
  for (const set of sets) {
    const mixed = set.length === of.inputs.length ? b : await run(set);
    const changes = mixed.map((values, c) => values.map((value, row) => value - a[c][row]));
    if (set.length === 1) indices.total.push(indexOf((c, row) => changes[c][row] ** 2 / 2));
    for (const lower of effects.filter((effect) => effect.set.every((input) => set.includes(input)))) {
      changes.forEach((own, c) => lower.changes[c].forEach((change, row) => (own[row] -= change)));
    }
    indices.own.push(indexOf((c, row) => (b[c][row] - overall[c].mean) * changes[c][row]));
    if (set.length < order) effects.push({ set, changes });
  }
  return indices;
}
