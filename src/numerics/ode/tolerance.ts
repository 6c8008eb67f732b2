/** A value this far below its own peak is held to an absolute error, no longer a relative one. */
const DEPTH = 1e-6;
/** The elements of one vector state share the rounding errors of the largest. */
const SHARED_ROUNDING = 1e-15;

/**
 * The error allowed in each component. Unless the user gives `atol`, the absolute part follows the
 * component's own size, so that no choice of units changes the accuracy. A component that starts at
 * zero has no size yet: one is guessed, and the solve is repeated if the guess proves far too large.
 */
export class Tolerance {
  rtol = 0;
  readonly absolute: Float64Array;
  readonly peak: Float64Array;
  private readonly size: Float64Array;
  private automatic = true;

  /** `groups` gives the length of each declared state. */
  constructor(
    private readonly groups: number[],
    length: number,
  ) {
    this.absolute = new Float64Array(length);
    this.peak = new Float64Array(length);
    this.size = new Float64Array(length);
  }

  /** `atol` is NaN when the user gave none. */
  begin(rtol: number, atol: number, initial: Float64Array): void {
    this.rtol = rtol;
    this.automatic = Number.isNaN(atol);
    let largest = 0;
    for (let i = 0; i < initial.length; i++) largest = Math.max(largest, Math.abs(initial[i]));
    for (let i = 0; i < initial.length; i++) this.size[i] = Math.abs(initial[i]) || largest || 1;
    if (this.automatic) this.followSizes();
    else this.absolute.fill(Math.max(atol, 1e-300));
  }

  /** After a solve: true when the sizes were wrong, and have been mended for another. */
  revise(): boolean {
    if (!this.automatic) return false;
    const { size, peak, absolute, rtol } = this;
    let wrong = false;
    for (let g = 0, start = 0; g < this.groups.length; start += this.groups[g++]) {
      const rounding = SHARED_ROUNDING * this.largest(peak, start, this.groups[g]);
      for (let i = start; i < start + this.groups[g]; i++) {
        if (peak[i] === 0) continue;
        wrong ||= absolute[i] > Math.max(rtol * peak[i], 1e3 * rounding, 1e-290);
        size[i] = peak[i];
      }
      for (let i = start; i < start + this.groups[g]; i++) if (peak[i] === 0 && rounding > 0) size[i] = 0;
    }
    if (wrong) this.followSizes();
    return wrong;
  }

  private followSizes(): void {
    for (let g = 0, start = 0; g < this.groups.length; start += this.groups[g++]) {
      const rounding = SHARED_ROUNDING * this.largest(this.size, start, this.groups[g]);
      for (let i = start; i < start + this.groups[g]; i++) {
        this.absolute[i] = Math.max(
          this.rtol * DEPTH * this.size[i],
          this.groups[g] > 1 ? rounding : 0,
          1e-300,
        );
      }
    }
  }

  private largest(values: Float64Array, start: number, count: number): number {
    let largest = 0;
    for (let i = start; i < start + count; i++) largest = Math.max(largest, values[i]);
    return largest;
  }
}
