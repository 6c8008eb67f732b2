// The estimators of sampled.ts as one formula, for a cheap quantity. What the mixed runs share is then computed
// once, and no run is stored.
import type { Context } from "../../../graph/context.js";
import { thinnedDesign } from "../../../graph/design.js";
import { Quantity } from "../../../graph/quantity.js";
import type { Sampling } from "../../../graph/sampling.js";
import { array } from "../../../graph/types.js";
import { add, isFinite, mul, not, select, square, sub } from "../../../kernel/algebra.js";
import { constant, everyNode, has, Trait, type Expr } from "../../../kernel/expr.js";
import { concat, flatten } from "../../../kernel/layout.js";
import { columnMoments, mergeMoments } from "../../../numerics/statistics/moments.js";
import { fewDrawsFactor } from "../../../numerics/statistics/standard-error.js";
import type { Summary } from "../../../numerics/statistics/summary.js";
import { sampledMoments } from "../moments/sampled.js";
import { indexFrom, leastErrorOfTotal, type Index, type SampledIndices } from "./indices.js";
import { halfWidth, type Mixer } from "./mixing.js";

/** Beyond these the formula would compile slowly, or not stay in the cache. */
const [MOST_NODES, MOST_NUMBERS] = [3000, 2000];
/** Their mean centres the runs. Fewer draws than a few times this are not worth the saving. */
const PILOT_ROWS = 1024;

/** Undefined if the quantity does not suit, or if a run fails: the other route tells which, and can skip it. */
export async function byStreaming(
  of: Quantity,
  sets: number[][],
  mixed: Mixer,
  sampling: Sampling,
  context: Context,
): Promise<SampledIndices | undefined> {
  const { engine } = context;
  const { size, inputs } = of;
  const design = mixed([]);
  const linked = engine.link(of.equations);
  const isSmall = everyNode(linked).length * sets.length <= MOST_NODES && size * sets.length <= MOST_NUMBERS;
  if (!isSmall || has(linked, Trait.costly) || design.rows.count < 8 * PILOT_ROWS) return undefined;
  const pilot = await engine.tabulate(of.equations, thinnedDesign(design, PILOT_ROWS));
  const centre = columnMoments(pilot.values, pilot.rows, size).mean;
  const run = (set: number[]): Expr =>
    sub(flatten(engine.link(of.equations, mixed(set).bindings)), constant(centre));

  const [a, b] = [run([]), run([...inputs.keys()])];
  const spread = mul(0.5, add(square(a), square(b)));
  const effects: Expr[] = [];
  for (const set of sets)
    effects.push(
      sub(run(set), a, ...effects.filter((_, k) => sets[k].every((input) => set.includes(input)))),
    );
  const terms = [
    ...effects.map((effect) => mul(b, effect)),
    ...effects.slice(0, inputs.length).map((effect) => mul(0.5, square(effect))),
  ];
  // The error of a term's sum with the spread shows how the two vary together.
  const isSound = isFinite(add(spread, ...terms));
  const columns = [a, b, spread, ...terms.flatMap((term) => [term, add(term, spread)])];
  const all = concat([not(isSound), ...columns.map((column) => select(isSound, column, 0))]);
  const { total, errors } = await sampledMoments(
    new Quantity(all, array(all.size)),
    { ...design, bindings: [] },
    sampling,
    context,
  );
  const hasFailed = total.mean.subarray(0, size).some((share) => share > 0);
  const runs = 2 + sets.filter(({ length }) => length < inputs.length).length;
  engine.count(((hasFailed ? 0 : runs) - 1) * total.count, 0);
  if (hasFailed) return undefined;

  const part = (values: Float64Array, column: number): Float64Array =>
    values.subarray((column + 1) * size, (column + 2) * size);
  const uncentred = (value: number, c: number): number => value + centre[c];
  const [both, other] = [0, 1].map((column): Summary => ({
    count: total.count,
    mean: part(total.mean, column).slice(),
    m2: part(total.m2, column).slice(),
    m3: part(total.m3, column).slice(),
    m4: part(total.m4, column).slice(),
    lowest: part(total.lowest, column).map(uncentred),
    highest: part(total.highest, column).map(uncentred),
  }));
  mergeMoments(both, other);
  const summary = {
    ...both,
    mean: both.mean.map(uncentred),
    lowest: both.lowest.map((own, c) => Math.min(own, other.lowest[c])),
    highest: both.highest.map((own, c) => Math.max(own, other.highest[c])),
  };
  const variance = both.m2.map((sum) => sum / (both.count - 1));
  const found = terms.map((_, k): Index =>
    indexFrom(size, (c) => {
      const [ofSpread, ofTerm, ofSum] = [2, 3 + 2 * k, 4 + 2 * k].map(
        (column) => (part(errors, column)[c] / variance[c]) ** 2,
      );
      const value = part(total.mean, 3 + 2 * k)[c] / variance[c];
      const squared = ofTerm + value * value * ofSpread - value * (ofSum - ofTerm - ofSpread);
      const own = (4 + 2 * k) * size + c;
      const least = k < sets.length ? 0 : leastErrorOfTotal(value, total, own);
      const error = fewDrawsFactor(total, own) * Math.sqrt(Math.max(squared, 0));
      const half = halfWidth(sampling) * Math.max(error, least);
      return [value, value - half, value + half];
    }),
  );
  return {
    sample: { design, summary },
    mean: summary.mean,
    variance,
    own: found.slice(0, sets.length),
    total: found.slice(sets.length),
  };
}
