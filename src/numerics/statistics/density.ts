// A Gaussian kernel density estimate, reflected at the sample's ends so that a hard bound does not halve it.
import { LOG_ROOT_TWO_PI } from "../special/logarithms.js";
import { meanAndVariance } from "./moments.js";
import { sortedQuantile } from "./quantiles.js";

const PEAK = Math.exp(-LOG_ROOT_TWO_PI);
/** The kernel is cut off at this many bandwidths. */
const CUTOFF = 7;

/** How many of the sorted values are at most x. */
export function rankOf(sorted: Float64Array, x: number): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= x) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where the density is shown: all of the sample, less any tail that would leave its body only a few points. */
export function shownRange(sorted: Float64Array): [number, number] {
  const [low, high] = [0.1, 0.9].map((p) => sortedQuantile(sorted, p));
  const reach = 6 * (high - low) || Infinity;
  return [Math.max(sorted[0], low - reach), Math.min(sorted.at(-1)!, high + reach)];
}

/** The two-stage plug-in rule (Wand and Jones 1995, 3.6), on counts in bins. Unlike a rule of thumb it keeps modes apart. */
export function bandwidth(sorted: Float64Array, independent: number): number {
  const bins = 2000;
  const [from, to] = shownRange(sorted);
  const width = (to - from) / bins;
  const ranks = Array.from({ length: bins + 1 }, (_, k) => rankOf(sorted, from + k * width));
  const shares = Float64Array.from({ length: bins }, (_, k) => (ranks[k + 1] - ranks[k]) / sorted.length);
  const pairs = shares.map(
    (_, lag) =>
      (lag ? 2 : 1) * shares.subarray(lag).reduce((total, share, k) => total + share * shares[k], 0),
  );
  const scale = Math.min(
    Math.sqrt(meanAndVariance(sorted).variance),
    (sortedQuantile(sorted, 0.75) - sortedQuantile(sorted, 0.25)) / 1.349 || Infinity,
  );
  /** The integral of the density times its derivative of some order, in units of `scale`. */
  const functional = (order: number, pilot: number, hermite: (square: number) => number): number =>
    pairs.reduce((total, share, lag) => {
      const square = ((lag * width) / (scale * pilot)) ** 2;
      return total + share * hermite(square) * PEAK * Math.exp(-square / 2);
    }, 0) /
    pilot ** (order + 1);
  const sixth = functional(
    6,
    ((2 * Math.SQRT2 ** 9) / (7 * independent)) ** (1 / 9),
    (s) => ((s - 15) * s + 45) * s - 15,
  );
  const fourth = functional(4, ((-6 * PEAK) / (sixth * independent)) ** (1 / 7), (s) => (s - 6) * s + 3);
  return (
    scale * ((1 / (2 * Math.sqrt(Math.PI) * fourth * independent)) ** (1 / 5) || independent ** (-1 / 5))
  );
}

export function densityAt(sorted: Float64Array, h: number, x: number): number {
  const [least, most] = [sorted[0], sorted.at(-1)!];
  if (x < least || x > most) return 0;
  let total = 0;
  for (const centre of [x, least - (x - least), most + (most - x)]) {
    for (
      let i = rankOf(sorted, centre - CUTOFF * h);
      i < sorted.length && sorted[i] < centre + CUTOFF * h;
      i++
    )
      total += Math.exp(-0.5 * ((sorted[i] - centre) / h) ** 2);
  }
  return (PEAK * total) / (sorted.length * h);
}
