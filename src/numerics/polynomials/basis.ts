import { concatenate } from "../linear/vectors.js";
import type { Recurrence } from "./recurrence.js";

/**
 * Products of one-dimensional orthonormal polynomials. Term 0 is the constant. Every other term is an
 * earlier term times one polynomial, so a term costs one multiplication whatever the dimension.
 */
export interface Basis {
  dimension: number;
  degree: number;
  /** The recurrences, dimension × degree. */
  a: Float64Array;
  b: Float64Array;
  parent: Int32Array;
  /** The polynomial of degree k ≥ 1 in coordinate j is number j · degree + k - 1. */
  factor: Int32Array;
}

export function totalDegreeSize(dimension: number, degree: number): number {
  let size = 1;
  for (let k = 1; k <= degree; k++) size = (size * (dimension + k)) / k;
  return Math.round(size);
}

export function totalDegreeBasis(recurrences: Recurrence[], degree: number): Basis {
  const terms = [{ parent: 0, factor: 0, total: 0, nextCoordinate: 0 }];
  for (let parent = 0; parent < terms.length; parent++) {
    const { total, nextCoordinate } = terms[parent];
    for (let j = nextCoordinate; j < recurrences.length && total < degree; j++) {
      for (let k = 1; total + k <= degree; k++) {
        terms.push({ parent, factor: j * degree + k - 1, total: total + k, nextCoordinate: j + 1 });
      }
    }
  }
  return {
    dimension: recurrences.length,
    degree,
    a: concatenate(recurrences.map(({ a }) => a.subarray(0, degree))),
    b: concatenate(recurrences.map(({ b }) => b.subarray(0, degree))),
    parent: Int32Array.from(terms, (term) => term.parent),
    factor: Int32Array.from(terms, (term) => term.factor),
  };
}

/** A function that gives every term's value at the point `points[start..]`, in an array that it reuses. */
export function basisEvaluator(basis: Basis): (points: Float64Array, start: number) => Float64Array {
  const { dimension, degree, a, b, parent, factor } = basis;
  const inverse = b.map((value) => 1 / value);
  const polynomials = new Float64Array(dimension * degree);
  const terms = new Float64Array(parent.length).fill(1);
  return (points, start) => {
    for (let j = 0; j < dimension; j++) {
      const x = points[start + j];
      for (let k = j * degree, end = k + degree, lower = 0, current = 1; k < end; k++) {
        const next = ((x - a[k]) * current - lower) * inverse[k];
        lower = b[k] * current;
        polynomials[k] = current = next;
      }
    }
    for (let t = 1; t < terms.length; t++) terms[t] = terms[parent[t]] * polynomials[factor[t]];
    return terms;
  };
}
