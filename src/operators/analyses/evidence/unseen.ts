// What lies beyond a sample: values so rare that no draw met them, and so large that they matter.
import type { Engine } from "../../../graph/context.js";
import { scoreDesign } from "../../../graph/design.js";
import { dimensionOf, type RandomInput } from "../../../graph/inputs.js";
import { hasRandomParameters, justBelow, normalScore } from "../../../graph/law.js";
import type { Quantity } from "../../../graph/quantity.js";
import { constant, type Expr } from "../../../kernel/expr.js";
import { concat } from "../../../kernel/layout.js";
import { tailDraws, type ScoreWindow } from "../../../numerics/designs/tails.js";
import { sum } from "../../../numerics/linear/vectors.js";
import { hasSeparateParts } from "./formula.js";

/** For each element: its mean in a sample, and a range that holds all of the sample. */
export interface Seen {
  mean: Float64Array;
  lowest: Float64Array;
  highest: Float64Array;
}

/** One element's values outside that range. */
export interface Unseen {
  probability: number;
  /** What they add to the mean, and to the variance. */
  shift: number;
  variance: number;
}

export const NOTHING_UNSEEN: Unseen = { probability: 0, shift: 0, variance: 0 };

/** The score of a tail of 1e-12. */
const FARTHEST = 7;
const ROWS_PER_WINDOW = 64;
/** A part of an input that spans less of its score than this could slip between a sweep's points. */
const NARROW = 0.5;
const MOST_PARTS = 64;
/** One check that lands beside a pole can be of any size, so the largest few count only as the next one does. */
const OUTLIERS = 3;

/** The scores of an input's rare values and components, where a sweep of all its range might miss them. */
function narrowParts({ law }: RandomInput, engine: Engine): [number, number][] {
  if (law.shape.length > 0 || hasRandomParameters(law)) return [];
  const ends: Expr[][] = law.pieces
    ? law.pieces.map((piece) => [0.05, 0.95].map((p) => piece.law.quantile(constant(p))))
    : Array.from(law.atoms?.values ?? [], (value) => [constant(value), constant(value)]);
  if (ends.length === 0 || ends.length > MOST_PARTS) return [];
  const scores = engine.constant(
    normalScore(law).from(concat(ends.flatMap(([low, high]) => [justBelow(low), high]))),
  );
  return ends
    .map((_, k): [number, number] => [scores[2 * k], scores[2 * k + 1]])
    .filter(([from, to]) => to > from && to - from < NARROW);
}

/** Those of discrete inputs and mixtures come first, and then those of single numbers. */
function windowsOf(inputs: readonly RandomInput[], engine: Engine): ScoreWindow[] {
  let first = 0;
  const byInput = inputs.map((input) => {
    const { size } = input.coordinates;
    const ranges = [[-FARTHEST, FARTHEST], ...(hasSeparateParts(input) ? narrowParts(input, engine) : [])];
    const coordinates = Array.from({ length: size }, (_, j) => first + j);
    first += size;
    return {
      rank: hasSeparateParts(input) ? 0 : size,
      windows: coordinates.flatMap((coordinate) => ranges.map(([from, to]) => ({ coordinate, from, to }))),
    };
  });
  return byInput.sort((p, q) => p.rank - q.rank).flatMap(({ windows }) => windows);
}

/** For each of the `ranges`, by importance sampling with `checks` points, which are not counted as runs. One that fails is passed over. */
export async function unseenParts(
  of: Quantity,
  ranges: Seen[],
  checks: number,
  engine: Engine,
): Promise<Unseen[][]> {
  const { inputs, size } = of;
  const windows = windowsOf(inputs, engine).slice(0, checks / 2 / ROWS_PER_WINDOW);
  const { scores, weights } = tailDraws(dimensionOf(inputs), windows, checks, engine.freshKey());
  const { values } = await engine.tabulate(of.equations, scoreDesign(inputs, scores));
  return ranges.map(({ mean, lowest, highest }) =>
    Array.from(mean, (centre, c) => {
      const outside: Unseen[] = [];
      for (let row = 0; row < checks; row++) {
        const value = values[row * size + c];
        if (!Number.isFinite(value) || (value >= lowest[c] && value <= highest[c])) continue;
        const shift = weights[row] * (value - centre);
        outside.push({ probability: weights[row], shift, variance: shift * (value - centre) });
      }
      outside.sort((p, q) => q.variance - p.variance);
      const kept = outside.map((_, k) => outside[Math.max(k, OUTLIERS)] ?? NOTHING_UNSEEN);
      const total = (field: keyof Unseen): number => sum(kept.map((part) => part[field]));
      return { probability: total("probability"), shift: total("shift"), variance: total("variance") };
    }),
  );
}
