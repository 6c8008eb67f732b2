import { correctedError, type LinearFit } from "./least-squares.js";
import { addScaled, dot, sum } from "./vectors.js";

/** A least-squares fit that takes its columns one at a time, by Gram-Schmidt. */
class GrowingFit {
  readonly directions: Float64Array[] = [];
  readonly residual: Float64Array;
  /** The columns of R⁻¹, and the target's part along each direction. */
  private readonly inverse: Float64Array[] = [];
  private readonly parts: number[] = [];
  private readonly leverages: Float64Array;
  private readonly pulls: Float64Array;

  constructor(target: Float64Array) {
    this.residual = target.slice();
    [this.leverages, this.pulls] = [0, 1].map(() => new Float64Array(target.length));
  }

  /** Gives the new column of R; undefined, with no change, if the earlier columns nearly hold this one. */
  add(column: Float64Array): Float64Array | undefined {
    const k = this.directions.length;
    const direction = column.slice();
    const r = new Float64Array(k + 1);
    const whole = Math.sqrt(dot(column, column));
    for (let sweep = 0; sweep < 2 && r[k] < 0.1 * whole; sweep++) {
      this.directions.forEach((earlier, i) => {
        const part = dot(earlier, direction);
        addScaled(direction, -part, earlier);
        r[i] += part;
      });
      r[k] = Math.sqrt(dot(direction, direction));
    }
    if (!(r[k] > 1e-7 * whole)) return undefined;
    for (let i = 0; i < direction.length; i++) this.leverages[i] += (direction[i] /= r[k]) ** 2;
    const inverse = new Float64Array(k + 1).fill(1 / r[k], k);
    this.inverse.forEach((earlier, i) => addScaled(inverse.subarray(0, i + 1), -r[i] / r[k], earlier));
    const square = dot(inverse, inverse);
    const overlaps = direction.map((part) => (part * square) / 2);
    this.inverse.forEach((earlier, i) => addScaled(overlaps, dot(earlier, inverse), this.directions[i]));
    for (let i = 0; i < direction.length; i++) this.pulls[i] += 2 * direction[i] * overlaps[i];
    this.inverse.push(inverse);
    this.directions.push(direction);
    this.parts.push(dot(direction, this.residual));
    addScaled(this.residual, -this.parts[k], direction);
    return r;
  }

  squaredError(): number {
    const left = this.residual.map((value, i) => value / Math.max(1 - this.leverages[i], Number.EPSILON));
    return correctedError(left, this.pulls, this.directions.length);
  }

  /** Of the fit by the first `count` columns. */
  coefficients(count: number): Float64Array {
    const solution = new Float64Array(count);
    for (let k = 0; k < count; k++) addScaled(solution.subarray(0, k + 1), this.parts[k], this.inverse[k]);
    return solution;
  }
}

/**
 * Least angle regression (Efron and others 2004) orders the columns. Of the least-squares fits by its first
 * few, that with the lowest corrected leave-one-out error is kept (Blatman and Sudret 2011). Column 0 is
 * always taken.
 */
export function leastAngles(columns: Float64Array[], target: Float64Array): LinearFit {
  const runs = target.length;
  const fit = new GrowingFit(target);
  fit.add(columns[0]);
  const norms = columns.map((column) =>
    Math.sqrt(Math.max(dot(column, column) - dot(column, fit.directions[0]) ** 2, 0)),
  );
  const candidates = new Set(
    [...columns.keys()].filter((j) => norms[j] > 1e-6 * Math.sqrt(dot(columns[j], columns[j]))),
  );
  // Each candidate's correlation with the path's residual, and how fast that falls as the path goes on.
  const correlations = columns.map((column, j) => dot(column, fit.residual) / norms[j]);
  const rates = correlations.map(() => 0);
  const path = [0];
  const taken = [0];
  let best = { count: 1, squaredError: fit.squaredError() };
  const exact = 1e-28 * best.squaredError;
  let level = [...candidates].reduce((most, j) => Math.max(most, Math.abs(correlations[j])), 0);

  while (taken.length < runs - 1 && best.squaredError > exact && taken.length < 1.3 * best.count + 50) {
    let [next, step] = [-1, Infinity];
    for (const j of candidates) {
      const rising = rates[j] < 1 ? (level - correlations[j]) / (1 - rates[j]) : Infinity;
      const falling = rates[j] > -1 ? (level + correlations[j]) / (1 + rates[j]) : Infinity;
      if (Math.min(rising, falling) < step) [next, step] = [j, Math.min(rising, falling)];
    }
    if (next < 0) break;
    for (const j of candidates) correlations[j] -= step * rates[j];
    level -= step;
    candidates.delete(next);
    const r = fit.add(columns[next]);
    if (!r) continue;
    // The equiangular direction gains a part along the new orthogonal one, and keeps all its others.
    const k = taken.push(next) - 1;
    path.push((Math.sign(correlations[next]) * norms[next] - sum(path.map((part, i) => part * r[i]))) / r[k]);
    for (const j of candidates) rates[j] += (path[k] * dot(columns[j], fit.directions[k])) / norms[j];
    const squaredError = fit.squaredError();
    if (squaredError < best.squaredError) best = { count: k + 1, squaredError };
  }
  const coefficients = new Float64Array(columns.length);
  fit.coefficients(best.count).forEach((value, k) => (coefficients[taken[k]] = value));
  return { coefficients, squaredError: best.squaredError };
}
