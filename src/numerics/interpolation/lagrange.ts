import { gaussRule } from "../polynomials/gauss.js";

export interface Axis {
  /** In rising order. */
  knots: Float64Array;
  /** Each value comes from this many knots around it, and one more. */
  degree: number;
}

export function evenKnots(from: number, to: number, count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, i) =>
    i === count - 1 ? to : from + ((to - from) * i) / (count - 1),
  );
}

/** Both ends, and between them the Gauss nodes of the weight 1 - x². */
export function lobattoKnots(from: number, to: number, count: number): Float64Array {
  const b = Float64Array.from({ length: count }, (_, k) =>
    Math.sqrt(((k + 1) * (k + 3)) / ((2 * k + 3) * (2 * k + 5))),
  );
  const inner = count > 2 ? gaussRule({ a: new Float64Array(count), b }, count - 2).nodes : [];
  return Float64Array.of(from, ...inner.map((x) => from + ((to - from) * (1 + x)) / 2), to);
}

/** A row for each knot of the axes' product, the last axis running fastest. */
export function gridPoints(axes: readonly Pick<Axis, "knots">[]): Float64Array {
  const width = axes.length;
  const points = new Float64Array(axes.reduce((size, { knots }) => size * knots.length, width));
  for (let row = 0; row < points.length / width; row++) {
    for (let j = width - 1, rest = row; j >= 0; j--) {
      const { knots } = axes[j];
      points[row * width + j] = knots[rest % knots.length];
      rest = Math.floor(rest / knots.length);
    }
  }
  return points;
}

/** Makes a function that writes the Lagrange polynomials of the stencil around x and their slopes, and gives its first knot. */
function stencilWeights({
  knots,
  degree,
}: Axis): (x: number, out: Float64Array, slopes: Float64Array) => number {
  // In these units the products neither overflow nor vanish.
  const unit = (4 * (knots.length - 1)) / ((knots.at(-1)! - knots[0]) * degree);
  const inverses = Array.from({ length: knots.length - degree }, (_, first) => {
    const stencil = knots.subarray(first, first + degree + 1);
    return stencil.map(
      (own, i) =>
        1 / stencil.reduce((product, other, k) => (k === i ? product : product * (own - other) * unit), 1),
    );
  });
  return (x, out, slopes) => {
    let low = 0;
    for (let high = knots.length - 1; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (knots[middle] <= x) low = middle;
      else high = middle;
    }
    // Near an end the stencil shifts inward, and so keeps its degree.
    const first = Math.max(0, Math.min(low - ((degree - 1) >> 1), knots.length - 1 - degree));
    const inverse = inverses[first];
    // Each polynomial is the product of the factors before its knot and of those after it.
    for (let i = 0, before = 1, rise = 0; i <= degree; i++) {
      out[i] = before * inverse[i];
      slopes[i] = rise * inverse[i];
      rise = (rise * (x - knots[first + i]) + before) * unit;
      before *= (x - knots[first + i]) * unit;
    }
    for (let i = degree, after = 1, rise = 0; i >= 0; i--) {
      slopes[i] = slopes[i] * after + out[i] * rise;
      out[i] *= after;
      rise = (rise * (x - knots[first + i]) + after) * unit;
      after *= (x - knots[first + i]) * unit;
    }
    return first;
  };
}

/** With a direction, it gives the slope along that. */
export type Interpolator = (
  out: Float64Array,
  point: Float64Array,
  values: Float64Array,
  direction?: Float64Array,
) => void;

/** Tensor Lagrange interpolation of `values`, which has a row like `out` for each of `gridPoints`. It allocates nothing. */
export function gridInterpolator(axes: readonly Axis[]): Interpolator {
  const stencils = axes.map(stencilWeights);
  const own = new Float64Array(Math.max(...axes.map(({ degree }) => degree + 1)));
  const weights = new Float64Array(axes.reduce((size, { degree }) => size * (degree + 1), 1));
  const [ownSlopes, slopes] = [own.slice(), weights.slice()];
  const rows = new Int32Array(weights.length);
  return (out, point, values, direction) => {
    weights[0] = 1;
    slopes[0] = 0;
    rows[0] = 0;
    for (let j = 0, filled = 1; j < axes.length; filled *= axes[j++].degree + 1) {
      const { knots, degree } = axes[j];
      const first = stencils[j](point[j], own, ownSlopes);
      for (let i = filled - 1; i >= 0; i--) {
        const weight = weights[i];
        const slope = slopes[i];
        const row = rows[i] * knots.length + first;
        for (let k = degree; k >= 0; k--) {
          weights[i * (degree + 1) + k] = weight * own[k];
          if (direction) slopes[i * (degree + 1) + k] = slope * own[k] + weight * ownSlopes[k] * direction[j];
          rows[i * (degree + 1) + k] = row + k;
        }
      }
    }
    // The weights sum to 1, so one row can be taken off: a constant is then exact.
    const width = out.length;
    const base = rows[rows.length >> 1] * width;
    out.fill(0);
    for (let i = 0; i < rows.length; i++) {
      for (let c = 0, start = rows[i] * width, weight = direction ? slopes[i] : weights[i]; c < width; c++)
        out[c] += weight * (values[start + c] - values[base + c]);
    }
    if (!direction) for (let c = 0; c < width; c++) out[c] += values[base + c];
  };
}
