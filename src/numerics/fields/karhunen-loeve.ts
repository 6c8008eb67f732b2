import { leadingEigenpairs } from "../linear/eigen.js";
import { sum } from "../linear/vectors.js";

export interface Spectrum {
  eigenvalues: Float64Array;
  /** Points × modes, orthonormal under the weights. */
  modes: Float64Array;
  /** The share of the field's variance that these modes hold. */
  energy: number;
}

export interface SpectrumProblem {
  /** Points × points. */
  covariance: Float64Array;
  weights: Float64Array;
  /** A number of modes, or the share of the variance that they must hold. */
  keep: { modes: number } | { energy: number };
}

export function trapezoidWeights(grid: Float64Array): Float64Array {
  const last = grid.length - 1;
  return grid.map((_, i) => Math.abs(grid[Math.min(i + 1, last)] - grid[Math.max(i - 1, 0)]) / 2);
}

/** Nyström's method: with W the weights, the eigenvectors of √W C √W are √W times the modes. */
export function karhunenLoeve({ covariance, weights, keep }: SpectrumProblem): Spectrum {
  const n = weights.length;
  const roots = weights.map(Math.sqrt);
  const total = sum(weights.map((weight, i) => weight * covariance[i * n + i]));
  const scaled = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++)
      scaled[i * n + j] = (roots[i] * covariance[i * n + j] * roots[j]) / (total || 1);
  }

  let count = "modes" in keep ? keep.modes : Math.min(n, 16);
  let pairs = leadingEigenpairs(scaled, n, count);
  if ("energy" in keep) {
    const wanted = keep.energy - 1e-12;
    while (sum(pairs.values) < wanted && count < n)
      pairs = leadingEigenpairs(scaled, n, (count = Math.min(n, 3 * count)));
    let held = 0;
    count = pairs.values.findIndex((share) => (held += share) >= wanted) + 1 || count;
  }

  const modes = new Float64Array(n * count);
  pairs.vectors.slice(0, count).forEach((vector, k) => {
    // An eigenvector's sign is arbitrary: make its first sizeable entry positive.
    const sign = Math.sign(vector.find((entry) => Math.abs(entry) > 0.1 / Math.sqrt(n)) ?? 1);
    for (let i = 0; i < n; i++) modes[i * count + k] = (sign * vector[i]) / roots[i];
  });
  const shares = pairs.values.slice(0, count);
  return {
    eigenvalues: Float64Array.from(shares, (share) => share * total),
    modes,
    energy: total === 0 ? 1 : sum(shares),
  };
}

/** Why a matrix cannot be a covariance, as far as its entries show; undefined when it can. */
export function covarianceFault(covariance: Float64Array, n: number): string | undefined {
  for (let i = 0; i < n; i++) {
    if (!(covariance[i * n + i] >= 0)) return `its variance at point ${i + 1} is not zero or more`;
    for (let j = 0; j < i; j++) {
      const bound = Math.sqrt(covariance[i * n + i]) * Math.sqrt(covariance[j * n + j]);
      const where =
        Math.abs(covariance[i * n + j] - covariance[j * n + i]) > 1e-10 * bound
          ? "it is not symmetric"
          : !(Math.abs(covariance[i * n + j]) <= bound * (1 + 1e-10)) &&
            "it gives a correlation outside [-1, 1]";
      if (where) return `${where} for points ${j + 1} and ${i + 1}`;
    }
  }
  return undefined;
}
