// Kalman inversion (Cao and Huang). Each iteration doubles the covariance and
// then conditions on the data with their noise doubled, so that the start is forgotten and the data count once.
import { solveLower } from "./linear/cholesky.js";
import { mlMatrix } from "./linear/library.js";
import { matchMoments, triangular, type Root } from "./linear/square-roots.js";
import { addScaled, concatenate, dot, sum } from "./linear/vectors.js";
import { normal, type RandomState } from "./random.js";

export interface Estimate {
  mean: Float64Array;
  root: Root;
}

/** A row of residuals for each point, each standard normal at the truth; undefined for a run that failed. */
export type Residuals = (Float64Array | undefined)[];

export interface Inversion {
  estimate: Estimate;
  ask(): Float64Array[];
  /** `centred` turns a run's output into residuals, given the output at the centre. Gives those at the centre. */
  tell(
    outputs: Residuals,
    centred: (output: Float64Array, centre: Float64Array) => Float64Array,
  ): Float64Array | undefined;
  /** At the last iteration: the part of the residuals' change that is not linear, in standard deviations of the estimate. */
  curvature: number;
}

function gap(a: Float64Array, b: Float64Array, factor = 1): Float64Array {
  return a.map((x, i) => factor * (x - b[i]));
}

function meanOf(rows: Float64Array[]): Float64Array {
  const mean = new Float64Array(rows[0].length);
  for (const row of rows) addScaled(mean, 1, gap(row, rows[0], 1 / rows.length));
  return mean.map((x, i) => x + rows[0][i]);
}

/** Orthonormal rows that span these, and at least one. Many data often move in only a few directions. */
function spanOf(rows: Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const row of rows) {
    const rest = row.slice();
    for (let pass = 0; pass < 2; pass++) for (const own of basis) addScaled(rest, -dot(own, rest), own);
    const length = Math.sqrt(dot(rest, rest));
    // The update compares sizes with 1, so what is this small on both scales cannot show.
    if (
      length > 1e-10 * Math.min(Math.sqrt(dot(row, row)), 1) + 1e-15 * Math.sqrt(dot(row, row)) &&
      basis.length < row.length
    )
      basis.push(rest.map((x) => x / length));
  }
  return basis.length > 0 ? basis : [rows[0].map(() => 0)];
}

/** The update in the space of the members, whose `offsets` and `changes` are square roots of their covariances. */
function update(
  centre: Float64Array,
  offsets: Float64Array[],
  residual: Float64Array,
  changes: Float64Array[],
): Estimate {
  const basis = spanOf(changes);
  const within = (row: Float64Array): Float64Array => Float64Array.from(basis, (own) => dot(own, row));
  const { Matrix, SingularValueDecomposition } = mlMatrix();
  const svd = new SingularValueDecomposition(new Matrix(changes.map(within)).div(Math.SQRT2), {
    autoTranspose: true,
  });
  const seen = within(residual);
  const mean = centre.slice();
  const root = Array.from(centre, (_, j) => Float64Array.from(offsets, (offset) => offset[j]));
  svd.diagonal.forEach((size, k) => {
    if (!(size > 0)) return;
    const members = Float64Array.from(svd.leftSingularVectors.getColumn(k));
    const pull =
      (dot(Float64Array.from(svd.rightSingularVectors.getColumn(k)), seen) * size) /
      (1 + size * size) /
      Math.SQRT2;
    root.forEach((row, j) => {
      const along = dot(row, members);
      mean[j] -= pull * along;
      addScaled(row, along * (1 / Math.hypot(1, size) - 1), members);
    });
  });
  return { mean, root };
}

/** Algorithm 1 of Cao and Huang, with κ = 0. */
export class UnscentedInversion implements Inversion {
  curvature = 0;
  private points: Float64Array[] = [];
  private lastGood?: Float64Array;
  private readonly reach: number;

  constructor(public estimate: Estimate) {
    this.reach = Math.min(2, Math.sqrt(estimate.mean.length));
  }

  ask(): Float64Array[] {
    const { mean, root } = this.estimate;
    const factor = triangular(root);
    const side = (sign: number): Float64Array[] =>
      Array.from(mean, (_, k) => mean.map((x, j) => x + sign * this.reach * Math.SQRT2 * factor[j][k]));
    return (this.points = [mean, ...side(1), ...side(-1)]);
  }

  tell([centre, ...others]: Residuals, centred: Parameters<Inversion["tell"]>[1]): Float64Array | undefined {
    const { mean, root } = this.estimate;
    const n = mean.length;
    if (!centre || others.some((own, k) => !own && !others[(k + n) % (2 * n)])) {
      // Nothing is learnt, so it draws back toward a point that worked.
      const toward = centre ? mean : (this.lastGood ?? this.points[1 + others.findIndex(Boolean)]);
      this.estimate = { mean: meanOf([mean, toward]), root: root.map((row) => row.map((x) => x / 2)) };
      return undefined;
    }
    this.lastGood = mean;
    const weight = Math.SQRT1_2 / this.reach;
    const residual = centred(centre, centre);
    // A failed point is the mirror image of its opposite.
    const changes = others.map((own, k) =>
      gap(centred(own ?? others[(k + n) % (2 * n)]!, centre), residual, own ? weight : -weight),
    );
    const bends = changes.slice(0, n).map((change, k) => change.map((x, i) => x + changes[k + n][i]));
    this.curvature = Math.sqrt(
      sum(bends.map((bend) => dot(bend, bend))) / (2 * sum(changes.map((change) => dot(change, change)))),
    );
    this.estimate = update(
      mean,
      this.points.slice(1).map((point) => gap(point, mean, weight)),
      residual,
      changes,
    );
    return residual;
  }
}

/** The ensemble transform form. The members are spread by scaling, not by noise, so a linear problem is solved exactly. */
export class EnsembleInversion implements Inversion {
  curvature = 0;
  private points: Float64Array[] = [];

  /** The root has a column for each member, and its rows sum to zero. */
  constructor(
    public estimate: Estimate,
    private readonly random: RandomState,
  ) {}

  ask(): Float64Array[] {
    const { mean, root } = this.estimate;
    return (this.points = Array.from(root[0], (_, k) =>
      mean.map((x, j) => x + Math.sqrt(2 * (root[0].length - 1)) * root[j][k]),
    ));
  }

  tell(outputs: Residuals, centred: Parameters<Inversion["tell"]>[1]): Float64Array | undefined {
    const kept = [...outputs.keys()].filter((k) => outputs[k]);
    const points = kept.map((k) => this.points[k]);
    const { mean, root } = this.estimate;
    if (kept.length < Math.min(mean.length + 1, outputs.length / 2) || kept.length < 2) {
      this.estimate = { mean: meanOf([mean, ...points]), root: root.map((row) => row.map((x) => x / 2)) };
      return undefined;
    }
    const middle = meanOf(kept.map((k) => outputs[k]!));
    const [centre, residual, weight] = [
      meanOf(points),
      centred(middle, middle),
      1 / Math.sqrt(kept.length - 1),
    ];
    const [offsets, changes] = [
      points.map((point) => gap(point, centre, weight)),
      kept.map((k) => gap(centred(outputs[k]!, middle), residual, weight)),
    ];
    this.curvature = unexplained(offsets, changes);
    this.estimate = this.reshuffled(update(centre, offsets, residual, changes), outputs.length);
    return residual;
  }

  /** New members with the same mean and covariance. That replaces failed ones, and keeps one outlier from carrying all the spread. */
  private reshuffled({ mean, root }: Estimate, members: number): Estimate {
    const factor =
      mean.length < root[0].length
        ? triangular(root)
        : root.map((row) => row.slice(1).map((x) => x - row[0] / (1 + Math.sqrt(row.length))));
    const width = factor[0].length;
    const draws = matchMoments(
      new Float64Array(members * width).map(() => normal(this.random)),
      width,
    );
    return {
      mean,
      root: factor.map((row) => Float64Array.from(draws, (draw) => dot(row, draw) / Math.sqrt(members - 1))),
    };
  }
}

/** The share of the changes' size that no linear function of the offsets gives. */
function unexplained(offsets: Float64Array[], changes: Float64Array[]): number {
  const across = (rows: Float64Array[]): Float64Array[] =>
    Array.from(rows[0], (_, j) => Float64Array.from(rows, (row) => row[j]));
  const [basis, rest] = [across(offsets).slice(0, offsets.length - 1), across(changes)];
  const total = sum(rest.map((row) => dot(row, row)));
  basis.forEach((own, k) => {
    for (const row of [...basis.slice(k + 1), ...rest])
      addScaled(row, -dot(row, own) / dot(own, own) || 0, own);
  });
  return Math.sqrt(sum(rest.map((row) => dot(row, row))) / total);
}

/**
 * How far the log densities at the points of an iteration are from those of the estimate's normal law: about the error
 * of a mean in standard deviations, or the relative error of a variance. NaN if a run failed.
 */
export function densityMismatch(estimate: Estimate, points: Float64Array[], logs: number[]): number {
  // Fewer members than inputs leave the law without a density.
  if (points.length <= estimate.mean.length) return 0;
  const squares = points.map(squaredScores(estimate));
  const gaps = logs.map((own, k) => own + squares[k] / 2);
  const level = squares[0] === 0 ? gaps[0] : sum(gaps) / gaps.length;
  return Math.sqrt(sum(gaps.map((own) => (own - level) ** 2)) / sum(squares));
}

export interface Visit {
  point: Float64Array;
  logDensity: number;
}

/** The squared distance from an estimate's mean, in its standard deviations. */
export function squaredScores({ mean, root }: Estimate): (point: Float64Array) => number {
  const factor = concatenate(triangular(root));
  return (point) => {
    const scores = solveLower(factor, gap(point, mean));
    return dot(scores, scores);
  };
}

/** A rival's log density is within this of the peak's, and above the normal law's by as much. */
const RIVAL_MARGIN = 5;

/** Whether some run shows mass that the estimate's normal law leaves out. `last` is the batch that gave the estimate. */
export function hasRival(estimate: Estimate, last: Visit[], visits: Visit[]): boolean {
  if (last.length <= estimate.mean.length) return false;
  const squareOf = squaredScores(estimate);
  const impliedPeak = ({ point, logDensity }: Visit): number => logDensity + squareOf(point) / 2;
  const peak = sum(last.map(impliedPeak)) / last.length;
  return visits.some(
    (visit) => visit.logDensity > peak - RIVAL_MARGIN && impliedPeak(visit) > peak + RIVAL_MARGIN,
  );
}
