/**
 * A square matrix that is zero outside a band, with room for the fill-in of its LU factors. A dense
 * matrix is the case of the widest band. Nothing but the constructor allocates.
 */
export class Band {
  readonly entries: Float64Array;
  /** Entry (i, j) is at `origins[i] + j`. */
  readonly origins: Int32Array;
  private readonly pivots: Int32Array;
  private readonly scales: Float64Array;
  /** The last column of each row of U. */
  private readonly ends: Int32Array;

  static storage(size: number, lower: number, upper: number): number {
    return size * Math.min(size, 2 * lower + upper + 1);
  }

  constructor(
    readonly size: number,
    readonly lower: number,
    readonly upper: number,
  ) {
    const width = Band.storage(size, lower, upper) / size;
    this.entries = new Float64Array(size * width);
    this.origins = Int32Array.from(
      { length: size },
      (_, i) => i * width - Math.max(0, Math.min(i - lower, size - width)),
    );
    this.pivots = new Int32Array(size);
    this.scales = new Float64Array(size);
    this.ends = new Int32Array(size);
  }

  /**
   * Gaussian elimination with partial pivoting, in place. Pivots are compared as if each unknown were
   * measured in its `units`, and each row's largest entry were 1. Gives the first column whose pivot is no
   * more than `least` times the column's largest entry, or -1.
   */
  factor(units: Float64Array, least: number): number {
    const { entries, origins, pivots, scales, ends, size, lower, upper } = this;
    for (let i = 0; i < size; i++) {
      let largest = 0;
      ends[i] = Math.min(i + upper, size - 1);
      for (let j = Math.max(i - lower, 0); j <= ends[i]; j++)
        largest = Math.max(largest, Math.abs(entries[origins[i] + j]) * units[j]);
      scales[i] = largest > 0 ? 1 / largest : 1;
    }
    for (let k = 0; k < size; k++) {
      const last = Math.min(k + lower, size - 1);
      let pivot = k;
      let best = 0;
      for (let i = k; i <= last; i++) {
        const candidate = Math.abs(entries[origins[i] + k]) * scales[i];
        if (candidate > best) {
          best = candidate;
          pivot = i;
        }
      }
      if (!(best > 0 && best < Infinity) || (least > 0 && best <= least * this.largestAbove(k))) return k;
      if ((pivots[k] = pivot) !== k) this.swap(k, pivot);
      const top = origins[k];
      const end = ends[k];
      const inverse = (entries[top + k] = 1 / entries[top + k]);
      for (let i = k + 1; i <= last; i++) {
        const row = origins[i];
        const multiplier = (entries[row + k] *= inverse);
        if (multiplier === 0) continue;
        for (let j = k + 1; j <= end; j++) entries[row + j] -= multiplier * entries[top + j];
        if (end > ends[i]) ends[i] = end;
      }
    }
    return -1;
  }

  /** Turns x into A⁻¹ x, once A is factored. */
  solve(x: Float64Array): void {
    const { entries, origins, pivots, ends, size, lower } = this;
    for (let k = 0; k < size; k++) {
      const value = x[pivots[k]];
      x[pivots[k]] = x[k];
      x[k] = value;
      for (let i = k + 1, last = Math.min(k + lower, size - 1); i <= last; i++)
        x[i] -= entries[origins[i] + k] * value;
    }
    for (let k = size - 1; k >= 0; k--) {
      const row = origins[k];
      let rest = x[k];
      for (let j = k + 1, end = ends[k]; j <= end; j++) rest -= entries[row + j] * x[j];
      x[k] = rest * entries[row + k];
    }
  }

  private largestAbove(column: number): number {
    let largest = 0;
    for (let i = Math.max(column - this.lower - this.upper, 0); i < column; i++)
      largest = Math.max(largest, Math.abs(this.entries[this.origins[i] + column]) * this.scales[i]);
    return largest;
  }

  private swap(k: number, other: number): void {
    const { entries, origins, scales, ends } = this;
    for (let j = k, end = Math.max(ends[k], ends[other]); j <= end; j++) {
      const kept = entries[origins[k] + j];
      entries[origins[k] + j] = entries[origins[other] + j];
      entries[origins[other] + j] = kept;
    }
    const scale = scales[k];
    scales[k] = scales[other];
    scales[other] = scale;
    const end = ends[k];
    ends[k] = ends[other];
    ends[other] = end;
  }
}
