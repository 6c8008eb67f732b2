// The estimators are Saltelli's (2010) for a set's closed effect, and Jansen's (1999) for a total one.
import type { Context } from "../../../graph/context.js";
import type { Quantity } from "../../../graph/quantity.js";
import type { Sampling } from "../../../graph/sampling.js";
import { isBalanced } from "../../../numerics/designs/rows.js";
import { addScaled, column, concatenate, dot, sum } from "../../../numerics/linear/vectors.js";
import { columnMoments, type Moments } from "../../../numerics/statistics/moments.js";
import { meanError } from "../../../numerics/statistics/standard-error.js";
import { summariseColumns } from "../../../numerics/statistics/summary.js";
import { indexFrom, leastErrorOfTotal, type Index, type SampledIndices } from "./indices.js";
import { halfWidth, mixer } from "./mixing.js";
import { byStreaming } from "./streamed.js";

/** Rows whose runs were skipped are NaN, and drop out of each mean. */
function present(values: Float64Array): Float64Array {
  return Number.isNaN(dot(values, values)) ? values.filter((value) => !Number.isNaN(value)) : values;
}

function products(a: Float64Array, b: Float64Array, out: Float64Array): Float64Array {
  for (let row = 0; row < a.length; row++) out[row] = a[row] * b[row];
  return out;
}

/** Turns the values into deviations from their common mean. `squares` holds each row's sum of their squares. */
function centre(
  a: Float64Array,
  b: Float64Array,
  total: Moments,
  c: number,
): { mean: number; variance: number; squares: Float64Array } {
  const mean = total.mean[c];
  const squares = new Float64Array(a.length);
  for (let row = 0; row < a.length; row++) {
    const p = (a[row] -= mean);
    const q = (b[row] -= mean);
    squares[row] = p * p + q * q;
  }
  return { mean, variance: total.m2[c] / (total.count - 1), squares };
}

function subtractCentred(values: Float64Array, mean: number, base: Float64Array): void {
  for (let row = 0; row < values.length; row++) values[row] = values[row] - mean - base[row];
}

export async function bySampling(
  of: Quantity,
  sets: number[][],
  sampling: Sampling,
  context: Context,
): Promise<SampledIndices> {
  const mixed = mixer(of, sampling, context);
  const streamed = await byStreaming(of, sets, mixed, sampling, context);
  if (streamed) return streamed;
  /** An array of values for each element. */
  const run = async (set: number[]): Promise<Float64Array[]> => {
    const values = await context.engine.evaluateRows(of, mixed(set));
    return of.size === 1 ? [values] : Array.from({ length: of.size }, (_, c) => column(values, of.size, c));
  };
  const [a, b] = [await run([]), await run([...of.inputs.keys()])];
  const summary = summariseColumns(a.map((own, c) => present(concatenate([own, b[c]]))));
  const overall = a.map((own, c) => centre(own, b[c], summary, c));
  const isEven = isBalanced(sampling.design);
  const terms = a[0].slice();
  /** The ratio of the mean of a product to so many variances, with the delta method's interval. */
  const indexOf = (left: Float64Array[], right: Float64Array[], variances: number): Index =>
    indexFrom(of.size, (c) => {
      const variance = variances * overall[c].variance;
      const kept = present(products(left[c], right[c], terms));
      const value = sum(kept) / kept.length / variance;
      const least = left === right ? leastErrorOfTotal(value, columnMoments(kept, kept.length, 1)) : 0;
      addScaled(terms, (-value * variances) / 2, overall[c].squares);
      const half = halfWidth(sampling) * Math.max(meanError(present(terms), isEven) / variance, least);
      return [value, value - half, value + half];
    });

  const indices: SampledIndices = {
    sample: { design: mixed([]), summary },
    mean: Float64Array.from(overall, ({ mean }) => mean),
    variance: Float64Array.from(overall, ({ variance }) => variance),
    own: [],
    total: [],
  };
  const order = sets.at(-1)!.length;
  const effects: { set: number[]; changes: Float64Array[] }[] = [];
  for (const set of sets) {
    const isWhole = set.length === of.inputs.length;
    const changes = isWhole ? b.map((own) => own.slice()) : await run(set);
    changes.forEach((own, c) => subtractCentred(own, isWhole ? 0 : overall[c].mean, a[c]));
    if (set.length === 1) indices.total.push(indexOf(changes, changes, 2));
    for (const lower of effects.filter((effect) => effect.set.every((input) => set.includes(input))))
      changes.forEach((own, c) => addScaled(own, -1, lower.changes[c]));
    indices.own.push(indexOf(b, changes, 1));
    if (set.length < order) effects.push({ set, changes });
  }
  return indices;
}
