// The prior as a linear update sees it: a mean and a covariance of the named values.
import type { Context } from "../../../graph/context.js";
import { fixedDesign, type Design } from "../../../graph/design.js";
import { dimensionOf, inputsOf, type RandomInput } from "../../../graph/inputs.js";
import { ArgumentError } from "../../../graph/params.js";
import type { Quantity } from "../../../graph/quantity.js";
import { sub } from "../../../kernel/algebra.js";
import { matmul } from "../../../kernel/arrays.js";
import { constant, has, Trait, type Expr } from "../../../kernel/expr.js";
import { concat } from "../../../kernel/layout.js";
import { code } from "../../../messages/wording.js";
import { mlMatrix } from "../../../numerics/linear/library.js";
import { covarianceFactoriser, isTriangular } from "../../../numerics/linear/semidefinite.js";
import { covarianceOf } from "../../../numerics/linear/square-roots.js";
import { column } from "../../../numerics/linear/vectors.js";
import { columnMoments } from "../../../numerics/statistics/moments.js";
import { settableParts } from "../../analyses/by-input.js";
import { nominalPoint } from "../../analyses/nominal.js";
import { byCoordinate } from "../../surrogates/germs.js";
import { coordinateLabels } from "../posterior/trust.js";

const PRIOR_DRAWS = 2 ** 16;

/** The inputs' means and covariance: exact for independent inputs and normal vectors, and sampled for other dependence. */
export async function priorMoments(
  of: Quantity,
  context: Context,
): Promise<{ mean: Float64Array; cov: Float64Array }> {
  const { engine } = context;
  const { inputs } = of;
  const n = dimensionOf(inputs);
  const { point: mean, sds } = await nominalPoint(of, undefined, undefined, context);
  const cov = new Float64Array(n * n).map((_, i) => (i % (n + 1) ? 0 : sds[i / (n + 1)] ** 2));
  const hasParents = inputs.map(({ parents, joint }) => !joint?.spectrum && inputsOf(parents).length > 0);
  const isSampled = inputs.map(
    ({ joint }, i) =>
      hasParents[i] ||
      Boolean(joint?.coordinatesOf && !joint.covariance) ||
      inputs.some((child, k) => hasParents[k] && inputsOf(child.parents).includes(inputs[i])),
  );
  const sampled = byCoordinate(inputs, (_, i) => [isSampled[i]]).flatMap((own, j) => (own ? [j] : []));
  let first = 0;
  for (const [
    i,
    {
      joint,
      coordinates: { size },
    },
  ] of inputs.entries()) {
    if (joint?.covariance && !isSampled[i])
      engine
        .constant(joint.covariance)
        .forEach((entry, k) => (cov[(first + Math.floor(k / size)) * n + first + (k % size)] = entry));
    first += size;
  }
  if (sampled.length > 0) {
    const named = concat(
      inputs.flatMap((input, i) => (isSampled[i] ? settableParts(input).map(({ value }) => value) : [])),
    );
    const { values, width, rows } = await engine.tabulate(
      named,
      context.design(of, { n: PRIOR_DRAWS, design: "sobol" }),
    );
    const centre = columnMoments(values, rows, width).mean;
    covarianceOf(
      sampled.map((_, k) => column(values, width, k).map((x) => (x - centre[k]) / Math.sqrt(rows))),
    ).forEach((entry, k) => (cov[sampled[Math.floor(k / width)] * n + sampled[k % width]] = entry));
    sampled.forEach((j, k) => (mean[j] = centre[k]));
  }
  const endless = sds.findIndex((sd) => !(sd < Infinity));
  if (endless >= 0)
    throw new ArgumentError(
      "of",
      `${code(coordinateLabels(inputs)[endless])} has no finite variance`,
      "cut its tails off with `Truncated`",
    );
  return { mean, cov };
}

/** Turns rows of named values into points. A singular normal vector's values are taken along its own directions. */
export function valuesDesigner(
  inputs: readonly RandomInput[],
  { engine }: Context,
): (rows: Float64Array) => Design {
  const decoders = inputs.map(({ joint }) => {
    if (!joint?.covariance || has(joint.covariance, Trait.random)) return joint?.coordinatesOf;
    const n = joint.dimension;
    const factor = new Float64Array(n * n);
    covarianceFactoriser(n)(factor, engine.constant(joint.covariance));
    if (isTriangular(factor, n)) return joint.coordinatesOf;
    const scales = [...engine.constant(joint.sd!())].map((sd) => sd || 1);
    const { Matrix, pseudoInverse } = mlMatrix();
    const inverse = pseudoInverse(Matrix.from1DArray(n, n, [...factor]).divColumnVector(scales)).divRowVector(
      scales,
    );
    return (x: Expr) =>
      matmul(constant(Float64Array.from(inverse.to1DArray()), [n, n]), sub(x, joint.mean!()));
  });
  return (values) => fixedDesign({ inputs, values, decode: (part, i) => decoders[i]?.(part) ?? part });
}
