import type { Newton } from "../equations/newton.js";
import { DENSE_TERMS, type Method, type Step } from "./method.js";
import type { Tolerance } from "./tolerance.js";

/** The two-step backward differentiation formula, for a fixed step. It starts with one step of implicit Euler. */
export class Bdf2 implements Method {
  readonly stepsToOutputs = false;
  /** The last step's change, and its length. Only a step up to a break or to the end is shorter. */
  private readonly change: Float64Array;
  private lastStep = Infinity;
  private readonly anchor: Float64Array;

  constructor(
    private readonly step: Step,
    private readonly newton: Newton,
    private readonly tolerance: Tolerance,
  ) {
    [this.change, this.anchor] = [0, 1].map(() => new Float64Array(step.y.length));
  }

  begin(): void {
    this.change.fill(0);
    this.lastStep = Infinity;
    this.newton.forget();
  }

  attempt(): boolean {
    const { change, anchor, newton } = this;
    const { y, next, error, clock } = this.step;
    const ratio = clock[1] / this.lastStep;
    const shift = (1 + 2 * ratio) / (1 + ratio) / clock[1];
    for (let i = 0; i < y.length; i++) anchor[i] = y[i] + (ratio * ratio * change[i]) / (1 + 2 * ratio);
    error.fill(0);
    // The extrapolated start is the nearer one, and y itself the safer.
    for (let reach = 1; reach >= 0; reach--) {
      for (let i = 0; i < y.length; i++) next[i] = y[i] + reach * ratio * change[i];
      if (!newton.solve(clock[0] + clock[1], next, this.tolerance.rtol / 100, shift, anchor)) return true;
    }
    return false;
  }

  stepFactor(): number {
    return 1;
  }

  dense(out: Float64Array): void {
    const { y, next, clock } = this.step;
    const ratio = clock[1] / this.lastStep;
    out.fill(0);
    for (let i = 0, at = 0; i < y.length; i++, at += DENSE_TERMS) {
      const bend = ((next[i] - y[i] - ratio * this.change[i]) * ratio) / (1 + ratio);
      out[at] = y[i];
      out[at + 1] = next[i] - y[i] - bend;
      out[at + 2] = bend;
    }
  }

  propagate(defect: Float64Array): void {
    for (let i = 0; i < defect.length; i++) defect[i] *= this.step.clock[1];
  }

  accept(): void {
    const { y, next, clock } = this.step;
    for (let i = 0; i < y.length; i++) this.change[i] = next[i] - y[i];
    this.lastStep = clock[1];
  }
}
