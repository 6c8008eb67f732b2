import { DENSE_TERMS, polynomialAt, type Method, type Step } from "./method.js";

/** The solution within the step just attempted, by the fraction θ of it. */
export class DenseStep {
  readonly terms: Float64Array;
  private source?: Method;

  constructor(private readonly step: Step) {
    this.terms = new Float64Array(DENSE_TERMS * step.y.length);
  }

  /** The polynomial is fetched when it is first needed, which for most steps is never. */
  follow(method: Method): void {
    this.source = method;
  }

  fetch(): Float64Array {
    this.source?.dense(this.terms);
    this.source = undefined;
    return this.terms;
  }

  timeAt(theta: number): number {
    const { clock } = this.step;
    return clock[0] + theta * clock[1];
  }

  valueAt(theta: number, out: Float64Array, start = 0): void {
    const { next } = this.step;
    if (theta >= 1) return out.set(next, start);
    const terms = this.fetch();
    for (let i = 0; i < next.length; i++) out[start + i] = polynomialAt(terms, DENSE_TERMS * i, theta);
  }

  slopeAt(theta: number, out: Float64Array): void {
    const terms = this.fetch();
    for (let i = 0, at = 0; i < out.length; i++, at += DENSE_TERMS) {
      const rate =
        terms[at + 1] + theta * (2 * terms[at + 2] + theta * (3 * terms[at + 3] + theta * 4 * terms[at + 4]));
      out[i] = rate / this.step.clock[1];
    }
  }

  /** Bounds each component between two fractions, by its coefficients in Bernstein's basis. */
  enclose(from: number, to: number, lowest: Float64Array, highest: Float64Array): void {
    const terms = this.fetch();
    const width = to - from;
    for (let i = 0, at = 0; i < lowest.length; i++, at += DENSE_TERMS) {
      const c2 = terms[at + 2];
      const c3 = terms[at + 3];
      const c4 = terms[at + 4];
      // The Taylor coefficients at `from`, in units of the width.
      const d1 = width * (terms[at + 1] + from * (2 * c2 + from * (3 * c3 + from * 4 * c4)));
      const d2 = width * width * (c2 + from * (3 * c3 + from * 6 * c4));
      const d3 = width * width * width * (c3 + from * 4 * c4);
      const d4 = width * width * width * width * c4;
      const b1 = d1 / 4;
      const b2 = d1 / 2 + d2 / 6;
      const b3 = (3 * d1) / 4 + d2 / 2 + d3 / 4;
      const b4 = d1 + d2 + d3 + d4;
      const start = polynomialAt(terms, at, from);
      lowest[i] = start + Math.min(0, b1, b2, b3, b4);
      highest[i] = start + Math.max(0, b1, b2, b3, b4);
    }
  }

  /** Ends the step at this fraction of it. */
  truncate(theta: number): void {
    const { next, clock } = this.step;
    if (theta >= 1) return;
    const terms = this.fetch();
    this.valueAt(theta, next);
    for (let at = 0; at < terms.length; at += DENSE_TERMS)
      for (let power = 1; power < DENSE_TERMS; power++) terms[at + power] *= theta ** power;
    clock[1] *= theta;
  }
}
