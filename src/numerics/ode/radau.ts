// The three-stage Radau IIA method of order 5, for stiff and index-1 systems (Hairer and Wanner 1996, IV.8).
import { ShiftedMatrix, type Jacobian } from "../equations/jacobian.js";
import { DENSE_TERMS, polynomialAt, type Method, type Step } from "./method.js";
import type { Tolerance } from "./tolerance.js";

const ROOT_6 = Math.sqrt(6);

const RADAU = {
  nodes: [(4 - ROOT_6) / 10, (4 + ROOT_6) / 10, 1],
  /** The inverse of the method's matrix has one real eigenvalue and a complex pair... */
  real: 3 + 3 ** (2 / 3) - 3 ** (1 / 3),
  complex: [3 + (3 ** (1 / 3) - 3 ** (2 / 3)) / 2, -(3 ** (5 / 6) + 3 ** (7 / 6)) / 2],
  /** ...and in its eigenvectors Newton's system falls into a real and a complex one of the model's own size. */
  vectors: [
    [0.09443876248897524, -0.1412552950209542, 0.03002919410514742],
    [0.2502131229653333, 0.20412935229379994, -0.3829421127572619],
    [1, 1, 0],
  ],
  inverse: [
    [4.178718591551904, 0.32768282076106237, 0.5233764454994495],
    [-4.178718591551904, -0.32768282076106237, 0.47662355450055044],
    [0.5028726349457868, -2.571926949855605, 0.5960392048282249],
  ],
  /** The weights of the stages in the embedded error estimate. */
  error: [(-13 - 7 * ROOT_6) / 3, (-13 + 7 * ROOT_6) / 3, -1 / 3],
};

/** Newton's iteration ends when its remaining error is this share of the allowed one. */
const SETTLED = 0.01;

function combined(weights: number[], rows: Float64Array[], i: number): number {
  return weights[0] * rows[0][i] + weights[1] * rows[1][i] + weights[2] * rows[2][i];
}

export class Radau implements Method {
  readonly stepsToOutputs = true;
  /** With a fixed step there is no shorter one to fall back on. */
  isPatient = false;
  private readonly real: ShiftedMatrix;
  private readonly complex: ShiftedMatrix;
  /** Each stage's change from y, its slope, and its part of Newton's correction. */
  private readonly changes: Float64Array[];
  private readonly slopes: Float64Array[];
  private readonly corrections: Float64Array[];
  private readonly first: Float64Array;
  private readonly point: Float64Array;
  private readonly rounding: Float64Array;
  /** The last accepted step's polynomial and length, which predict the next stages. */
  private readonly last: Float64Array;
  private lastStep = 0;
  private factoredStep = NaN;
  private jacobianAge: "fresh" | "usable" | "stale" = "stale";
  private rate = 0;
  private attempts = 0;

  constructor(
    private readonly step: Step,
    private readonly jacobian: Jacobian,
    private readonly tolerance: Tolerance,
  ) {
    const arrays = (): Float64Array[] => [0, 1, 2].map(() => new Float64Array(step.y.length));
    this.real = new ShiftedMatrix(jacobian, 1);
    this.complex = new ShiftedMatrix(jacobian, 2);
    [this.changes, this.slopes, this.corrections] = [arrays(), arrays(), arrays()];
    [this.first, this.point, this.rounding] = arrays();
    this.last = new Float64Array(DENSE_TERMS * step.y.length);
  }

  begin(slope: Float64Array): void {
    this.first.set(slope);
    this.jacobianAge = "stale";
    this.lastStep = this.attempts = 0;
  }

  attempt(): boolean {
    this.attempts++;
    if (this.jacobianAge === "stale") this.refresh(this.step.y);
    let isSolved = this.iterate(true);
    if (!isSolved && this.jacobianAge !== "fresh") {
      this.refresh(this.step.y);
      isSolved = this.iterate(true);
    }
    for (let round = 0; !isSolved && this.isPatient && round < 20; round++) {
      this.refresh(this.step.next);
      isSolved = this.iterate(false);
    }
    const isExcused = isSolved && this.estimateError();
    if (!isExcused || this.jacobianAge === "fresh") return isSolved;
    // An old Jacobian may credit a state with the rounding errors of another that no longer acts on it.
    this.jacobianAge = "stale";
    this.attempts--;
    return this.attempt();
  }

  stepFactor(ratio: number): number {
    const factor = Math.min(0.85 / Math.sqrt(Math.sqrt(ratio)), 8);
    // A small gain does not pay for factoring anew.
    return ratio <= 1 && factor > 0.95 && factor < 1.25 && this.jacobianAge !== "stale" ? 1 : factor;
  }

  dense(out: Float64Array): void {
    const { y } = this.step;
    const { changes } = this;
    const a = RADAU.nodes[0];
    const b = RADAU.nodes[1];
    // The cubic through 0 and the three stages, by divided differences of change / θ.
    for (let i = 0, at = 0; i < y.length; i++, at += DENSE_TERMS) {
      const chord = changes[0][i] / a;
      const slope = (changes[1][i] / b - chord) / (b - a);
      const bend = ((changes[2][i] - changes[1][i] / b) / (1 - b) - slope) / (1 - a);
      out[at] = y[i];
      out[at + 1] = chord - a * slope + a * b * bend;
      out[at + 2] = slope - (a + b) * bend;
      out[at + 3] = bend;
      out[at + 4] = 0;
    }
  }

  /** Stiff components forget it. */
  propagate(defect: Float64Array): void {
    const { mass } = this.jacobian;
    this.real.solve(defect);
    for (let i = 0; i < defect.length; i++)
      defect[i] =
        mass[i] * Math.max(RADAU.real * Math.abs(defect[i]) - 40 * this.rounding[i], 0) + 0 * defect[i];
  }

  accept(): void {
    const { next, clock } = this.step;
    this.dense(this.last);
    this.lastStep = clock[1];
    this.attempts = 0;
    this.jacobianAge = this.rate > 0.01 ? "stale" : "usable";
    this.jacobian.system.slope(clock[0] + clock[1], next, this.first);
  }

  private refresh(at: Float64Array): void {
    this.jacobian.update(this.step.clock[0], at);
    this.jacobianAge = "fresh";
    this.factoredStep = NaN;
  }

  private factor(): boolean {
    const { y, clock } = this.step;
    const h = clock[1];
    if (Math.abs(h / this.factoredStep - 1) < 1e-3) return true;
    const isRegular =
      this.real.factor(RADAU.real / h) < 0 &&
      this.complex.factor(RADAU.complex[0] / h, RADAU.complex[1] / h) < 0;
    this.factoredStep = isRegular ? h : NaN;
    if (isRegular) this.real.roundingLevels(y, this.rounding);
    return isRegular;
  }

  private predict(): void {
    const { y, next, clock } = this.step;
    const reach = clock[1] / this.lastStep;
    for (let s = 0; s < 3; s++) {
      const theta = 1 + RADAU.nodes[s] * reach;
      for (let i = 0; i < y.length; i++)
        this.changes[s][i] = reach < 10 ? polynomialAt(this.last, DENSE_TERMS * i, theta) - y[i] : 0;
    }
    next.set(y);
  }

  private iterate(fromPrediction: boolean): boolean {
    const { changes, slopes, corrections, point, rounding, tolerance } = this;
    const { y, next, clock } = this.step;
    const { system, mass } = this.jacobian;
    const { nodes, vectors, inverse } = RADAU;
    const h = clock[1];
    const real = RADAU.complex[0] / h;
    const imaginary = RADAU.complex[1] / h;
    if (fromPrediction) this.predict();
    if (!this.factor()) return false;
    for (let iteration = 0, before = 0; iteration < 8; iteration++) {
      for (let s = 0; s < 3; s++) {
        for (let i = 0; i < y.length; i++) point[i] = y[i] + changes[s][i];
        system.slope(clock[0] + nodes[s] * h, point, slopes[s]);
      }
      for (let i = 0; i < y.length; i++) {
        const u = mass[i] * combined(inverse[1], changes, i);
        const v = mass[i] * combined(inverse[2], changes, i);
        corrections[0][i] =
          combined(inverse[0], slopes, i) - (mass[i] * RADAU.real * combined(inverse[0], changes, i)) / h;
        corrections[1][i] = combined(inverse[1], slopes, i) - (real * u - imaginary * v);
        corrections[2][i] = combined(inverse[2], slopes, i) - (real * v + imaginary * u);
      }
      this.real.solve(corrections[0]);
      this.complex.solve(corrections[1], corrections[2]);
      for (let i = 0; i < y.length; i++) point[i] += combined(vectors[2], corrections, i);
      const allowed = tolerance.allowed(y, point);
      let size = 0;
      for (let s = 0; s < 3; s++)
        for (let i = 0; i < y.length; i++)
          size = Math.max(
            size,
            Math.abs(combined(vectors[s], corrections, i)) / (allowed[i] + 100 * rounding[i]),
          );
      this.rate = iteration > 0 ? size / before : 0;
      if (!(size < Infinity) || (this.rate >= 1 && size > 10 * SETTLED)) return false;
      for (let s = 0; s < 3; s++)
        for (let i = 0; i < y.length; i++) changes[s][i] += combined(vectors[s], corrections, i);
      next.set(point);
      if (
        size <= SETTLED ||
        (iteration > 0 && (this.rate >= 1 || this.rate * size <= SETTLED * (1 - this.rate)))
      )
        return true;
      before = size;
    }
    return false;
  }

  /** True if some error is too large, and is put down to rounding. */
  private estimateError(): boolean {
    const { changes, first, point, rounding } = this;
    const { y, error, clock } = this.step;
    const { system, mass } = this.jacobian;
    // Off the slow manifold, at the start or after a rejection, one pass overstates a stiff component's error.
    const passes = this.lastStep === 0 || this.attempts > 1 ? 2 : 1;
    const allowed = this.tolerance.allowed(y, this.step.next);
    for (let pass = 0; pass < passes; pass++) {
      if (pass === 0) error.set(first);
      else {
        for (let i = 0; i < y.length; i++) point[i] = y[i] + error[i];
        system.slope(clock[0], point, error);
      }
      for (let i = 0; i < y.length; i++) error[i] += (mass[i] * combined(RADAU.error, changes, i)) / clock[1];
      this.real.solve(error);
      let isLarge = false;
      for (let i = 0; i < y.length; i++) isLarge ||= mass[i] * Math.abs(error[i]) > allowed[i];
      if (!isLarge) break;
    }
    let isExcused = false;
    for (let i = 0; i < y.length; i++) {
      // The unknowns follow from the states at the step's end, and have no error of their own.
      const whole = mass[i] * Math.abs(error[i]);
      error[i] = Math.max(whole - 10 * rounding[i], 0);
      isExcused ||= whole > allowed[i] && error[i] <= allowed[i];
    }
    return isExcused;
  }
}
