export function dot(a: Float64Array, b: Float64Array, from = 0, to = a.length): number {
  // Four running sums keep the processor's adders busy.
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  let i = from;
  for (; i + 3 < to; i += 4) {
    s0 += a[i] * b[i];
    s1 += a[i + 1] * b[i + 1];
    s2 += a[i + 2] * b[i + 2];
    s3 += a[i + 3] * b[i + 3];
  }
  for (; i < to; i++) s0 += a[i] * b[i];
  return s0 + s1 + (s2 + s3);
}

/** target += factor · source, from index `from` on. */
export function addScaled(target: Float64Array, factor: number, source: Float64Array, from = 0): void {
  for (let i = from; i < target.length; i++) target[i] += factor * source[i];
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** A copy of one column of a table whose rows hold `width` numbers. */
export function column(table: Float64Array, width: number, index: number): Float64Array {
  const out = new Float64Array(table.length / width);
  for (let row = 0; row < out.length; row++) out[row] = table[row * width + index];
  return out;
}

/** A copy of `count` neighbouring columns, as a table. */
export function columns(table: Float64Array, width: number, first: number, count: number): Float64Array {
  const rows = width === 0 ? 0 : table.length / width;
  const out = new Float64Array(rows * count);
  for (let row = 0; row < rows; row++) {
    for (let j = 0; j < count; j++) out[row * count + j] = table[row * width + first + j];
  }
  return out;
}

export function concatenate(parts: readonly ArrayLike<number>[]): Float64Array {
  const out = new Float64Array(sum(parts.map((part) => part.length)));
  let offset = 0;
  for (const part of parts) {
    out.set(part, offset);
    offset += part.length;
  }
  return out;
}
