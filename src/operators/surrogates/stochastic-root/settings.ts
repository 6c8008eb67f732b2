import type { Context } from "../../../graph/context.js";
import {
  ArgumentError,
  choice,
  integer,
  number,
  optional,
  quantity,
  tensor,
  vector,
  type Args,
} from "../../../graph/params.js";
import type { Quantity } from "../../../graph/quantity.js";
import { failureParams } from "../../../graph/sampling.js";
import { pointLeaf } from "../../../kernel/compile.js";
import type { Expr } from "../../../kernel/expr.js";
import { brief } from "../../../messages/wording.js";
import type { Schedule } from "../../../numerics/stochastic-approximation.js";

export const settings = {
  over: quantity({ doc: "The uncertain parameter θ: an input, or an array or a record of them." }),
  noise: quantity({ doc: "The v that is averaged out. Its law may depend on θ." }),
  start: optional(
    tensor("a number or a vector", [0, 1], { doc: "The first guess, by default 0. A vector makes z one." }),
  ),
  iterations: integer({ within: [100, 1e10], default: 200_000 }),
  basis: choice(["polynomial", "fourier"], {
    default: "polynomial",
    doc: "The inputs' own polynomials, or waves over each input's CDF.",
  }),
  gain: number({
    above: 0,
    default: 1,
    doc: "The step at iteration k is gain · k^-a. It should be about 1 over the slope of E[h] in z.",
  }),
  a: number({ within: [0.01, 2], default: 0.875 }),
  b: optional(
    number({
      within: [0, 1],
      doc: "Iteration k has ⌊k^b⌋ + 2 terms. By default 0.3, or 0.125 for polynomials of an unbounded θ.",
    }),
  ),
  p: number({ within: [0, 2], default: 0, doc: "Iteration k averages ⌊k^p⌋ + 1 draws." }),
  terms: optional(
    integer({
      within: [1, Infinity],
      doc: "The basis stops growing here, which leaves even its first coefficients biased.",
    }),
  ),
  radius: optional(
    tensor("a number or a vector", [0, 1], {
      above: 0,
      doc: "Keeps the coefficients in a ball. A vector gives a ball to each block of terms.",
    }),
  ),
  blocks: optional(
    vector({
      within: [1, Infinity],
      doc: "The first term of each block; by default 1, 2, 3, ... The last block has all the rest.",
    }),
  ),
  delta: optional(
    number({
      above: 0,
      doc: "The solution's squared error after m terms falls as m^-delta. A warning says if the sequences do not suit it.",
    }),
  ),
  Delta: number({
    within: [0, Infinity],
    default: 1,
    doc: "The basis's largest sum of m squares grows as m^Delta: 1 for waves, 2 for Legendre polynomials.",
  }),
  repeats: integer({
    within: [2, 100],
    default: 4,
    doc: "Independent runs. Their mean is the result, and their spread its error.",
  }),
  ...failureParams,
};

export type RootProblem = Args<typeof settings> & { h: Quantity };

export function unknownFor(size: number): Expr {
  return pointLeaf("unknown", size);
}

export function ballsOf({ radius, blocks }: RootProblem): Schedule["balls"] {
  const firsts = blocks ?? radius?.values.map((_, k) => k + 1) ?? [];
  const rises = Array.from(firsts).every((first, k) => Number.isInteger(first) && !(first <= firsts[k - 1]));
  if (rises && firsts.length === (radius?.values.length ?? 0))
    return Array.from(firsts, (first, k) => ({ first: first - 1, radius: radius!.values[k] }));
  throw new ArgumentError(
    "blocks",
    "`blocks` must be rising whole numbers, one for each radius",
    "write `radius = [2, 0.5], blocks = [1, 4]`",
  );
}

/** The conditions (5.3). */
export function warnOfSchedule({ a, b, p }: Schedule, { delta, Delta }: RootProblem, context: Context): void {
  const broken = [
    ...(a > 1 ? ["a ≤ 1"] : []),
    ...(delta !== undefined && !(2 - delta * b < 2 * a)
      ? [`2 - delta·b < 2a, with delta = ${brief(delta)}`]
      : []),
    ...(b * Delta + 1 < 2 * a + p ? [] : [`b·Delta + 1 < 2a + p, with Delta = ${brief(Delta)}`]),
  ];
  if (broken.length > 0)
    context.warn(
      "unsuitable-sequences",
      `With a = ${brief(a)}, b = ${brief(b)} and p = ${brief(p)} convergence is not assured. It needs ${broken.join("; and ")}.`,
    );
}
