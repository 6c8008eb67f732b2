// Moments from a few runs around the inputs' means. They are exact only for a model of low degree.
import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { dimensionOf } from "../../../graph/inputs.js";
import { ArgumentError, MOST_STORED } from "../../../graph/params.js";
import type { Quantity } from "../../../graph/quantity.js";
import { isFinite } from "../../../kernel/algebra.js";
import { reduce } from "../../../kernel/arrays.js";
import { constant, has, Trait } from "../../../kernel/expr.js";
import { code, count, percent } from "../../../messages/wording.js";
import { concatenate, sum } from "../../../numerics/linear/vectors.js";
import { derivativesOf } from "../../derivatives.js";
import { requireContinuous } from "../../surrogates/germs.js";
import { evaluateGrid } from "../../surrogates/rules.js";
import { isAffine } from "../evidence/formula.js";
import type { RuleEstimate } from "./estimate.js";
import { standardisedDesigns } from "./standardised.js";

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

/** From rows of standard deviations from the inputs' means. */
type Designs = (rows: Float64Array) => Design;

function standardise({ inputs }: Quantity, { engine }: Context): Promise<Designs> {
  for (const { law, joint, name } of inputs) {
    const hasSpread = reduce("min", isFinite(joint?.coordinatesOf && joint.sd ? joint.sd() : law.sd()));
    if (!has(hasSpread, Trait.random) && engine.constant(hasSpread)[0] !== 1)
      throw new ArgumentError(
        "method",
        `${code(name)} has no finite variance`,
        "cut its tails off with `Truncated`, or use `quantiles`",
      );
  }
  return standardisedDesigns(inputs, engine);
}

function isLinear(of: Quantity, designAt: Designs, { engine }: Context): boolean {
  const { bindings } = designAt(new Float64Array(dimensionOf(of.inputs)));
  return isAffine(engine.link(of.equations, bindings));
}

/** For each element: its value at the means, and its changes a step up and down each input. */
async function probe(
  of: Quantity,
  designAt: Designs,
  step: number,
  context: Context,
): Promise<{ centre: number; changes: { up: number; down: number }[] }[]> {
  const { inputs, size } = of;
  const dimension = dimensionOf(inputs);
  const points = new Float64Array((1 + 2 * dimension) * dimension);
  for (let j = 0; j < dimension; j++)
    [points[(1 + 2 * j) * dimension + j], points[(2 + 2 * j) * dimension + j]] = [step, -step];
  const values = await evaluateGrid(of, designAt(points), context);
  return Array.from({ length: size }, (_, c) => ({
    centre: values[c],
    changes: Array.from({ length: dimension }, (_, j) => ({
      up: values[(1 + 2 * j) * size + c] - values[c],
      down: values[(2 + 2 * j) * size + c] - values[c],
    })),
  }));
}

/** What runs along the axes say of one element: its slope and half its curvature in each input. */
interface Local {
  centre: number;
  mean: number;
  variance: number;
  slopes: number[];
  halves: number[];
}

/** The axes show no product of inputs. This is how far the model strays from their parabolas, with every input one standard deviation out. */
async function offAxisGaps(
  of: Quantity,
  designAt: Designs,
  elements: Local[],
  { engine }: Context,
): Promise<number[]> {
  const dimension = dimensionOf(of.inputs);
  const signs = [
    (): number => 1,
    (): number => -1,
    (j: number) => (j % 2 ? 1 : -1),
    (j: number) => (j % 3 ? 1 : -1),
  ].slice(0, Math.min(2 * dimension, 4));
  if (dimension === 0) return elements.map(() => 0);
  const rows = signs.map((sign) => Float64Array.from({ length: dimension }, (_, j) => sign(j)));
  const values = await engine.explore(of, designAt(concatenate(rows)));
  return elements.map(({ centre, slopes, halves }, c) => {
    const gaps = rows.map(
      (z, row) =>
        values[row * of.size + c] - centre - sum(z.map((sign, j) => sign * slopes[j] + halves[j])) || 0,
    );
    // Where all inputs move one way, the products of many add up out of all proportion to their variance.
    return Math.hypot(...gaps) / Math.sqrt(gaps.length) / Math.max(1, dimension / 2);
  });
}

function estimateFrom(of: Quantity, locals: Local[], gaps: number[], limit: number): RuleEstimate {
  // `bend` is the size of the terms beyond the linear ones.
  const elements = locals.map(({ mean, variance, halves }, c) => ({
    mean,
    variance,
    // Curvatures that cancel, or that lie off the axes, still leave higher terms.
    error: Math.max(Math.abs(sum(halves)), Math.hypot(...halves) / 2, gaps[c] ?? 0),
    bend: Math.max(Math.abs(sum(halves)), Math.sqrt(2 * sum(halves.map((half) => half ** 2))), gaps[c] ?? 0),
  }));
  const isCurved = elements.map(
    ({ mean, variance, bend }) => bend > limit * Math.sqrt(variance) + 1e-11 * Math.abs(mean),
  );
  const worst = isCurved.indexOf(true);
  let doubt: string | undefined;
  if (worst >= 0) {
    const { bend, variance } = elements[worst];
    const size =
      variance > 0
        ? `its other terms are ${percent(bend / Math.sqrt(variance))} of its standard deviation`
        : "it has curvature and no slope";
    doubt = `${code(of.labels[worst])} is far from linear in its inputs: ${size}. Check these moments by quadrature or sampling.`;
  } else if (of.inputs.length > 0 && elements.every(({ variance }) => variance === 0)) {
    doubt = `No single input moves ${code(of.name)} from the means, so this method sees no variance. Check it by quadrature or sampling.`;
  }
  const field = (name: keyof (typeof elements)[number]): Float64Array =>
    Float64Array.from(elements, (element) => element[name]);
  const unknown = new Float64Array(of.size).fill(NaN);
  return {
    mean: field("mean"),
    variance: field("variance"),
    skewness: unknown,
    kurtosis: unknown,
    mean_error: field("error"),
    doubt,
  };
}

/** In standard deviations. With a shorter one, a solver's error would drown the curvature. */
const CURVATURE_STEP = 0.05;

export async function byLinearising(of: Quantity, context: Context): Promise<RuleEstimate> {
  const designAt = await standardise(of, context);
  const probed = await probe(of, designAt, CURVATURE_STEP, context);
  const dimension = dimensionOf(of.inputs);
  const design = designAt(new Float64Array(dimension));
  const { values } = await context.engine.tabulate(
    dimension ? derivativesOf(of, design, new Float64Array(dimension).fill(1), context).matrix : constant(0),
    design,
  );
  const elements = probed.map(({ centre, changes }, c) => {
    const slopes = changes.map((_, j) => values[j * of.size + c]);
    return {
      centre,
      mean: centre,
      variance: sum(slopes.map((slope) => slope ** 2)),
      slopes,
      halves: changes.map(({ up, down }) => (up + down) / (2 * CURVATURE_STEP ** 2)),
    };
  });
  if (values.every(Number.isFinite)) {
    const gaps = await offAxisGaps(of, designAt, elements, context);
    return { ...estimateFrom(of, elements, gaps, 0.2), isExact: isLinear(of, designAt, context) };
  }
  throw new ArgumentError(
    "method",
    `${code(of.name)} has no finite derivative at the inputs' means`,
    "leave `method` out",
  );
}

/** The sigma points of Julier and Uhlmann (1997). By default κ matches a normal law's fourth moment while the weights stay positive. */
export async function byUnscented(
  of: Quantity,
  kappa: number | undefined,
  context: Context,
): Promise<RuleEstimate> {
  const dimension = dimensionOf(of.inputs);
  const spread = dimension + (kappa ?? Math.max(3 - dimension, 0));
  const designAt = await standardise(of, context);
  const elements = (await probe(of, designAt, Math.sqrt(spread), context)).map(
    ({ centre, changes: pairs }) => {
      const shift = sum(pairs.map(({ up, down }) => up + down)) / (2 * spread);
      const variance =
        (1 - dimension / spread) * shift ** 2 +
        sum(pairs.map(({ up, down }) => (up - shift) ** 2 + (down - shift) ** 2)) / (2 * spread);
      return {
        mean: centre + shift,
        variance,
        centre,
        slopes: pairs.map(({ up, down }) => (up - down) / (2 * Math.sqrt(spread))),
        halves: pairs.map(({ up, down }) => (up + down) / (2 * spread)),
      };
    },
  );
  return { ...estimateFrom(of, elements, [], 0.3), isExact: isLinear(of, designAt, context) };
}
