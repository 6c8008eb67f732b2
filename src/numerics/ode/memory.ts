import { DENSE_TERMS, polynomialAt } from "./method.js";

/** The polynomials of the past steps, from which a delay equation reads. It grows only in its first solves. */
export class Memory {
  /** A read has gone beyond the last accepted step: the delay is shorter than the step being tried. */
  readAhead = false;
  /** A read has gone beyond the time that it was made for. */
  readFuture = false;
  private terms = new Float64Array(0);
  /** Each step's start and length. */
  private spans = new Float64Array(0);
  private count = 0;
  private hasDraft = false;
  private longestLag = Infinity;
  private readonly width: number;

  constructor(size: number) {
    this.width = DENSE_TERMS * size;
  }

  /** `longestLag` is NaN if it is not known, and then nothing is dropped. */
  begin(t: number, y: Float64Array, longestLag: number): void {
    this.count = 0;
    this.hasDraft = this.readFuture = false;
    this.longestLag = longestLag;
    this.makeRoom(t);
    this.terms.fill(0, 0, this.width);
    for (let i = 0; i < y.length; i++) this.terms[DENSE_TERMS * i] = y[i];
    this.spans[0] = t;
    this.spans[1] = Number.MIN_VALUE;
    this.count = 1;
  }

  /** Notes the step just attempted, for reads to use until it is kept or dropped. */
  draft(polynomial: Float64Array, clock: Float64Array): void {
    this.makeRoom(clock[0]);
    this.terms.set(polynomial, this.count * this.width);
    this.spans.set(clock, 2 * this.count);
    this.hasDraft = true;
  }

  settle(isKept: boolean): void {
    if (isKept) this.count++;
    this.hasDraft = false;
  }

  /** Writes the components from `first` on, as they were `lag` before t. */
  read(out: Float64Array, t: number, lag: number, first: number): void {
    const { spans, count } = this;
    const time = t - lag;
    let step = 0;
    for (let high = count + Number(this.hasDraft); high - step > 1;) {
      const middle = (step + high) >> 1;
      if (spans[2 * middle] <= time) step = middle;
      else high = middle;
    }
    const end = spans[2 * count - 2] + spans[2 * count - 1];
    if (time > end + 1e-9 * spans[2 * count - 1]) this.readAhead = true;
    if (lag < 0) this.readFuture = true;
    // A polynomial is a fair first guess a little way beyond its step, and no further.
    const theta = lag >= 0 ? Math.max(0, Math.min((time - spans[2 * step]) / spans[2 * step + 1], 3)) : NaN;
    for (let i = 0; i < out.length; i++)
      out[i] = polynomialAt(this.terms, step * this.width + DENSE_TERMS * (first + i), theta);
  }

  private makeRoom(now: number): void {
    if (2 * this.count < this.spans.length) return;
    let old = 0;
    while (old + 1 < this.count && this.spans[2 * old + 2] < now - this.longestLag) old++;
    this.terms.copyWithin(0, old * this.width);
    this.spans.copyWithin(0, 2 * old);
    this.count -= old;
    if (4 * this.count < this.spans.length) return;
    const { terms, spans } = this;
    const capacity = Math.max(spans.length, 64);
    (this.terms = new Float64Array(capacity * this.width)).set(terms);
    (this.spans = new Float64Array(2 * capacity)).set(spans);
  }
}
