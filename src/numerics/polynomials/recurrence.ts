import { addScaled, dot } from "../linear/vectors.js";
import { logAdd } from "../special/logarithms.js";

/**
 * The polynomials orthonormal under a probability law: p₀ = 1 and
 * b[k] p_{k+1}(x) = (x - a[k]) p_k(x) - b[k-1] p_{k-1}(x). With n entries in `a`, and so n - 1 in `b`, it
 * gives the degrees below n and the Gauss rules of up to n points.
 */
export interface Recurrence {
  a: Float64Array;
  b: Float64Array;
}

/** For the standard normal law. */
export function hermite(n: number): Recurrence {
  return { a: new Float64Array(n), b: Float64Array.from({ length: n - 1 }, (_, k) => Math.sqrt(k + 1)) };
}

/** For the uniform law on [-1, 1]. */
export function legendre(n: number): Recurrence {
  const b = Float64Array.from({ length: n - 1 }, (_, k) => (k + 1) / Math.sqrt(4 * (k + 1) ** 2 - 1));
  return { a: new Float64Array(n), b };
}

/** A law as many weighted points. The weights need not sum to 1, and may be far below 1e-308. */
export interface Measure {
  nodes: Float64Array;
  logWeights: Float64Array;
}

/** The logarithm of a size at which an entry adds nothing to any sum, and can still be stored. */
const FAINT = -300;

/** A node whose entries are fainter than that: each is its stored value times exp(scale). */
interface FaintNode {
  index: number;
  previous: number;
  current: number;
  scale: number;
}

/**
 * The recurrence of a measure, by the discretised Stieltjes procedure (Gautschi 1982). It is shorter than
 * n if there are fewer nodes. A measure with atoms needs `reorthogonalise`, because rounding errors grow at
 * an atom once a zero of the polynomials has settled on it. `reach` is the lowest log weight that mattered.
 */
export function stieltjes(
  measure: Measure,
  n: number,
  reorthogonalise: boolean,
): Recurrence & { reach: number } {
  const total = measure.logWeights.reduce(logAdd);
  const logWeights = measure.logWeights.map((logWeight) => logWeight - total);
  const centre = measure.nodes[logWeights.indexOf(logWeights.reduce((p, q) => Math.max(p, q)))];
  const nodes = measure.nodes.map((x) => x - centre);
  const a = new Float64Array(Math.min(n, nodes.length));
  const b = new Float64Array(a.length - 1);
  // Each vector holds p_k √w, which stays of modest size where p_k is huge and w is tiny.
  let previous = new Float64Array(nodes.length);
  let current = logWeights.map((logWeight) => (logWeight / 2 > FAINT ? Math.exp(logWeight / 2) : 0));
  let faint: FaintNode[] = [...nodes.keys()]
    .filter((index) => current[index] === 0)
    .map((index) => ({ index, previous: 0, current: 1, scale: logWeights[index] / 2 }));
  const earlier: Float64Array[] = [];
  for (let k = 0; ; k++) {
    a[k] = dot(
      current.map((value, i) => nodes[i] * value),
      current,
    );
    if (k === b.length) break;
    const lower = k ? b[k - 1] : 0;
    const next = current.map((value, i) => (nodes[i] - a[k]) * value - lower * previous[i]);
    if (reorthogonalise) earlier.push(current);
    for (let sweep = 0; sweep < 2; sweep++)
      for (const vector of earlier) addScaled(next, -dot(next, vector), vector);
    b[k] = Math.sqrt(dot(next, next));
    [previous, current] = [current, next.map((value) => value / b[k])];
    faint = faint.filter((node) => {
      const value = ((nodes[node.index] - a[k]) * node.current - lower * node.previous) / b[k];
      const size = Math.max(Math.abs(value), 1);
      [node.previous, node.current] = [node.current / size, value / size];
      if ((node.scale += Math.log(size)) <= FAINT) return true;
      previous[node.index] = node.previous * Math.exp(node.scale);
      current[node.index] = node.current * Math.exp(node.scale);
      return false;
    });
  }
  const size = Math.abs(a.at(-1)!) + (b.at(-1) ?? 0);
  const matters = (i: number): boolean => current[i] ** 2 * Math.max(Math.abs(nodes[i]), size) > 1e-17 * size;
  const reach = logWeights.reduce(
    (least, logWeight, i) => (matters(i) ? Math.min(least, logWeight) : least),
    0,
  );
  return { a: a.map((value) => value + centre), b, reach };
}
