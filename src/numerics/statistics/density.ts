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
function bandwidth(sorted: Float64Array, independent: number): number {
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

/** The sample, cut wherever a gap is twice as wide as the draws on its two sides together. */
function separatedModes(sorted: Float64Array, independent: number): Float64Array[] {
  const side = Math.ceil((10 * sorted.length) / independent);
  const modes: Float64Array[] = [];
  let first = 0;
  for (let i = side + 1; i + side < sorted.length; i++) {
    const below = sorted[i - 1] - sorted[i - 1 - side];
    const above = sorted[i + side] - sorted[i];
    if (below === 0 || above === 0 || sorted[i] - sorted[i - 1] <= 2 * (below + above)) continue;
    modes.push(sorted.subarray(first, i));
    first = i;
  }
  return [...modes, sorted.subarray(first)];
}

/** A sharp peak makes the plug-in bandwidth far too narrow for the rest. There the draws' own spacing gives one. */
function widthAt(sorted: Float64Array, independent: number, h: number, x: number): number {
  const side = Math.ceil(sorted.length / 40);
  const margin = Math.ceil(1.2 * side);
  if (sorted.length < 200) return h;
  const rank = Math.min(Math.max(rankOf(sorted, x), margin + 1), sorted.length - margin - 1);
  const span = Math.min(sorted[rank - 1] - sorted[rank - 1 - side], sorted[rank + side] - sorted[rank]);
  const local = 4 * span * independent ** (-1 / 5);
  return local > 8 * h ? local : h;
}

/** In standard errors: a difference this large between two bandwidths' estimates is the wider one's bias. */
const SIGNIFICANT = 5;
const MOST_HALVINGS = 12;

/** Lepski's rule: the widest kernel, from `h` down to `narrowest`, that no narrower one contradicts. */
function adaptiveDensityAt(
  sorted: Float64Array,
  independent: number,
  h: number,
  narrowest: number,
  x: number,
): number {
  const ladder = [{ width: h, value: densityAt(sorted, h, x) }];
  let chosen = 0;
  for (let width = h / 2; ladder.length <= MOST_HALVINGS && width >= narrowest; width /= 2) {
    const value = densityAt(sorted, width, x);
    // Reflection doubles the variance at an end.
    const copies = Math.min(x - sorted[0], sorted.at(-1)! - x) < 2 * width ? 2 : 1;
    const isContradicted = (wider: number): boolean => {
      const variance = (copies * Math.max(wider, value)) / (2 * Math.sqrt(Math.PI) * independent * width);
      return Math.abs(wider - value) > SIGNIFICANT * Math.sqrt(variance);
    };
    ladder.push({ width, value });
    while (isContradicted(ladder[chosen].value)) chosen++;
  }
  // The first kernel that passes may still be biased by nearly the margin of the test.
  return ladder[chosen === 0 ? 0 : Math.min(chosen + 1, ladder.length - 1)].value;
}

export interface DensityEstimate {
  /** Of the likeliest mode. */
  bandwidth: number;
  at(x: number): number;
  /** Whether the limit on the kernel's width has flattened a peak. */
  isBlurred(): boolean;
}

/** No kernel is narrower than `narrowest`. */
export function kernelDensity(sorted: Float64Array, independent: number, narrowest: number): DensityEstimate {
  if (!(sorted.at(-1)! > sorted[0]))
    return { bandwidth: NaN, at: (x) => densityAt(sorted, NaN, x), isBlurred: () => false };
  const modes = separatedModes(sorted, independent).map((values) => {
    const fraction = values.length / sorted.length;
    return { values, fraction, h: bandwidth(values, fraction * independent) };
  });
  const modeAt = ({ values, fraction, h }: (typeof modes)[number], least: number, x: number): number => {
    const draws = fraction * independent;
    return (
      fraction * adaptiveDensityAt(values, draws, widthAt(values, draws, Math.max(h, least), x), least, x)
    );
  };
  const atWidths = (parts: typeof modes, least: number, x: number): number =>
    parts.reduce((total, mode) => total + modeAt(mode, least, x), 0);
  // Reflection at the ends of a mode that is narrower than its kernel would lose its mass.
  const fits = modes.every(({ values }) => values.at(-1)! - values[0] > 4 * narrowest);
  const used = fits ? modes : [{ values: sorted, fraction: 1, h: narrowest }];
  const at = (x: number): number => atWidths(used, narrowest, x);
  const likeliest = used.reduce((most, mode) => (mode.fraction > most.fraction ? mode : most));
  const isBlurredAt = (x: number): boolean => atWidths(modes, 0, x) > 1.5 * at(x);
  return {
    bandwidth: Math.max(likeliest.h, narrowest),
    at,
    isBlurred: () =>
      narrowest > 0 &&
      Array.from({ length: 19 }, (_, k) => sortedQuantile(sorted, (k + 1) / 20)).some(isBlurredAt),
  };
}
