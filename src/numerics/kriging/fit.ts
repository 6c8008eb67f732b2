// Maximum likelihood for a Gaussian process. The trend and the variance have closed forms given the
// lengths, so only those, and the noise if it is asked for, are searched.
import { cholesky, inverseFromFactor, solveLower, solveUpper } from "../linear/cholesky.js";
import { addScaled, column, dot, sum } from "../linear/vectors.js";
import { minimise, type Objective } from "../minimise.js";
import { columnMoments } from "../statistics/moments.js";
import { squaredErrorsOf } from "./accuracy.js";
import { distance, fillTrend, PROFILES, trendSize, type Process, type ProfileName } from "./process.js";

export interface KrigingProblem {
  profile: ProfileName;
  trendDegree: number;
  isNoisy: boolean;
  dimension: number;
  points: Float64Array;
  /** An array of values for each output. */
  targets: Float64Array[];
  /** Groups of runs that are left out together. */
  twins: number[][];
  /** Rows drawn from the inputs' laws, over which the error is wanted. */
  draws: Float64Array;
}

export interface KrigingFit {
  process: Process;
  /** For each output, the mean squared error, and the noise's standard deviation. */
  squaredErrors: number[];
  noise: number[];
}

/** In standard deviations of the points. */
const LENGTHS = { least: 0.02, most: 2000, starts: [0.2, 0.5, 1, 2, 5, 12] };

type Conditioned = Pick<Process, "lengths" | "points" | "factor" | "trend" | "outputs"> & {
  correlations: Float64Array;
  nugget: number;
};

function condition(
  problem: KrigingProblem,
  trendColumns: Float64Array[],
  logs: Float64Array,
): Conditioned | undefined {
  const { dimension, targets, trendDegree } = problem;
  const n = targets[0].length;
  const lengths = logs.slice(0, dimension).map(Math.exp);
  const points = problem.points.map((x, i) => x / lengths[i % dimension]);
  // The first part is only what rounding takes from a correlation matrix, so it has no units.
  const nugget = (n + 10) * 2e-15 + (problem.isNoisy ? Math.exp(logs[dimension]) : 0);
  const { value } = PROFILES[problem.profile];
  const correlations = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++)
      correlations[i * n + j] = value(distance(points, i, points, j * dimension, dimension));
    correlations[i * n + i] = 1 + nugget;
  }
  const factor = cholesky(correlations, n);
  if (!factor) return undefined;
  const columns = trendColumns.map((own) => solveLower(factor, own.slice()));
  const trendFactor = cholesky(
    Float64Array.from(columns.flatMap((p) => columns.map((q) => dot(p, q)))),
    columns.length,
  );
  if (!trendFactor) return undefined;
  const outputs = targets.map((target) => {
    const offset = trendDegree < 0 ? 0 : target[0];
    const residual = solveLower(
      factor,
      target.map((y) => y - offset),
    );
    const trend = solveUpper(
      trendFactor,
      solveLower(
        trendFactor,
        Float64Array.from(columns, (own) => dot(own, residual)),
      ),
    );
    columns.forEach((own, k) => addScaled(residual, -trend[k], own));
    return { offset, trend, variance: dot(residual, residual) / n, weights: solveUpper(factor, residual) };
  });
  return { lengths, points, factor, trend: { columns, factor: trendFactor }, outputs, correlations, nugget };
}

function negativeLogLikelihood(
  problem: KrigingProblem,
  state: Conditioned | undefined,
): ReturnType<Objective> {
  const { dimension, isNoisy } = problem;
  const n = problem.targets[0].length;
  const gradient = new Float64Array(dimension + Number(isNoisy));
  if (!state) return { value: Infinity, gradient: () => gradient };
  const { factor, points, correlations, nugget } = state;
  const varying = state.outputs.filter(({ variance }) => variance > 0);
  const logDeterminant = sum(Array.from({ length: n }, (_, i) => Math.log(factor[i * n + i])));
  return {
    value: sum(varying.map(({ variance }) => (n / 2) * Math.log(variance) + logDeterminant)),
    gradient() {
      const { decay } = PROFILES[problem.profile];
      const inverse = inverseFromFactor(factor, n);
      for (let i = 0; i < n; i++) {
        const row = inverse.subarray(i * n, i * n + i + 1).map((entry) => entry * varying.length);
        for (const { weights, variance } of varying) addScaled(row, -weights[i] / variance, weights);
        if (isNoisy) gradient[dimension] += (row[i] * nugget) / 2;
        for (let j = 0; j < i; j++) {
          const pull =
            row[j] * decay(distance(points, i, points, j * dimension, dimension), correlations[i * n + j]);
          for (let k = 0; k < dimension; k++)
            gradient[k] += pull * (points[i * dimension + k] - points[j * dimension + k]) ** 2;
        }
      }
      return gradient;
    },
  };
}

/** Undefined when the points do not determine the trend. */
export function fitProcess(given: KrigingProblem): KrigingFit | undefined {
  const { dimension, isNoisy, profile } = given;
  const n = given.targets[0].length;
  const { mean: centre, m2 } = columnMoments(given.points, n, dimension);
  const spread = m2.map((total) => Math.sqrt(total / n) || 1);
  const problem = {
    ...given,
    points: given.points.map((x, i) => (x - centre[i % dimension]) / spread[i % dimension]),
  };
  const terms = trendSize(given.trendDegree, dimension);
  const table = new Float64Array(n * terms);
  for (let i = 0; i < n; i++)
    fillTrend(
      table.subarray(i * terms, (i + 1) * terms),
      problem.points.subarray(i * dimension, (i + 1) * dimension),
    );
  const trendColumns = Array.from({ length: terms }, (_, k) => column(table, terms, k));

  const logs = (length: number, noise: number): Float64Array =>
    Float64Array.from({ length: dimension + Number(isNoisy) }, (_, k) =>
      Math.log(k < dimension ? length : noise),
    );
  const objective: Objective = (x) => negativeLogLikelihood(problem, condition(problem, trendColumns, x));
  const box = { lower: logs(LENGTHS.least, 1e-14), upper: logs(LENGTHS.most, 100) };
  const starts = LENGTHS.starts
    .map((length) => logs(length * Math.sqrt(dimension), 0.01))
    .map((x) => ({ x, value: objective(x).value }));
  // Few runs leave the likelihood with several peaks, and also make a search cheap.
  const searched = starts
    .sort((p, q) => p.value - q.value)
    .slice(0, n <= 150 ? 4 : 1)
    .map(({ x }) => minimise(objective, x, box, 1e-2));
  const best = condition(problem, trendColumns, searched.sort((p, q) => p.value - q.value)[0].x);
  if (!best) return undefined;
  const { lengths, points, factor, trend, outputs, nugget } = best;
  const process = { profile, centre, spread, lengths, points, factor, trend, outputs };
  return {
    process,
    squaredErrors: squaredErrorsOf(process, given.twins, given.draws),
    noise: outputs.map(({ variance }) => (isNoisy ? Math.sqrt(variance * nugget) : 0)),
  };
}
