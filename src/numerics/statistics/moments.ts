/** Each column's mean, and its sums of the second to fourth powers of deviations from the mean. */
export interface Moments {
  /** The number of rows, or their total weight. */
  count: number;
  mean: Float64Array;
  m2: Float64Array;
  m3: Float64Array;
  m4: Float64Array;
}

export function noMoments(width: number): Moments {
  const zeros = (): Float64Array => new Float64Array(width);
  return { count: 0, mean: zeros(), m2: zeros(), m3: zeros(), m4: zeros() };
}

/** Every draw of a study passes through here, so each sum takes several at a time. */
function addPlainColumn(moments: Moments, values: Float64Array, end: number, width: number, j: number): void {
  const origin = values[j];
  let shift = 0;
  let i = j;
  for (; i + 3 * width < end; i += 4 * width)
    shift +=
      values[i] -
      origin +
      (values[i + width] - origin) +
      (values[i + 2 * width] - origin + (values[i + 3 * width] - origin));
  for (; i < end; i += width) shift += values[i] - origin;
  const mean = origin + shift / moments.count;
  let m2 = 0;
  let m3 = 0;
  let m4 = 0;
  for (i = j; i < end; i += 2 * width) {
    const a = values[i] - mean;
    const b = i + width < end ? values[i + width] - mean : 0;
    m2 += a * a + b * b;
    m3 += a * a * a + b * b * b;
    m4 += a * a * (a * a) + b * b * (b * b);
  }
  moments.mean[j] = mean;
  moments.m2[j] = m2;
  moments.m3[j] = m3;
  moments.m4[j] = m4;
}

/** The moments of the first `rows` rows, in two passes so that a large mean costs no digits. */
export function columnMoments(
  values: Float64Array,
  rows: number,
  width: number,
  weights?: Float64Array,
): Moments {
  const moments = noMoments(width);
  if (rows === 0) return moments;
  moments.count = weights ? weights.reduce((total, weight) => total + weight) : rows;
  for (let j = 0; j < width; j++) {
    if (!weights) {
      addPlainColumn(moments, values, rows * width, width, j);
      continue;
    }
    const origin = values[j];
    let shift = 0;
    for (let i = 0; i < rows; i++) shift += weights[i] * (values[i * width + j] - origin);
    const mean = origin + shift / moments.count;
    let m2 = 0;
    let m3 = 0;
    let m4 = 0;
    for (let i = 0; i < rows; i++) {
      const deviation = values[i * width + j] - mean;
      const square = weights[i] * deviation * deviation;
      m2 += square;
      m3 += square * deviation;
      m4 += square * deviation * deviation;
    }
    moments.mean[j] = mean;
    moments.m2[j] = m2;
    moments.m3[j] = m3;
    moments.m4[j] = m4;
  }
  return moments;
}

/** Adds the rows behind `part` to `total`, by the pairwise formulas of Pébay (2008). */
export function mergeMoments(total: Moments, part: Moments): void {
  if (part.count === 0) return;
  const count = total.count + part.count;
  const p = total.count / count;
  const q = part.count / count;
  const { mean, m2, m3, m4 } = total;
  for (let j = 0; j < mean.length; j++) {
    const d = part.mean[j] - mean[j];
    const between = count * p * q * d * d;
    m4[j] +=
      part.m4[j] +
      between * d * d * (p * p - p * q + q * q) +
      6 * (p * p * part.m2[j] + q * q * m2[j]) * d * d +
      4 * d * (p * part.m3[j] - q * m3[j]);
    m3[j] += part.m3[j] + between * d * (p - q) + 3 * d * (p * part.m2[j] - q * m2[j]);
    m2[j] += part.m2[j] + between;
    mean[j] += q * d;
  }
  total.count = count;
}

/** Skewness and kurtosis (3 for a normal law); NaN for a constant column. */
export function shapeMoments({ count, m2, m3, m4 }: Moments): {
  skewness: Float64Array;
  kurtosis: Float64Array;
} {
  return {
    skewness: m3.map((sum, j) => sum / m2[j] / Math.sqrt(m2[j] / count)),
    kurtosis: m4.map((sum, j) => sum / m2[j] / (m2[j] / count)),
  };
}

export function meanAndVariance(values: Float64Array): { mean: number; variance: number } {
  const { mean, m2 } = columnMoments(values, values.length, 1);
  return { mean: mean[0], variance: m2[0] / (values.length - 1) };
}
