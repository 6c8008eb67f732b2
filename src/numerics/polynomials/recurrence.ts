import { symmetricEigenpairs } from "../linear/eigen.js";
import { dot } from "../linear/vectors.js";

/**
 * The polynomials orthonormal under a probability law: p₀ = 1 and
 * b[k] p_{k+1}(x) = (x - a[k]) p_k(x) - b[k-1] p_{k-1}(x). With n entries it reaches degree n.
 */
export interface Recurrence {
  a: Float64Array;
  b: Float64Array;
}

export interface Rule {
  nodes: Float64Array;
  /** They sum to 1. */
  weights: Float64Array;
}

/** For the standard normal law. */
export function hermite(n: number): Recurrence {
  return { a: new Float64Array(n), b: Float64Array.from({ length: n }, (_, k) => Math.sqrt(k + 1)) };
}

/** For the uniform law on [-1, 1]. */
export function legendre(n: number): Recurrence {
  const b = Float64Array.from({ length: n }, (_, k) => (k + 1) / Math.sqrt(4 * (k + 1) ** 2 - 1));
  return { a: new Float64Array(n), b };
}

/** For a law given as a fine rule, by the discretised Stieltjes procedure (Gautschi 1982). */
export function stieltjes({ nodes, weights }: Rule, n: number): Recurrence {
  const a = new Float64Array(n);
  const b = new Float64Array(n);
  // Each vector holds p_k √w, which stays of modest size where p_k is huge and w is tiny.
  let previous: Float64Array = new Float64Array(nodes.length);
  let current: Float64Array = weights.map(Math.sqrt);
  for (let k = 0; k < n; k++) {
    const next = current.map((value, i) => nodes[i] * value - (k ? b[k - 1] * previous[i] : 0));
    a[k] = dot(next, current);
    for (let i = 0; i < next.length; i++) next[i] -= a[k] * current[i];
    b[k] = Math.sqrt(dot(next, next));
    [previous, current] = [current, next.map((value) => value / b[k])];
  }
  return { a, b };
}

/** The n-point Gauss rule (Golub and Welsch 1969). */
export function gaussRule({ a, b }: Recurrence, n: number): Rule {
  const jacobi = symmetricEigenpairs(n, (i, j) => (i === j ? a[i] : i === j + 1 ? b[j] : 0));
  const nodes = Float64Array.from(jacobi.values).reverse();
  // Christoffel's sum keeps the relative accuracy of tiny weights, which eigenvectors do not.
  const weights = nodes.map((x) => {
    let total = 1;
    for (let k = 0, previous = 0, current = 1; k < n - 1; k++) {
      [previous, current] = [current, ((x - a[k]) * current - (k ? b[k - 1] * previous : 0)) / b[k]];
      total += current * current;
    }
    return 1 / total;
  });
  return { nodes, weights };
}
