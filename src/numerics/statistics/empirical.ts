// The knots of a smooth CDF through a sample (Zhang, El-Moselhy, Elfadel and Daniel 2014).
import { normalQuantile } from "../special/normal.js";

export interface Knots {
  x: Float64Array;
  cdf: Float64Array;
  /** The density at each knot. */
  slopes: Float64Array;
}

/** The sample's CDF as a rising polyline from (least, 0) to (greatest, 1). Equal values share their mean rank. */
function polyline(sorted: Float64Array): { x: number[]; y: number[] } {
  const n = sorted.length;
  const line = { x: [] as number[], y: [] as number[] };
  for (let first = 0, end = 1; first < n; first = end++) {
    while (end < n && sorted[end] === sorted[first]) end++;
    line.x.push(sorted[first]);
    line.y.push(first === 0 ? 0 : end === n ? 1 : (first + end - 1) / 2 / (n - 1));
  }
  return line;
}

/**
 * Knots at equal steps along the CDF's curve, their (12). The length also counts the normal score: in the
 * plane alone a long tail gets so few knots that the mean is biased.
 */
function placeKnots(sorted: Float64Array, count: number): Omit<Knots, "slopes"> {
  const { x, y } = polyline(sorted);
  const n = sorted.length;
  const scores = y.map((share) => normalQuantile((share * (n - 1) + 0.5) / n));
  const along = [0];
  for (let i = 1; i < x.length; i++) {
    const steps = [x, y, scores].map((axis) => (axis[i] - axis[i - 1]) / (axis.at(-1)! - axis[0]));
    along.push(along[i - 1] + Math.hypot(...steps));
  }
  const knots = { x: new Float64Array(count).fill(x.at(-1)!), cdf: new Float64Array(count).fill(1) };
  for (let k = 0, i = 0; k < count - 1; k++) {
    const wanted = (along.at(-1)! * k) / (count - 1);
    while (along[i + 1] <= wanted) i++;
    const share = (wanted - along[i]) / (along[i + 1] - along[i]);
    knots.x[k] = x[i] + share * (x[i + 1] - x[i]);
    knots.cdf[k] = y[i] + share * (y[i + 1] - y[i]);
  }
  return knots;
}

/**
 * The slope at a knot is a weighted mean of the chords to two other knots: arithmetic and then limited for
 * the cubic, (15) and (16); geometric for the rational quadratic, (20). Either keeps the CDF rising.
 */
export function empiricalKnots(sorted: Float64Array, count: number, method: "cubic" | "rational"): Knots {
  const { x, cdf } = placeKnots(sorted, count);
  const chord = (i: number, j: number): number => (cdf[j] - cdf[i]) / (x[j] - x[i]);
  const slopes = x.map((_, k) => {
    const [i, j] = k === 0 ? [1, 2] : k === count - 1 ? [k - 1, k - 2] : [k - 1, k + 1];
    const weight = (x[j] - x[k]) / (x[j] - x[i]);
    if (method === "rational") return chord(k, i) * (chord(k, j) / chord(k, i)) ** (1 - weight);
    const limit = 3 * Math.min(chord(k, i), Math.abs(j - k) === 1 ? chord(k, j) : Infinity);
    return Math.min(Math.max(weight * chord(k, i) + (1 - weight) * chord(k, j), 0), limit);
  });
  return { x, cdf, slopes };
}
