import { dot } from "../linear/vectors.js";
import type { Recurrence } from "./recurrence.js";
import { termKey, type Term } from "./terms.js";

/**
 * Products of one-dimensional orthonormal functions. Term 0 is the constant. Every other term is an
 * earlier term times one function, so a term costs one multiplication whatever the dimension.
 */
export interface Basis {
  dimension: number;
  /** The highest in any one coordinate. */
  degree: number;
  /** Polynomials' recurrences, dimension × degree. Without them the functions are √2 cos x, √2 sin x, √2 cos 2x, ... */
  recurrences?: { a: Float64Array; b: Float64Array };
  parent: Int32Array;
  /** The function of degree k ≥ 1 in coordinate j is number j · degree + k - 1. */
  factor: Int32Array;
}

/** Each term must come after the term that it is without its last coordinate. */
export function basisOf(terms: Term[], dimension: number, recurrences?: Recurrence[]): Basis {
  const degree = terms.reduce((most, term) => Math.max(most, term.at(-1)?.degree ?? 0), 0);
  const indices = new Map(terms.map((term, index) => [termKey(term), index]));
  const table = (name: "a" | "b"): Float64Array =>
    Float64Array.from(
      { length: dimension * degree },
      (_, i) => recurrences![Math.floor(i / degree)][name][i % degree] ?? 1,
    );
  return {
    dimension,
    degree,
    recurrences: recurrences && { a: table("a"), b: table("b") },
    parent: Int32Array.from(terms, (term) => indices.get(termKey(term.slice(0, -1)))!),
    factor: Int32Array.from(terms, (term) =>
      term.length ? term.at(-1)!.coordinate * degree + term.at(-1)!.degree - 1 : 0,
    ),
  };
}

export function termsOf({ degree, parent, factor }: Basis): Term[] {
  const terms: Term[] = [[]];
  for (let t = 1; t < parent.length; t++)
    terms.push([
      ...terms[parent[t]],
      { coordinate: Math.floor(factor[t] / degree), degree: (factor[t] % degree) + 1 },
    ]);
  return terms;
}

/** A function that gives every term's value at the point `points[start..]`, in an array that it reuses. */
export function basisEvaluator(basis: Basis): (points: Float64Array, start: number) => Float64Array {
  const { dimension, degree, recurrences, parent, factor } = basis;
  const functions = new Float64Array(dimension * degree);
  const terms = new Float64Array(parent.length).fill(1);
  const { a, b } = recurrences ?? { a: functions, b: functions };
  const inverse = b.map((value) => 1 / value);
  return (points, start) => {
    for (let j = 0; j < dimension; j++) {
      const x = points[start + j];
      if (!recurrences) fillWaves(functions, j * degree, degree, x);
      else {
        for (let k = j * degree, end = k + degree, lower = 0, current = 1; k < end; k++) {
          const next = ((x - a[k]) * current - lower) * inverse[k];
          lower = b[k] * current;
          functions[k] = current = next;
        }
      }
    }
    for (let t = 1; t < terms.length; t++) terms[t] = terms[parent[t]] * functions[factor[t]];
    return terms;
  };
}

function fillWaves(out: Float64Array, start: number, count: number, angle: number): void {
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  for (let k = 0, real = Math.SQRT2, imaginary = 0; k < count; k += 2) {
    const turned = real * cos - imaginary * sin;
    imaginary = real * sin + imaginary * cos;
    out[start + k] = real = turned;
    if (k + 1 < count) out[start + k + 1] = imaginary;
  }
}

export interface Series {
  basis: Basis;
  /** Outputs × terms. */
  coefficients: Float64Array;
}

export function seriesRows({ basis, coefficients }: Series): Float64Array[] {
  const size = basis.parent.length;
  return Array.from({ length: coefficients.length / size }, (_, j) =>
    coefficients.subarray(j * size, (j + 1) * size),
  );
}

/** Like `basisEvaluator`, for every term's slope along a direction. */
function slopeEvaluator(basis: Basis): (point: Float64Array, direction: Float64Array) => Float64Array {
  const { dimension, degree, recurrences, parent, factor } = basis;
  const [functions, rises] = [0, 1].map(() => new Float64Array(dimension * degree + 1));
  const [terms, slopes] = [1, 0].map((first) => new Float64Array(parent.length).fill(first));
  return (point, direction) => {
    for (let j = 0; j < dimension; j++) {
      const first = j * degree;
      if (!recurrences) fillWaves(functions, first, degree + (degree % 2), point[j]);
      for (let k = first; k < first + degree; k++) {
        const order = k - first;
        if (!recurrences) {
          rises[k] = direction[j] * ((order >> 1) + 1) * (order % 2 ? functions[k - 1] : -functions[k + 1]);
          continue;
        }
        const { a, b } = recurrences;
        const current = order ? functions[k - 1] : 1;
        const lower = order ? b[k - 1] * (order > 1 ? functions[k - 2] : 1) : 0;
        functions[k] = ((point[j] - a[k]) * current - lower) / b[k];
        rises[k] =
          (direction[j] * current +
            (order ? (point[j] - a[k]) * rises[k - 1] : 0) -
            (order > 1 ? b[k - 1] * rises[k - 2] : 0)) /
          b[k];
      }
    }
    for (let t = 1; t < terms.length; t++) {
      terms[t] = terms[parent[t]] * functions[factor[t]];
      slopes[t] = slopes[parent[t]] * functions[factor[t]] + terms[parent[t]] * rises[factor[t]];
    }
    return slopes;
  };
}

/** A function that writes the series' outputs at a point, or their slopes along a direction, without allocating. */
export function seriesEvaluator(
  series: Series,
): (out: Float64Array, point: Float64Array, direction?: Float64Array) => void {
  const [evaluate, slopesAt] = [basisEvaluator(series.basis), slopeEvaluator(series.basis)];
  const rows = seriesRows(series);
  return (out, point, direction) => {
    const terms = direction ? slopesAt(point, direction) : evaluate(point, 0);
    for (let j = 0; j < rows.length; j++)
      out[j] = rows[j][0] * terms[0] + dot(rows[j], terms, 1, terms.length);
  };
}

/** The indices of the constant, and of the terms that some output uses. */
export function usedTerms(series: Series): number[] {
  const rows = seriesRows(series);
  return [...series.basis.parent.keys()].filter((t) => t === 0 || rows.some((row) => row[t] !== 0));
}

/** Without the terms that nothing needs. */
export function pruned(series: Series): Series {
  const { parent, factor } = series.basis;
  const needed = new Set(usedTerms(series));
  for (const t of needed) needed.add(parent[t]);
  const kept = Int32Array.from(needed).sort();
  const places = new Map(Array.from(kept, (t, place) => [t, place]));
  return {
    basis: {
      ...series.basis,
      parent: kept.map((t) => places.get(parent[t])!),
      factor: kept.map((t) => factor[t]),
    },
    coefficients: Float64Array.from(seriesRows(series).flatMap((row) => Array.from(kept, (t) => row[t]))),
  };
}
