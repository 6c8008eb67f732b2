// In an unbounded input, a polynomial of high degree has most of its square beyond the runs, and among them the lower
// ones absorb most of it. So a term that a fit lacks leaves a small residual, and a far larger error.
import { addScaled, column, dot } from "../linear/vectors.js";
import { basisEvaluator, basisOf, seriesEvaluator, seriesRows, termsOf, type Series } from "./basis.js";
import type { Recurrence } from "./recurrence.js";

/** An odd or an even function lacks every other degree. */
export const FURTHER_DEGREES = 2;
/** A term counts if it explains this many times what noise would. */
const SIGNIFICANT = 16;

/** A polynomial that is orthonormal over the runs: its values there, and its coefficients in the law's own. */
interface Direction {
  values: Float64Array;
  coefficients: Float64Array;
}

/** By degree, for as far as the runs tell them apart. */
function directionsOver(xs: Float64Array, recurrence: Recurrence, highest: number): Direction[] {
  const terms = Array.from({ length: highest + 1 }, (_, degree) =>
    degree ? [{ coordinate: 0, degree }] : [],
  );
  const evaluate = basisEvaluator(basisOf(terms, 1, [recurrence]));
  const table = new Float64Array(xs.length * terms.length);
  xs.forEach((_, row) => table.set(evaluate(xs, row), row * terms.length));
  const found: Direction[] = [];
  for (const degree of terms.keys()) {
    const values = column(table, terms.length, degree);
    const coefficients = Float64Array.from(terms, (_, k) => Number(k === degree));
    const whole = dot(values, values);
    for (const lower of [...found, ...found]) {
      const overlap = dot(values, lower.values);
      addScaled(values, -overlap, lower.values);
      addScaled(coefficients, -overlap, lower.coefficients);
    }
    const norm = Math.sqrt(dot(values, values));
    if (!(norm * norm > 1e-20 * whole)) break;
    found.push({ values: values.map((x) => x / norm), coefficients: coefficients.map((x) => x / norm) });
  }
  return found;
}

function residualsOf(series: Series, points: Float64Array, values: Float64Array): Float64Array[] {
  const { dimension } = series.basis;
  const runs = points.length / dimension;
  const out = new Float64Array(values.length / runs);
  const residuals = Array.from(out, () => new Float64Array(runs));
  const evaluate = seriesEvaluator(series);
  for (let row = 0; row < runs; row++) {
    evaluate(out, points.subarray(row * dimension));
    out.forEach((fitted, j) => (residuals[j][row] = values[row * out.length + j] - fitted));
  }
  return residuals;
}

/**
 * For each output, how far the next degrees would move the fit, in mean square and in its mean. Only the coordinates
 * that are given a recurrence are tried, and it must reach `FURTHER_DEGREES` beyond the basis.
 */
export function truncationErrors(
  series: Series,
  recurrences: (Recurrence | undefined)[],
  points: Float64Array,
  values: Float64Array,
): { squaredErrors: Float64Array; meanShifts: Float64Array } {
  const { dimension, degree } = series.basis;
  const terms = termsOf(series.basis);
  const rows = seriesRows(series);
  const residuals = residualsOf(series, points, values);
  const squaredErrors = new Float64Array(rows.length);
  const meanShifts = new Float64Array(rows.length);
  recurrences.forEach((recurrence, coordinate) => {
    if (!recurrence) return;
    const directions = directionsOver(
      column(points, dimension, coordinate),
      recurrence,
      degree + FURTHER_DEGREES,
    );
    const alone = [...terms.keys()].filter(
      (t) => terms[t].length === 1 && terms[t][0].coordinate === coordinate,
    );
    residuals.forEach((residual, j) => {
      const reached = Math.max(0, ...alone.map((t) => (rows[j][t] === 0 ? 0 : terms[t][0].degree)));
      const noise = dot(residual, residual) / residual.length;
      const change = new Float64Array(degree + FURTHER_DEGREES + 1);
      for (const next of directions.slice(reached + 1, reached + 1 + FURTHER_DEGREES)) {
        const part = dot(residual, next.values);
        if (part * part > SIGNIFICANT * noise) addScaled(change, part, next.coefficients);
      }
      squaredErrors[j] += dot(change, change);
      meanShifts[j] += change[0];
    });
  });
  return { squaredErrors, meanShifts };
}
