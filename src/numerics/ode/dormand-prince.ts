import { DENSE_TERMS, type Method, type Step } from "./method.js";
import type { Tolerance } from "./tolerance.js";

/** The 5(4) pair of Dormand and Prince (1980), with the dense output of Shampine (1986). */
export const DORMAND_PRINCE = {
  order: 5,
  nodes: [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1],
  /** The last row is the solution, so the last stage is the next step's first. */
  stages: [
    [],
    [1 / 5],
    [3 / 40, 9 / 40],
    [44 / 45, -56 / 15, 32 / 9],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
  ],
  error: [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40],
  /** The weights of the quartic term that corrects Hermite's cubic between the step's ends. */
  dense: [
    -12715105075 / 11282082432,
    0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
  ],
};

/** The kernel generates `attempt` from the table above, for each model. */
export interface Stages extends Step {
  /** The slope at each stage. */
  slopes: Float64Array[];
  /** From y and the first slope, fills the other slopes, `next` and `error`. */
  attempt(): void;
  /**
   * For a small system: takes plain steps from the clock's time, and gives their number. It leaves every other step to
   * the integrator. `limits` holds the time not to reach, the longest and the shortest step, the most steps, and the time from which the clock counts.
   */
  cruise?(tolerance: Tolerance, limits: Float64Array): number;
}

/** Steps aim at an error of 0.6 of the allowed one. */
export const SAFETY = 0.88;

export class DormandPrince implements Method {
  readonly stepsToOutputs = false;

  constructor(private readonly stages: Stages) {}

  begin(slope: Float64Array): void {
    this.stages.slopes[0].set(slope);
  }

  attempt(): boolean {
    this.stages.attempt();
    return true;
  }

  /** The textbook fifth root costs as much as a small step. */
  stepFactor(ratio: number): number {
    return SAFETY / Math.sqrt(Math.sqrt(ratio));
  }

  dense(out: Float64Array): void {
    const { y, next, slopes, clock } = this.stages;
    const { dense } = DORMAND_PRINCE;
    const h = clock[1];
    for (let s = 0; s < dense.length; s++) {
      const weight = h * dense[s];
      const slope = slopes[s];
      for (let i = 0, at = 4; i < y.length; i++, at += DENSE_TERMS)
        out[at] = (s ? out[at] : 0) + weight * slope[i];
    }
    for (let i = 0, at = 0; i < y.length; i++, at += DENSE_TERMS) {
      const quartic = out[at + 4];
      const change = next[i] - y[i];
      const first = h * slopes[0][i];
      const last = h * slopes[6][i];
      out[at] = y[i];
      out[at + 1] = first;
      out[at + 2] = 3 * change - 2 * first - last + quartic;
      out[at + 3] = first + last - 2 * change - 2 * quartic;
    }
  }

  propagate(defect: Float64Array): void {
    for (let i = 0; i < defect.length; i++) defect[i] *= this.stages.clock[1];
  }

  accept(): void {
    const first = this.stages.slopes[0];
    const last = this.stages.slopes[6];
    for (let i = 0; i < first.length; i++) first[i] = last[i];
  }

  /**
   * The step times the fastest rate, from the last two stages, which share their time (Hairer and Wanner
   * 1996, IV.2). Near 1 or above, it is stability that holds the step back.
   */
  stiffness(tolerance: Tolerance): number {
    const { slopes, y, next } = this.stages;
    const allowed = tolerance.allowed(y, next);
    const before = DORMAND_PRINCE.stages[5];
    const last = DORMAND_PRINCE.stages[6];
    let rise = 0;
    let run = 0;
    for (let i = 0; i < slopes[0].length; i++) {
      let gap = 0;
      for (let s = 0; s < last.length; s++) gap += (last[s] - (before[s] ?? 0)) * slopes[s][i];
      const size = allowed[i];
      rise += ((slopes[6][i] - slopes[5][i]) / size) ** 2;
      run += (gap / size) ** 2;
    }
    return Math.sqrt(rise / run);
  }
}
