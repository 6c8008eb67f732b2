import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import type { RandomInput } from "../../../graph/inputs.js";
import { defineOperator } from "../../../graph/operator.js";
import { ArgumentError } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { array } from "../../../graph/types.js";
import { concat } from "../../../kernel/layout.js";
import { code, list, percent } from "../../../messages/wording.js";
import { cholesky, solveLower, squaredDistance } from "../../../numerics/linear/cholesky.js";
import { mlMatrix } from "../../../numerics/linear/library.js";
import { triangular, type Root } from "../../../numerics/linear/square-roots.js";
import { column, concatenate, dot, sum } from "../../../numerics/linear/vectors.js";
import type { Peak } from "../../../numerics/peak.js";
import { SCATTER_OF_CLIMBS, type Find } from "../../../numerics/samplers/census.js";
import type { Cloud } from "../../../numerics/samplers/open-directions.js";
import { LOG_ROOT_TWO_PI } from "../../../numerics/special/logarithms.js";
import { meanAndVariance } from "../../../numerics/statistics/moments.js";
import { byCoordinate } from "../../surrogates/germs.js";
import { fit, type Fit } from "../likelihood/fit.js";
import { gaussianType, summariseGaussian } from "../posterior/gaussian.js";
import {
  describeImproper,
  improperInputs,
  massAtEdges,
  warnOfImproper,
  warnOfLostMass,
} from "../posterior/limits.js";
import { coordinateLabels } from "../posterior/trust.js";
import { ChainRunner, newLedger, samplerFailures } from "../samplers/chain-runner.js";
import { CANDIDATES_PER_SCOUT } from "../samplers/chains.js";
import { climbing } from "../samplers/tasks.js";
import { searchPeaks, warnOfMissedPeaks } from "../search.js";
import { candidateStarts, fixesAll, start, startBindings } from "../starts.js";
import {
  compileDerivatives,
  compileGradient,
  logPosterior,
  positionsDesign,
  targetDesign,
} from "../target.js";

const SEARCHES = 8;
/** A bold search and a careful one often end at different peaks. */
const DAMPINGS = [1e-3, 1, 1e3];
const CHECKS = 200;

/** The inputs that take part in the direction of least curvature. */
function flatAlong({ precision, x }: Peak, inputs: readonly RandomInput[]): string {
  const n = x.length;
  const scales = x.map((_, j) => Math.sqrt(Math.abs(precision[j * (n + 1)])) || 1);
  const { EigenvalueDecomposition, Matrix } = mlMatrix();
  const scaled = Matrix.from1DArray(n, n, [
    ...precision.map((entry, i) => entry / scales[Math.floor(i / n)] / scales[i % n] || 0),
  ]);
  const least = new EigenvalueDecomposition(scaled, { assumeSymmetric: true }).eigenvectorMatrix.getColumn(0);
  return list(
    coordinateLabels(inputs)
      .filter((_, j) => least[j] ** 2 > 0.1 / n)
      .map(code),
  );
}

/** A square root of the covariance, and the log of the mass under the peak. Undefined if it is none. */
function normalAt({ precision, x, logDensity, distance }: Peak): { root: Root; logMass: number } | undefined {
  const n = x.length;
  const factor = cholesky(precision, n);
  // A pivot that has lost eleven digits is no larger than the error of the differences.
  if (
    !factor ||
    !(distance < 0.05) ||
    x.some((_, j) => factor[j * (n + 1)] ** 2 < 1e-11 * precision[j * (n + 1)])
  )
    return undefined;
  return {
    root: Array.from(x, (_, j) =>
      solveLower(
        factor,
        x.map((__, k) => Number(k === j)),
      ),
    ),
    logMass: logDensity + n * LOG_ROOT_TWO_PI - sum(x.map((_, j) => Math.log(factor[j * (n + 1)]))),
  };
}

function findOf(peak: Peak): Find & { peak: Peak } {
  const { x, logDensity, precision } = peak;
  const normal = normalAt(peak);
  const distanceTo = (point: Float64Array): number => {
    const gap = point.map((own, j) => own - x[j]);
    const image = gap.map((_, i) => dot(precision.subarray(i * x.length, (i + 1) * x.length), gap));
    return Math.abs(dot(gap, image)) || 0;
  };
  return { peak, position: x, level: logDensity, logMass: normal?.logMass ?? -Infinity, distanceTo };
}

/** Points three standard deviations out, with the correlations of the normal law. */
function cloudAround({ x }: Peak, root: Root): Cloud {
  const rows = [-3, 3].flatMap((side) => Array.from(x, (_, k) => x.map((own, j) => own + side * root[j][k])));
  return { positions: concatenate(rows), peak: x };
}

/** The error for a search that ended at no rounded peak. */
async function noPeak(of: Fit, peak: Peak, widths: Float64Array, context: Context): Promise<ArgumentError> {
  const root = Array.from(widths, (width, j) => widths.map((_, k) => (k === j ? width : 0)));
  const improper = await improperInputs(of, cloudAround(peak, root), context);
  if (improper.length > 0)
    return new ArgumentError(
      "fit",
      `the posterior is improper, and has no peak: ${describeImproper(improper)}`,
      "write a proper prior in place of `Flat`",
    );
  return new ArgumentError(
    "fit",
    `the posterior has no rounded peak: where the search ended it is flat, or has a corner, along ${flatAlong(peak, of.inputs)}`,
    of.inputs.some(({ law }) => law.improper)
      ? "if the data do not separate these, the posterior is improper: give them proper priors. Otherwise try another `start`, or use `metropolis`"
      : "that happens at the edge of what the data allow, and where a hierarchy's spread can shrink to 0: use `nuts` or `metropolis`",
  );
}

/** Whether the weights move the values' mean by 0.3 standard deviations, or their spread by 30%. */
function isMovedBy(weights: Float64Array, values: Float64Array): boolean {
  const { mean, variance } = meanAndVariance(values);
  const scores = values.map((x) => (x - mean) / Math.sqrt(variance));
  const [first, second] = [1, 2].map(
    (power) =>
      dot(
        weights,
        scores.map((z) => z ** power),
      ) / sum(weights),
  );
  const spread = Math.sqrt(second - first ** 2);
  return Math.abs(first) > 0.3 * spread || Math.abs(Math.log(spread)) > Math.log(1.3);
}

/** Weighs some of the draws by the true density over the normal one. Gives how far that moves the log evidence. */
async function checkShape(
  of: Fit,
  peak: Peak,
  { design, scores, values }: { design: Design; scores: Float64Array[]; values: Float64Array },
  hasMode: boolean,
  context: Context,
): Promise<number> {
  const { table } = design.rows;
  const first = targetDesign(of.inputs, table.values.slice(0, CHECKS * table.width));
  const logs = await context.engine.explore(Quantity.of(logPosterior(of, first)), first);
  const weights = logs.map((own, i) => Math.exp(own - peak.logDensity + dot(scores[i], scores[i]) / 2) || 0);
  const [share, shift] = [
    sum(weights) ** 2 / dot(weights, weights) / CHECKS || 0,
    Math.abs(Math.log(sum(weights) / CHECKS)),
  ];
  const failed = logs.filter(Number.isNaN).length / CHECKS;
  const { labels } = Quantity.ofInputs(of.inputs);
  const skewed = labels.filter((_, j) =>
    isMovedBy(weights, column(values, labels.length, j).subarray(0, CHECKS)),
  );
  const mend = hasMode
    ? "The `mode` stands, but take the rest from `nuts` or `smc`."
    : "In the inputs' own units the density has no rounded peak, so the `mode` may lie at an end of a prior. Use `nuts` or `smc`.";
  if (failed > 0.01)
    context.warn(
      "failed-runs",
      `The model fails, or cannot give the data, at ${percent(failed)} of this normal law's draws, which the result counts all the same. ${mend}`,
    );
  if (share < 0.5 || shift > 0.5)
    context.warn(
      "not-normal",
      `The posterior is far from the normal law at its peak, whose draws are worth only ${percent(share)} of true ones. ${mend}`,
    );
  else if (skewed.length > 0)
    context.warn(
      "not-normal",
      `The posterior is skewed, and the normal law at its peak misses the mean or the spread of ${list(skewed.map(code), "and", 4)}. ${mend}`,
    );
  return shift + Math.sqrt(Math.max(1 / share - 1, 0) / CHECKS);
}

export const laplace = defineOperator({
  summary: "The posterior's peak, and the normal law that has its curvature there.",
  details:
    "It gives `mean`, `sd`, `q05`, `q50`, `q95` and `mode` by input, and `log_evidence` with `log_evidence_error`. The normal law is in the logarithm or logit of " +
    "a bounded input; `mode` is the peak of the density in the inputs' own units, so with flat priors it is the least-squares fit. 200 further runs check the law.",
  params: { fit, start, on_failure: samplerFailures },
  example: {
    study: "b ~ Flat()\nlaplace(likelihood([2, 4, 7], Normal(b * [1, 2, 3], 1))).mode.b * 14",
    gives: 31,
  },
  returns({ fit: { inputs }, start }) {
    startBindings(inputs, start);
    return gaussianType(inputs, "fit", {
      mode: Quantity.ofInputs(inputs),
      log_evidence: array(),
      log_evidence_error: array(),
    });
  },
  async run(args, context) {
    const { inputs } = args.fit;
    const isFixed = fixesAll(inputs, args.start);
    const { candidates, widths } = await candidateStarts(
      args.fit,
      args.start,
      isFixed ? DAMPINGS.length : SEARCHES,
      CANDIDATES_PER_SCOUT,
      context,
    );
    const isFlat = byCoordinate(inputs, ({ law }) => [law.improper]);
    const firmness = widths.map((width, j) => (isFlat[j] ? 0 : width ** -2));
    const { scores, rests } = args.fit.squares();
    const slopes = compileDerivatives(args.fit, () => [concat([]), concat([scores, rests])], context);
    const runner = new ChainRunner(args, [compileGradient(args.fit, context), slopes], context, {
      scales: widths,
    });
    const ledger = newLedger();
    const climbFrom = async (each: Float64Array[]): Promise<ReturnType<typeof findOf>[]> => {
      const orders = each.map((own, k) => ({
        candidates: own,
        firmness,
        damping: DAMPINGS[k % DAMPINGS.length],
      }));
      const peaks = await runner.all(climbing, orders, ledger);
      return peaks.filter((peak) => peak !== undefined).map(findOf);
    };
    const first = await climbFrom(candidates);
    if (first.length === 0)
      throw await runner.noStart(args.fit, candidates[0], args.start ? "start" : "fit", ledger);
    const census = await searchPeaks(args, first, climbFrom, SCATTER_OF_CLIMBS, context);
    const found = census.peaks.flat().map(({ peak }) => peak);

    const highest = Math.max(...found.map(({ logDensity }) => logDensity));
    const tops = found.filter(({ logDensity }) => logDensity > highest - 1e-6);
    const peak = tops.find(normalAt) ?? tops[0];
    const normal = normalAt(peak);
    if (!normal) throw await noPeak(args.fit, peak, widths, context);
    const isSound = !(await warnOfImproper(args.fit, cloudAround(peak, normal.root), context));
    if (isSound) warnOfMissedPeaks(census, context);
    const rivals = found.filter(
      (other) =>
        (normalAt(other)?.logMass ?? -Infinity) > normal.logMass - 5 &&
        squaredDistance(concatenate(triangular(normal.root)), other.x, peak.x, peak.x.slice()) > 4,
    );
    if (isSound && rivals.length > 0)
      context.warn(
        "several-modes",
        "The searches found more than one peak that matters, and this result describes only the highest. Use `smc` or `metropolis`.",
      );

    runner.programs = [compileGradient(args.fit, context, true), slopes];
    const [own] = await runner.all(
      climbing,
      [{ candidates: peak.x, firmness, damping: DAMPINGS[0] }],
      ledger,
    );
    const hasMode = own !== undefined && normalAt(own) !== undefined;
    const { values: mode } = await context.engine.tabulate(
      Quantity.ofInputs(inputs).equations,
      positionsDesign(inputs, (own ?? peak).x),
    );
    const summary = await summariseGaussian(
      args.fit,
      { mean: peak.x, root: normal.root },
      (rows) => positionsDesign(inputs, rows),
      context,
      true,
      isSound,
    );
    if (isSound) warnOfLostMass(await massAtEdges(args.fit, summary.design, context), context);
    return {
      ...summary.result,
      mode,
      log_evidence: normal.logMass,
      log_evidence_error: isSound ? await checkShape(args.fit, peak, summary, hasMode, context) : Infinity,
    };
  },
  figures: async () => (await import("../../figures/posterior.js")).approximateFigures,
});
