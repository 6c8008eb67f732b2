// Whether the data show a discrepancy to be smooth or rough. Its length is judged by the correlation that it leaves
// between neighbouring measurements, which has no units and serves any kernel.
import type { Context } from "../../../graph/context.js";
import { Quantity } from "../../../graph/quantity.js";
import type { Posterior } from "../../../graph/sampling.js";
import { abs, div, less, mul, select, sqrt, sub } from "../../../kernel/algebra.js";
import { fold, reduce } from "../../../kernel/arrays.js";
import { constant, type Expr } from "../../../kernel/expr.js";
import { at } from "../../../kernel/layout.js";
import { sum } from "../../../numerics/linear/vectors.js";
import { rankOf } from "../../../numerics/statistics/density.js";
import type { ObservedDiscrepancy } from "../likelihood/fit.js";
import { evenIndices } from "./exceedance.js";

/** "fixed" and "unmoved" mean that the length is the study's own choice, or still its prior. */
export type Smoothness = "fixed" | "unmoved" | "smooth" | "rough" | "mixed";

const DRAWS = 2048;
const MOST_AVERAGED = 50;
/** A shift of two thirds of a standard deviation parts two normal CDFs by this much, as does narrowing one threefold. */
const MOVED = 0.25;
/** Neighbours that are correlated above this share their error. */
const SHARED = 0.5;
const CLEAR = 0.9;

/** The mean, over the measurements, of the largest correlation with one at another location. */
function neighbourCorrelation({ kernel, points, seen }: ObservedDiscrepancy): Expr {
  const pointAt = (indices: number[], i: Expr): Expr => at(points, at(constant(indices), i));
  const averaged = evenIndices(seen.length, MOST_AVERAGED).map((i) => seen[i]);
  const total = fold("add", averaged.length, (i) =>
    fold("max", seen.length, (j) => {
      const p = pointAt(averaged, i);
      const q = pointAt(seen, j);
      const spreads = sqrt(mul(kernel.correlation(p, p), kernel.correlation(q, q)));
      const isApart = less(0, mul(spreads, reduce("max", abs(sub(p, q)))));
      return select(isApart, div(kernel.correlation(p, q), spreads), 0);
    }),
  );
  return div(total, averaged.length);
}

/** The largest gap between the CDFs of two sorted samples. */
function kolmogorovDistance(a: Float64Array, b: Float64Array): number {
  const gapAt = (x: number): number => Math.abs(rankOf(a, x) / a.length - rankOf(b, x) / b.length);
  return Math.max(...a.map(gapAt), ...b.map(gapAt));
}

export async function smoothnessOf(
  discrepancy: ObservedDiscrepancy,
  given: Posterior,
  context: Context,
): Promise<Smoothness> {
  const correlation = Quantity.of(neighbourCorrelation(discrepancy), "the discrepancy's length");
  if (correlation.inputs.length === 0) return "fixed";
  const held = new Set(given.inputs.map(({ coordinates }) => coordinates.hash));
  if (!correlation.inputs.some(({ coordinates }) => held.has(coordinates.hash))) return "unmoved";
  const sortedDraws = async (source: { given: Posterior } | { design: "lhs" }): Promise<Float64Array> => {
    const design = context.design(correlation, { n: DRAWS, ...source });
    const { values } = await context.engine.tabulate(correlation.equations, design);
    // A variance that cancels leaves rounding errors, which must not pass for a move.
    return values.map(Math.fround).sort();
  };
  const posterior = await sortedDraws({ given });
  const pSmooth = posterior.filter((value) => value > SHARED).length / DRAWS;
  const side = pSmooth >= CLEAR ? "smooth" : pSmooth <= 1 - CLEAR ? "rough" : "mixed";
  if (correlation.inputs.some(({ law }) => law.improper)) return side;

  const prior = await sortedDraws({ design: "lhs" });
  if (kolmogorovDistance(prior, posterior) < MOVED) return "unmoved";
  // If the data pulled the other way, it is the prior that holds the length on this side.
  const pull = sum(posterior) > sum(prior) ? "smooth" : "rough";
  return side === pull ? side : "mixed";
}
