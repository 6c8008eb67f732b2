// The knots of a smooth CDF through a sample (Zhang, El-Moselhy, Elfadel and Daniel 2014).
import { dot, sum } from "../linear/vectors.js";
import { normalQuantile } from "../special/normal.js";

export type Spline = "cubic" | "rational";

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
function withSlopes({ x, cdf }: Omit<Knots, "slopes">, method: Spline): Knots {
  const count = x.length;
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

export function empiricalKnots(sorted: Float64Array, count: number, method: Spline): Knots {
  return withSlopes(placeKnots(sorted, count), method);
}

/** The spline on a unit interval, with the end slopes d0 and d1. */
function rise(method: Spline, t: number, d0: number, d1: number): number {
  if (method === "cubic") return t * (d0 + t * (3 - 2 * d0 - d1 + t * (d0 + d1 - 2)));
  return (t * (t + d0 * (1 - t))) / (1 + (d0 + d1 - 2) * t * (1 - t));
}

const SLICES = 64;

/** For each interval its mass, and the means within it of z and of z² - 1, where z is x standardised. */
function intervalMoments(
  { x, cdf, slopes }: Knots,
  method: Spline,
  mean: number,
  sd: number,
): Record<"masses" | "first" | "second", Float64Array> {
  const masses = cdf.slice(1).map((above, k) => above - cdf[k]);
  const first = new Float64Array(masses.length);
  const second = new Float64Array(masses.length);
  masses.forEach((mass, k) => {
    const width = x[k + 1] - x[k];
    const [d0, d1] = [slopes[k], slopes[k + 1]].map((slope) => (slope * width) / mass);
    for (let i = 0; i < SLICES; i++) {
      const fraction = rise(method, (i + 1) / SLICES, d0, d1) - rise(method, i / SLICES, d0, d1);
      const z = (x[k] - mean + (width * (i + 0.5)) / SLICES) / sd;
      first[k] += fraction * z;
      second[k] += fraction * (z * z - 1);
    }
  });
  return { masses, first, second };
}

const TILTS = 40;
/** Moments that are off by less than this, in standard deviations, are left as the spline has them. */
const NEGLIGIBLE = 0.01;

/**
 * A spline that ends at the extremes draws their mass inward, which makes the law of a small sample too narrow.
 * This tilts the intervals' masses by exp(a z + b z²), the least change in entropy that restores both moments.
 */
export function withMoments(given: Knots, method: Spline, mean: number, sd: number): Knots {
  let best = { knots: given, miss: Infinity };
  for (let round = 0, knots = given; round < TILTS; round++) {
    const { masses, first, second } = intervalMoments(knots, method, mean, sd);
    const [shift, excess] = [first, second].map((own) => dot(masses, own));
    const miss = Math.max(Math.abs(shift), Math.abs(excess) / 2);
    if (miss < best.miss) best = { knots, miss };
    if (!(miss > (round === 0 ? NEGLIGIBLE : 1e-6))) break;
    const u = first.map((own) => own - shift);
    const v = second.map((own) => own - excess);
    const covariance = (p: Float64Array, q: Float64Array): number =>
      sum(masses.map((mass, k) => mass * p[k] * q[k]));
    const [uu, uv, vv] = [covariance(u, u), covariance(u, v), covariance(v, v)];
    const determinant = uu * vv - uv * uv;
    const step = u.map(
      (_, k) => (u[k] * (uv * excess - vv * shift) + v[k] * (uv * shift - uu * excess)) / determinant,
    );
    // The slopes move with the masses, which Newton's step does not foresee, so it is damped.
    const damping = Math.min(0.6, 0.4 / Math.max(...step.map(Math.abs)));
    const tilted = masses.map((mass, k) => mass * Math.exp(damping * step[k]));
    const cdf = given.cdf.map((_, k) => sum(tilted.subarray(0, k)) / sum(tilted));
    knots = withSlopes({ x: given.x, cdf }, method);
  }
  return best.knots;
}
