// From one kernel parameter to the next, eigenvectors change sign and order, and those of equal eigenvalues
// mix. Unless that is undone, interpolating between them gives noise.
import { combine, symmetricEigenpairs } from "../linear/eigen.js";
import { mlMatrix } from "../linear/library.js";
import { dot } from "../linear/vectors.js";
import type { Spectrum } from "./karhunen-loeve.js";

/** Eigenvalues within this share of the largest are taken as equal. */
const TIED = 1e-9;

/** Turns the vectors of each repeated eigenvalue so that each lies as far in, or out of, the reference's span as it can. */
function untied(
  { values, vectors }: Spectrum,
  overlapOf: (vector: Float64Array) => Float64Array,
): Float64Array[] {
  const result: Float64Array[] = [];
  for (let first = 0, end = 1; first < values.length; first = end++) {
    while (end < values.length && values[first] - values[end] <= TIED * values[0]) end++;
    const tied = vectors.slice(first, end);
    const overlaps = tied.map(overlapOf);
    result.push(
      ...symmetricEigenpairs(tied.length, (i, j) => dot(overlaps[i], overlaps[j])).vectors.map((turn) =>
        combine(tied, turn),
      ),
    );
  }
  return result;
}

/**
 * Of a spectrum with some modes to spare, picks those that continue the reference's, and gives them times
 * the roots of their eigenvalues, turned to lie closest to the reference (the orthogonal Procrustes problem).
 * The turn is orthogonal, so the covariance that they give is exactly that of the picked modes.
 */
export function alignedModes(spectrum: Spectrum, reference: Float64Array[]): Float64Array[] {
  const overlapOf = (vector: Float64Array): Float64Array =>
    Float64Array.from(reference, (other) => dot(vector, other));
  const picked = untied(spectrum, overlapOf)
    .map((vector, k) => ({
      vector,
      overlap: overlapOf(vector),
      size: Math.sqrt(spectrum.values[k] * spectrum.total),
    }))
    .sort((p, q) => dot(q.overlap, q.overlap) - dot(p.overlap, p.overlap))
    .slice(0, reference.length);
  const { Matrix, SingularValueDecomposition } = mlMatrix();
  const { leftSingularVectors, rightSingularVectors } = new SingularValueDecomposition(
    new Matrix(picked.map(({ overlap }) => [...overlap])),
  );
  const turn = leftSingularVectors.mmul(rightSingularVectors.transpose());
  const vectors = picked.map(({ vector }) => vector);
  return reference.map((_, k) =>
    combine(
      vectors,
      Float64Array.from(picked, ({ size }, i) => size * turn.get(i, k)),
    ),
  );
}
