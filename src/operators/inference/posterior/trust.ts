// Checks that every posterior gets, whatever method gave it.
import type { Context } from "../../../graph/context.js";
import { thinnedDesign, type Design } from "../../../graph/design.js";
import { dimensionOf, type RandomInput } from "../../../graph/inputs.js";
import { surrogatesIn } from "../../../graph/job.js";
import { Quantity } from "../../../graph/quantity.js";
import { elementLabels } from "../../../graph/types.js";
import { sub } from "../../../kernel/algebra.js";
import { concat } from "../../../kernel/layout.js";
import { brief, code, list } from "../../../messages/wording.js";
import { cholesky, inverseFromFactor } from "../../../numerics/linear/cholesky.js";
import { covarianceOf } from "../../../numerics/linear/square-roots.js";
import { column, dot, sum } from "../../../numerics/linear/vectors.js";
import { hasHeavyTail, normalScores } from "../../../numerics/statistics/chains.js";
import { columnMoments, meanAndVariance } from "../../../numerics/statistics/moments.js";
import { sortedQuantile } from "../../../numerics/statistics/quantiles.js";
import { settableParts } from "../../analyses/by-input.js";
import { byCoordinate } from "../../surrogates/germs.js";
import { withRealModels } from "../../surrogates/validate.js";
import { positionOf } from "../target.js";

export function coordinateLabels(inputs: readonly RandomInput[]): string[] {
  return inputs.flatMap(({ name, coordinates, parts, joint }) =>
    parts.length > 1 && joint ? parts.map((part) => part.name) : elementLabels(name, coordinates.shape),
  );
}

/** An input is tied to others if knowing them would cut its variance by this factor. Without a prior only the tie itself shows. */
const [TIED, TIED_WITHOUT_PRIOR] = [8, 1e6];
/** A ridge is open if its length keeps this share of the prior's variance. */
const OPEN = 0.4;

/** For each coordinate, the posterior variance of the value that bears its label over the prior one, by their quartiles. */
async function sharesKept(
  inputs: readonly RandomInput[],
  design: Design,
  context: Context,
): Promise<number[]> {
  const named = concat(inputs.flatMap(settableParts).map(({ value }) => value));
  const designs = [thinnedDesign(design, 1000), context.design(Quantity.ofInputs(inputs), { n: 1000 })];
  const [after, before] = await Promise.all(
    designs.map(async (own) => {
      const { values, width } = await context.engine.tabulate(named, own);
      return Array.from({ length: width }, (_, j) => {
        const sorted = column(values, width, j).sort();
        return sortedQuantile(sorted, 0.75) - sortedQuantile(sorted, 0.25);
      });
    }),
  );
  return after.map((range, j) => (range / before[j]) ** 2);
}

/** Some inputs stay nearly as uncertain as under their priors, while a combination of them is well known. */
export async function warnOfRidges(
  inputs: readonly RandomInput[],
  design: Design,
  hasPrior: boolean,
  context: Context,
): Promise<void> {
  const n = dimensionOf(inputs);
  if (n < 2 || n > 100 || design.rows.count < 40 * n) return;
  const { values, rows } = await context.engine.tabulate(
    positionOf(inputs, "scores"),
    thinnedDesign(design, 4000),
  );
  if (!values.every(Number.isFinite)) return;
  const { m2 } = columnMoments(values, rows, n);
  // Ranks straighten a ridge that bends.
  const ranks = Array.from(m2, (_, j) =>
    normalScores(column(values, n, j)).map((score) => score / Math.sqrt(rows)),
  );
  const inverse = inverseFromFactor(
    cholesky(
      covarianceOf(ranks).map((entry, i) => (i % (n + 1) ? entry : entry + 1e-9)),
      n,
    )!,
    n,
  );
  const tie = (i: number, j: number): number =>
    Math.abs(inverse[Math.max(i, j) * n + Math.min(i, j)]) /
    Math.sqrt(inverse[i * (n + 1)] * inverse[j * (n + 1)]);
  const owners = byCoordinate(inputs, (input) => [input]);
  const all = [...owners.keys()];
  const ridges = all.flatMap((j) => {
    const ridge = all.filter((i) => m2[i] > 0 && tie(i, j) > 0.7);
    // The variance of the part of the ridge that moves with this input.
    const length = sum(ridge.map((i) => (dot(ranks[i], ranks[j]) ** 2 * m2[i]) / rows));
    const isLoose =
      !hasPrior || ridge.some((i) => owners[i].law.improper)
        ? inverse[j * (n + 1)] > TIED_WITHOUT_PRIOR
        : inverse[j * (n + 1)] > TIED && length > OPEN;
    // A field's last modes are meant to stay open, and all trade against its variance.
    return isLoose && ridge.length > 1 && !ridge.some((i) => owners[i].joint?.spectrum) ? [ridge] : [];
  });
  // A joint law's coordinates are not the values that the study names. They are tied wherever the data fix those.
  const isJoint = (j: number): boolean => owners[j].joint !== undefined;
  const shares = ridges.flat().some(isJoint) ? await sharesKept(inputs, design, context) : [];
  const loose = ridges
    .filter((ridge) => !ridge.some(isJoint) || ridge.some((j) => isJoint(j) && shares[j] > OPEN / 2))
    .flat();
  const named = coordinateLabels(inputs).filter((_, j) => loose.includes(j));
  if (named.length > 0)
    context.warn(
      "not-identified",
      `The data cannot separate ${list(named.map(code), "and", 6)}: they fix a combination, and each one's own value rests on the priors. Fix one, or add data that tell them apart.`,
    );
}

interface Column {
  label: string;
  index: number;
}

/** `values` holds a row for each draw. */
export function warnOfUndefined(
  columns: (Column & { mean: number; sd: number })[],
  values: Float64Array,
  context: Context,
): void {
  const undefinedOnes = columns.filter(({ mean, sd }) => !Number.isFinite(mean + sd));
  if (undefinedOnes.length === 0) return;
  const labels = list(
    undefinedOnes.map(({ label }) => code(label)),
    "and",
    4,
  );
  const cause = column(values, columns.length, undefinedOnes[0].index).some(Number.isNaN)
    ? "some draws give it no value. Check the parameters of its prior"
    : "its draws are too large for floating point. Use its quantiles, or give its logarithm a prior instead";
  context.warn(
    "beyond-floating-point",
    `The posterior mean or standard deviation of ${labels} is not a finite number: ${cause}.`,
  );
}

/** An error of the mean rests on the variance, which a heavy tail hides from any number of draws. */
export function warnOfRoughMeans(
  {
    moving,
    values,
    result,
  }: { moving: (Column & { mcse: number })[]; values: Float64Array; result: { mean: Float64Array } },
  context: Context,
): void {
  const heavy = moving.filter(({ index, mcse }) =>
    hasHeavyTail(column(values, result.mean.length, index), mcse),
  );
  if (heavy.length === 0) return;
  const labels = list(
    heavy.map(({ label }) => code(label)),
    "and",
    4,
  );
  context.warn(
    "heavy-tails",
    `A few far draws decide the \`mean\` and \`sd\` of ${labels}, so \`mcse\` may be too small. Raise the number of draws. If the warning stays, these moments may not exist: use the quantiles.`,
  );
}

const SURROGATE_CHECKS = 20;

/** A difference in the log-likelihood with this spread over the posterior moves it by about as many standard deviations. */
const TOLERATED_SHIFT = 0.3;

export async function warnOfSurrogates(fit: Quantity, design: Design, context: Context): Promise<void> {
  const { engine } = context;
  await engine.checkReach(fit, design);
  const real = withRealModels(fit);
  if (!real) return;
  const gaps = await engine.explore(
    new Quantity(sub(real.equations, fit.equations), fit.type),
    thinnedDesign(design, SURROGATE_CHECKS),
  );
  const shift = Math.sqrt(meanAndVariance(gaps).variance);
  if (shift <= TOLERATED_SHIFT) return;
  const names = list(surrogatesIn(fit.equations).map(({ name }) => code(name)));
  const effect = Number.isNaN(shift)
    ? "the real model fails at some of its draws"
    : `with the real model it would move by about ${brief(shift, 2)} standard deviations`;
  context.warn(
    "surrogate-in-posterior",
    `The surrogate ${names} is not accurate enough where this posterior lies: ${effect}. Refine it, or narrow the priors around the posterior.`,
  );
}
