/** What all methods of one system share, so that one can take over from another between two steps. */
export interface Step {
  y: Float64Array;
  next: Float64Array;
  error: Float64Array;
  /** The time and the step. They travel in an array, because V8 allocates for a number that is passed to a call. */
  clock: Float64Array;
  /** The equations see no time before the first of these or after the second. */
  window: Float64Array;
}

/** Numbers for each component in a step's polynomial: y(t + θh) = c₀ + c₁θ + ... + c₄θ⁴. */
export const DENSE_TERMS = 5;

export interface Method {
  /** Its polynomial is less accurate than its steps, so steps end at the output times. */
  readonly stepsToOutputs: boolean;
  /** Starts afresh from y, given its slope. */
  begin(slope: Float64Array): void;
  /** Fills `next` and `error`. False if it found no `next`. */
  attempt(): boolean;
  /** What to multiply the step by, given the error's ratio to the allowed one. */
  stepFactor(ratio: number): number;
  /** Writes the polynomial of the step just attempted, one component after another. */
  dense(out: Float64Array): void;
  /** Turns an error in the slope into about what it would add to the step just attempted. */
  propagate(defect: Float64Array): void;
  /** Called before `next` becomes y. */
  accept(): void;
}

export function polynomialAt(terms: Float64Array, at: number, theta: number): number {
  return (
    terms[at] +
    theta * (terms[at + 1] + theta * (terms[at + 2] + theta * (terms[at + 3] + theta * terms[at + 4])))
  );
}
