// Gauss rules are the eigenpairs of the recurrence's tridiagonal matrix (Golub and Welsch 1969). A general
// eigen-solver would lose the tiny weights, and the small nodes of a law with a long tail.
import { risingRoot } from "../roots.js";
import type { Recurrence } from "./recurrence.js";

export interface Rule {
  nodes: Float64Array;
  /** They sum to 1. */
  weights: Float64Array;
}

/** The pivots of the matrix less x, eliminating from the top (1) or from the bottom (-1). */
function pivots({ a, b }: Recurrence, x: number, direction: 1 | -1, out: Float64Array): Float64Array {
  const n = out.length;
  for (let step = 0, k = direction > 0 ? 0 : n - 1; step < n; step++, k += direction) {
    const link = step === 0 ? 0 : b[direction > 0 ? k - 1 : k];
    out[k] = a[k] - x - (link && link * (link / out[k - direction])) || -1e-100 * (b[0] || 1e-200);
  }
  return out;
}

/** The eigenvector grows from its largest entry outward, which is the stable way (Dhillon and Parlett 2004). */
function weightAt(recurrence: Recurrence, x: number, n: number): number {
  const { a, b } = recurrence;
  const [down, up] = ([1, -1] as const).map((direction) =>
    pivots(recurrence, x, direction, new Float64Array(n)),
  );
  const twists = down.map((pivot, k) => Math.abs(pivot + up[k] - (a[k] - x)));
  const peak = twists.indexOf(Math.min(...twists));
  let first = 1;
  let total = 1;
  for (let k = peak - 1; k >= 0; k--) total += (first *= -b[k] / down[k]) ** 2;
  for (let k = peak + 1, entry = 1; k < n; k++) total += (entry *= -b[k - 1] / up[k]) ** 2;
  return (first * first) / total;
}

export function gaussRule({ a, b }: Recurrence, n: number): Rule {
  const centred = { a: a.slice(0, n).map((value) => value - a[0]), b: b.slice(0, n - 1) };
  const bound = Math.max(...centred.a.map(Math.abs)) + 3 * Math.max(0, ...centred.b);
  const work = new Float64Array(n);
  // Sturm: there are as many eigenvalues below x as negative pivots.
  const below = (x: number): number =>
    pivots(centred, x, 1, work).reduce((count, pivot) => count + Number(pivot < 0), 0);
  const offsets = work.map((_, k) =>
    n === 1 ? 0 : risingRoot((x) => (below(x) > k ? Infinity : -Infinity), -bound, bound),
  );
  return {
    // The middle node of a symmetric law is the very same in every rule, so that grids can share it.
    nodes: offsets.map((x) => a[0] + (Math.abs(x) < 1e-13 * b[0] ? 0 : x)),
    weights: offsets.map((x) => weightAt(centred, x, n)),
  };
}
