// The error of a Gaussian process: by leave-one-out among its runs, and by its own variance beyond them.
import { cholesky, inverseFromFactor, solveLower, solveUpper } from "../linear/cholesky.js";
import { dot } from "../linear/vectors.js";
import { distance, predictor, type Process } from "./process.js";

/** The fraction of the draws, farthest from any run, at which the variance is taken. */
const REMOTE = 1 / 32;
/** So many runs at each end of each coordinate are left out, to see how well the process extrapolates. */
const OUTERMOST = 5;

/** The draws lie about twice as far out as that test reaches, and a surprise grows with the distance. */
const FURTHER = 4;

type Precision = (i: number, j: number) => number;

/** The inverse of the runs' correlations, less what the trend explains. */
function precisionOf({ factor, trend }: Process, n: number): Precision {
  const inverse = inverseFromFactor(factor, n);
  const columns = trend.columns.map((own) => solveUpper(factor, own.slice()));
  const trendRows = Array.from({ length: n }, (_, i) =>
    solveLower(
      trend.factor,
      Float64Array.from(columns, (own) => own[i]),
    ),
  );
  return (i, j) => inverse[Math.max(i, j) * n + Math.min(i, j)] - dot(trendRows[i], trendRows[j]);
}

/** By Dubrule's (1983) formula, with the lengths held: it turns these runs' weights into their errors when all are left out. */
function leavingOut(rows: number[], precision: Precision): (weights: Float64Array) => Float64Array {
  const entries = Float64Array.from(rows.flatMap((i) => rows.map((j) => precision(i, j))));
  const block = cholesky(entries, rows.length);
  // Without these runs the trend may be undetermined.
  return (weights) => (block ? solveUpper(block, solveLower(block, weights)) : weights.fill(Infinity));
}

function picked(values: Float64Array, rows: number[]): Float64Array {
  return Float64Array.from(rows, (row) => values[row]);
}

/** For each output, the mean squared error at a run that is left out with its twins. */
function leaveOneOut({ outputs }: Process, precision: Precision, twins: number[][]): number[] {
  const errors = outputs.map(({ weights }) => weights.map((weight, i) => weight / precision(i, i)));
  for (const rows of twins) {
    const errorsAt = leavingOut(rows, precision);
    outputs.forEach(({ weights }, c) =>
      errorsAt(picked(weights, rows)).forEach((error, k) => (errors[c][rows[k]] = error)),
    );
  }
  return errors.map((own) => dot(own, own) / own.length);
}

interface Edge {
  holds(scaled: Float64Array): boolean;
  /** For each output, the squared error of extrapolating to the outermost run, over the variance that was predicted. */
  surprises: number[];
}

/** A model that grows ever faster leaves a stationary process behind by far more than its variance says. */
function edgesOf({ points, lengths, outputs }: Process, precision: Precision): Edge[] {
  const dimension = lengths.length;
  const n = points.length / dimension;
  return [...lengths.keys()].flatMap((j) =>
    [1, -1].map((side) => {
      const outward = (run: number): number => side * points[run * dimension + j];
      const order = [...Array(n).keys()].sort((i, k) => outward(k) - outward(i));
      const rows = order.slice(0, Math.min(OUTERMOST, Math.ceil(n / 4)));
      const errorsAt = leavingOut(rows, precision);
      const [predicted] = errorsAt(Float64Array.from(rows, (_, k) => Number(k === 0)));
      return {
        holds: (scaled: Float64Array) => side * scaled[j] > outward(rows[0]),
        surprises: outputs.map(
          ({ weights, variance }) => errorsAt(picked(weights, rows))[0] ** 2 / (predicted * variance) || 0,
        ),
      };
    }),
  );
}

/** For each output, the part of the mean squared error that the most remote of the draws hold. */
function remoteErrors(process: Process, edges: Edge[], draws: Float64Array): Float64Array {
  const { centre, spread, lengths, points, outputs } = process;
  const dimension = lengths.length;
  const count = draws.length / dimension;
  const scaled = draws.map(
    (x, i) => (x - centre[i % dimension]) / spread[i % dimension] / lengths[i % dimension],
  );
  const gaps = Float64Array.from({ length: count }, (_, draw) => {
    let least = Infinity;
    for (let run = 0; run * dimension < points.length; run++)
      least = Math.min(least, distance(points, run, scaled, draw * dimension, dimension));
    return least;
  });
  const remote = [...gaps.keys()].sort((i, k) => gaps[k] - gaps[i]).slice(0, REMOTE * count);
  const varianceAt = predictor(process, true);
  const variances = new Float64Array(outputs.length);
  const totals = new Float64Array(outputs.length);
  for (const draw of remote) {
    varianceAt(variances, 0, draws.subarray(draw * dimension));
    const passed = edges.filter((edge) => edge.holds(scaled.subarray(draw * dimension)));
    variances.forEach((variance, c) => {
      totals[c] += (variance * Math.max(1, ...passed.map(({ surprises }) => FURTHER * surprises[c]))) / count;
    });
  }
  return totals;
}

/** For each output, its mean squared error. `draws` are rows drawn from the inputs' laws. */
export function squaredErrorsOf(process: Process, twins: number[][], draws: Float64Array): number[] {
  const precision = precisionOf(process, process.outputs[0].weights.length);
  const remote = remoteErrors(process, edgesOf(process, precision), draws);
  return leaveOneOut(process, precision, twins).map((error, c) => error + remote[c]);
}
