// Moments from a few runs around the inputs' means. They are exact only for a model of low degree.
import type { Context } from "../../../graph/context.js";
import { fixedDesign } from "../../../graph/design.js";
import { dimensionOf } from "../../../graph/inputs.js";
import { ArgumentError, MOST_STORED } from "../../../graph/params.js";
import type { Quantity } from "../../../graph/quantity.js";
import { add, isFinite, mul } from "../../../kernel/algebra.js";
import { reduce } from "../../../kernel/arrays.js";
import { has, Trait } from "../../../kernel/expr.js";
import { code, count, percent } from "../../../messages/wording.js";
import { sum } from "../../../numerics/linear/vectors.js";
import { requireContinuous } from "../../surrogates/germs.js";
import { evaluateGrid } from "../../surrogates/rules.js";
import type { Estimate } from "./estimate.js";

export function requireLocal(of: Quantity, method: string): void {
  requireContinuous(of.inputs, "method", `the ${method} method`, 'use `method = "quadrature"`, or sample');
  const dimension = dimensionOf(of.inputs);
  if (4 * dimension * (dimension + of.size) > MOST_STORED)
    throw new ArgumentError(
      "method",
      `${count(dimension, "input")} are too many for this method`,
      "leave `method` out",
    );
}

/** For each element: its value at the means, and for each step its changes that far up and down each input, in standard deviations. */
async function probe(
  of: Quantity,
  steps: number[],
  context: Context,
): Promise<{ centre: number; changes: { up: number; down: number }[][] }[]> {
  const { inputs, size } = of;
  for (const { law, name } of inputs) {
    const hasSpread = reduce("min", isFinite(law.sd()));
    if (!has(hasSpread, Trait.random) && context.engine.constant(hasSpread)[0] !== 1)
      throw new ArgumentError(
        "method",
        `${code(name)} has no finite variance`,
        "cut its tails off with `Truncated`, or use `quantiles`",
      );
  }
  const dimension = dimensionOf(inputs);
  const rowOf = (k: number, j: number): number => 1 + 2 * (k * dimension + j);
  const points = new Float64Array(rowOf(steps.length, 0) * dimension);
  steps.forEach((step, k) => {
    for (let j = 0; j < dimension; j++)
      [points[rowOf(k, j) * dimension + j], points[(rowOf(k, j) + 1) * dimension + j]] = [step, -step];
  });
  const values = await evaluateGrid(
    of,
    fixedDesign({
      inputs,
      values: points,
      decode: (z, i) => add(inputs[i].law.mean(), mul(inputs[i].law.sd(), z)),
    }),
    context,
  );
  return Array.from({ length: size }, (_, c) => ({
    centre: values[c],
    changes: steps.map((_, k) =>
      Array.from({ length: dimension }, (_, j) => ({
        up: values[rowOf(k, j) * size + c] - values[c],
        down: values[(rowOf(k, j) + 1) * size + c] - values[c],
      })),
    ),
  }));
}

/** `bend` is the size of the second-order terms, which says how far the model is from linear. */
function estimateFrom(
  of: Quantity,
  elements: { mean: number; variance: number; shift: number; bend: number }[],
  limit: number,
  context: Context,
): Estimate {
  const isCurved = elements.map(
    ({ mean, variance, bend }) => bend > limit * Math.sqrt(variance) + 1e-11 * Math.abs(mean),
  );
  const worst = isCurved.indexOf(true);
  if (worst >= 0) {
    const { bend, variance } = elements[worst];
    const size =
      variance > 0
        ? `second-order terms are ${percent(bend / Math.sqrt(variance))} of its standard deviation`
        : "it has curvature and no slope";
    context.warn(
      "not-linear",
      `${code(of.labels[worst])} is far from linear in its inputs: ${size}. Check these moments by quadrature or sampling.`,
    );
  } else if (of.inputs.length > 0 && elements.every(({ variance }) => variance === 0)) {
    context.warn(
      "not-linear",
      `No single input moves ${code(of.name)} from the means, so this method sees no variance. Check it by quadrature or sampling.`,
    );
  }
  const field = (name: keyof (typeof elements)[number]): Float64Array =>
    Float64Array.from(elements, (element) => element[name]);
  const unknown = new Float64Array(of.size).fill(NaN);
  return {
    mean: field("mean"),
    variance: field("variance"),
    skewness: unknown,
    kurtosis: unknown,
    mean_error: field("shift").map(Math.abs),
  };
}

/** A short step gives the slope. The curvature takes a longer one, or a solver's error would drown it. */
const [SLOPE_STEP, CURVATURE_STEP] = [1e-4, 0.05];

export async function byLinearising(of: Quantity, context: Context): Promise<Estimate> {
  const elements = (await probe(of, [SLOPE_STEP, CURVATURE_STEP], context)).map(
    ({ centre, changes: [near, far] }) => {
      const halves = far.map(({ up, down }) => (up + down) / (2 * CURVATURE_STEP ** 2));
      return {
        mean: centre,
        variance: sum(near.map(({ up, down }) => ((up - down) / (2 * SLOPE_STEP)) ** 2)),
        shift: sum(halves),
        bend: Math.max(Math.abs(sum(halves)), Math.sqrt(2 * sum(halves.map((half) => half ** 2)))),
      };
    },
  );
  return estimateFrom(of, elements, 0.2, context);
}

/** The sigma points of Julier and Uhlmann (1997). By default κ matches a normal law's fourth moment while the weights stay positive. */
export async function byUnscented(
  of: Quantity,
  kappa: number | undefined,
  context: Context,
): Promise<Estimate> {
  const dimension = dimensionOf(of.inputs);
  const spread = dimension + (kappa ?? Math.max(3 - dimension, 0));
  const elements = (await probe(of, [Math.sqrt(spread)], context)).map(({ centre, changes: [pairs] }) => {
    const shift = sum(pairs.map(({ up, down }) => up + down)) / (2 * spread);
    const variance =
      (1 - dimension / spread) * shift ** 2 +
      sum(pairs.map(({ up, down }) => (up - shift) ** 2 + (down - shift) ** 2)) / (2 * spread);
    return {
      mean: centre + shift,
      variance,
      shift,
      bend: Math.max(Math.abs(shift), Math.hypot(...pairs.map(({ up, down }) => up + down)) / (2 * spread)),
    };
  });
  return estimateFrom(of, elements, 0.3, context);
}
