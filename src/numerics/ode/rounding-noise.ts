import type { System } from "../equations/system.js";
import type { Method, Step } from "./method.js";
import type { Tolerance } from "./tolerance.js";

/** Near a singularity the slopes are as sensitive as noise. So no more than this fraction of the largest state is excused. */
const MOST_EXCUSED = 1e-12;
const NUDGE = 1e-12;
/** One sample of noise may be zero by chance, so a level fades only by this factor. */
const MEMORY = 0.9;

/**
 * The rounding errors in the slopes, measured by moving the states in their last few digits. A state that is the small
 * difference of large terms can be no more accurate than those, and the steps would shrink without end.
 */
export class RoundingNoise {
  /** Whether it is large enough to hold the steps back. */
  matters = false;
  private readonly levels: Float64Array;
  private readonly point: Float64Array;
  private readonly slopes: Float64Array[];
  private trials = 0;

  constructor(
    private readonly system: System,
    private readonly step: Step,
    private readonly tolerance: Tolerance,
  ) {
    this.levels = new Float64Array(system.size);
    this.point = new Float64Array(system.size);
    this.slopes = [0, 1, 2, 3, 4].map(() => new Float64Array(system.size));
  }

  reset(): void {
    if (this.matters) this.tolerance.excused.fill(0);
    this.matters = false;
    this.trials = 0;
  }

  /** Has the tolerance excuse what rounding adds to a step like the one just attempted. */
  measure(method: Method): void {
    const { tolerance } = this;
    const { excused } = tolerance;
    const effects = this.point;
    this.sample();
    effects.set(this.levels);
    method.propagate(effects);
    const allowed = tolerance.allowed(this.step.y, this.step.y);
    const most = MOST_EXCUSED * tolerance.largestState();
    this.matters = false;
    for (let i = 0; i < effects.length; i++) {
      const own = allowed[i] - excused[i];
      const effect = Math.min(10 * effects[i], most);
      excused[i] = effect > own ? effect : 0;
      this.matters ||= effect > own;
    }
  }

  /** The second differences of the slopes over a distance at which nothing but rounding bends them. */
  private sample(): void {
    const { system, point, slopes, levels } = this;
    const { y, clock } = this.step;
    this.trials++;
    const delay = 1e-6 * clock[1] + 2 * Number.EPSILON * Math.abs(clock[0]);
    for (let place = -2; place <= 2; place++) {
      for (let i = 0; i < y.length; i++) {
        const scatter = Math.imul(i + this.trials, Math.imul(i + 1, 0x9e3779b9)) / 2 ** 31;
        point[i] = y[i] + y[i] * place * NUDGE * scatter;
      }
      system.slope(clock[0] + place * delay, point, slopes[place + 2]);
    }
    for (let i = 0; i < y.length; i++) {
      const before = slopes[0][i] - 2 * slopes[1][i] + slopes[2][i];
      const after = slopes[2][i] - 2 * slopes[3][i] + slopes[4][i];
      // A jump shows on one side only.
      const level = Math.min(Math.abs(before), Math.abs(after)) || 0;
      levels[i] = Math.max(level, this.matters ? MEMORY * levels[i] : 0);
    }
  }
}
