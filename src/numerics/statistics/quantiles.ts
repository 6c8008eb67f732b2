/** The value at rank p (n - 1), counted from 0, between order statistics: type 7 of Hyndman and Fan (1996). */
function interpolateRanks(count: number, p: number, at: (rank: number) => number): number {
  const rank = Math.min(Math.max(p, 0), 1) * (count - 1);
  const below = Math.floor(rank);
  const low = at(below);
  return rank === below ? low : low + (rank - below) * (at(below + 1) - low);
}

export function sortedQuantile(sorted: Float64Array, p: number): number {
  return interpolateRanks(sorted.length, p, (rank) => sorted[rank]);
}

/** The standard error of a sample's quantile at `p`, from its quantiles nearby. */
export function quantileError(quantile: (p: number) => number, p: number, independent: number): number {
  // The fraction of the sample below the true quantile has this standard deviation.
  const sd = Math.sqrt((p * (1 - p)) / independent);
  const central = (quantile(p + 2 * sd) - quantile(p - 2 * sd)) / 4;
  // Beside a gap, an atom's edge or a long tail, one side reaches much further than the slope here suggests.
  const farthest = Math.max(quantile(p + 3.3 * sd) - quantile(p), quantile(p) - quantile(p - 3.3 * sd));
  return Math.max(central, farthest / 4);
}

/** Standard deviations of rank kept on each side: the quantile leaves that range with odds below 1e-18. */
const MARGIN = 9;

/**
 * The exact order statistics near one quantile of a stream of independent draws, in memory that grows as
 * √n (Munro and Paterson 1980). It keeps the values inside a window and only counts the others.
 */
export class QuantileWindow {
  private count = 0;
  private below = 0;
  private low = -Infinity;
  private high = Infinity;
  // Values equal to an end are counted, so that a law with atoms cannot fill the window.
  private atLow = 0;
  private atHigh = 0;
  private kept = new Float64Array(1024);
  private length = 0;

  constructor(private readonly p: number) {}

  add(values: Float64Array, start: number, stride: number): void {
    for (let i = start; i < values.length; i += stride) {
      this.count++;
      this.place(values[i]);
      if (this.length === this.kept.length) this.narrow();
    }
  }

  /** The quantile at a share near the window's own; NaN if the window does not reach it. */
  quantile(p: number): number {
    this.kept.subarray(0, this.length).sort();
    return interpolateRanks(this.count, p, (rank) => this.at(rank));
  }

  private place(value: number): void {
    // Without a branch: which side a draw falls on cannot be predicted.
    this.below += Number(value < this.low);
    if ((Number(value >= this.low) & Number(value <= this.high)) === 0) return;
    if (value === this.low) this.atLow++;
    else if (value === this.high) this.atHigh++;
    else this.kept[this.length++] = value;
  }

  private at(rank: number): number {
    const index = rank - this.below - this.atLow;
    if (index < 0) return rank >= this.below ? this.low : NaN;
    if (index < this.length) return this.kept[index];
    return index < this.length + this.atHigh ? this.high : NaN;
  }

  private narrow(): void {
    const sorted = this.kept.sort();
    const margin = MARGIN * Math.sqrt(this.count * this.p * (1 - this.p)) + 50;
    const first = this.below + this.atLow;
    const low = sorted[Math.floor(this.p * this.count - margin) - first];
    const high = sorted[Math.ceil(this.p * this.count + margin) - first];
    if (low !== undefined) [this.below, this.atLow, this.low] = [first, 0, low];
    if (high !== undefined) [this.atHigh, this.high] = [0, high];
    this.length = 0;
    for (const value of sorted) this.place(value);
    if (2 * this.length > sorted.length) {
      this.kept = new Float64Array(2 * sorted.length);
      this.kept.set(sorted);
    }
  }
}

/** The value that a sorted sample holds most often. */
export function largestTie(sorted: Float64Array): { value: number; count: number } {
  let most = { value: sorted[0], count: 1 };
  for (let i = 1, first = 0; i < sorted.length; i++) {
    if (sorted[i] !== sorted[first]) first = i;
    if (i - first >= most.count) most = { value: sorted[i], count: i - first + 1 };
  }
  return most;
}
