import { interpolateStep, type Stepper } from "./dormand-prince.js";
import { Tolerance } from "./tolerance.js";

/** The numbers that steer a solve, in the order in which it takes them. NaN stands for one not given. */
export const ODE_SETTINGS = ["from", "rtol", "atol", "step", "max_step", "max_steps"] as const;

export interface OdeLayout {
  /** The length of each declared state. */
  groups: number[];
  /** Each state's name, for messages. */
  names: string[];
}

/** A step this small, relative to the time, hardly changes the time. */
const RESOLUTION = 8 * Number.EPSILON;
const MOST_FORCED_STEPS = 200;

/** Step control and output around a stepper. A solve allocates nothing unless it fails. */
export class Integrator {
  private readonly tolerance: Tolerance;
  /** The error of steps that were accepted because they could not shrink: a jump, or a singularity. */
  private readonly debt: Float64Array;
  private readonly order: Int32Array;
  private readonly stops: Float64Array;
  private lastForced = 0;

  constructor(
    private readonly stepper: Stepper,
    private readonly layout: OdeLayout,
    outputs: number,
    breaks: number,
  ) {
    this.tolerance = new Tolerance(layout.groups, stepper.y.length);
    this.debt = new Float64Array(stepper.y.length);
    this.order = Int32Array.from({ length: outputs }, (_, i) => i);
    this.stops = new Float64Array(breaks);
  }

  /**
   * Writes the states at the times `at`, a row for each, or gives the reason why it cannot. No step
   * crosses one of the `breaks`, where the equations may jump.
   */
  solve(
    out: Float64Array,
    initial: Float64Array,
    at: Float64Array,
    breaks: Float64Array,
    settings: Float64Array,
  ): string | undefined {
    const { order, tolerance, debt } = this;
    for (let i = 0; i < at.length; i++) {
      if (!(at[i] >= settings[0] && at[i] < Infinity))
        return `the time ${at[i]} is not at or after the start, ${settings[0]}`;
    }
    sortIndices(order, at);
    this.stops.set(breaks);
    if (breaks.length > 1) this.stops.sort();
    tolerance.begin(settings[1], settings[2], initial);
    let failure = this.march(out, initial, at, settings);
    const adaptive = Number.isNaN(settings[3]);
    for (let pass = 0; adaptive && !failure && tolerance.revise(); pass++) {
      failure =
        pass < 8
          ? this.march(out, initial, at, settings)
          : "the solver found no scale for the states; give `atol`";
    }
    for (let i = 0; i < debt.length && !failure; i++) {
      if (debt[i] > tolerance.absolute[i] + Math.max(tolerance.rtol, 1e-10) * tolerance.peak[i]) {
        failure = this.singular(i, this.lastForced);
      }
    }
    return failure;
  }

  private march(
    out: Float64Array,
    initial: Float64Array,
    at: Float64Array,
    settings: Float64Array,
  ): string | undefined {
    const { stepper, order, stops, debt } = this;
    const { y, next, error, clock } = stepper;
    const { absolute, peak, rtol } = this.tolerance;
    const first = stepper.slopes[0];
    const last = stepper.slopes[6];
    const n = y.length;
    const from = settings[0];
    const fixed = settings[3];
    const adaptive = Number.isNaN(fixed);
    const end = at[order[order.length - 1]];
    // A solution at rest would let the step grow past everything that happens later.
    const longest = Number.isNaN(settings[4]) ? (end - from) / 16 : settings[4];
    for (let i = 0; i < n; i++) {
      if (!Number.isFinite(initial[i])) return `the initial value of ${this.name(i)} is ${initial[i]}`;
      y[i] = initial[i];
      peak[i] = Math.abs(initial[i]);
      debt[i] = 0;
    }

    let t = from;
    let written = 0;
    while (written < order.length && at[order[written]] <= t) out.set(y, n * order[written++]);
    let h = fixed;
    let steps = 0;
    let forced = 0;
    for (let nextStop = 0; written < order.length;) {
      // Each stretch starts just after a break and ends just before one, so it sees one side of a jump.
      if (nextStop < stops.length && stops[nextStop] <= t)
        t += RESOLUTION * (Math.abs(t) || 1e-100 * (end - from));
      while (nextStop < stops.length && stops[nextStop] <= t) nextStop++;
      const breaking = nextStop < stops.length && stops[nextStop] <= end;
      const stop = breaking ? stops[nextStop] : end;
      const goal = breaking ? stop - RESOLUTION * (Math.abs(stop) || 1e-100 * (end - from)) : stop;
      stepper.slope(t, y, first);
      for (let i = 0; i < n; i++) {
        if (!Number.isFinite(first[i]))
          return `the derivative of ${this.name(i)} is ${first[i]} at t = ${brief(t)}`;
      }
      if (adaptive) h = this.firstStep(longest);

      for (let growth = 10; t < goal;) {
        if (++steps > settings[5]) return tooManySteps(settings[5], t);
        const smallest = RESOLUTION * Math.abs(t) + 1e-100 * (end - from);
        if (adaptive) h = Math.max(Math.min(h, longest), smallest);
        const arrives = t + h * (1 + 1e-9) >= goal;
        const step = arrives ? goal - t : h;
        clock[0] = t;
        clock[1] = step;
        stepper.attempt();

        // The worst component decides: an average would let a large system hide one.
        let ratio = 0;
        for (let i = 0; i < n; i++) {
          const allowed = absolute[i] + rtol * Math.max(Math.abs(y[i]), Math.abs(next[i]));
          ratio = Math.max(ratio, Math.abs(error[i]) / allowed + 0 * next[i]);
        }
        if (adaptive && !(ratio <= 1) && h > smallest) {
          h = step * (ratio < 1e5 ? Math.max(0.2, stepFactor(ratio)) : 0.1);
          growth = 1;
          continue;
        }
        if (!(ratio < Infinity)) return this.singular(this.worstComponent(), t);
        if (adaptive && ratio > 1) {
          if (++forced > MOST_FORCED_STEPS) return this.singular(this.worstComponent(), t);
          for (let i = 0; i < n; i++) debt[i] += Math.abs(error[i]);
          this.lastForced = t;
        } else if (step > 1e4 * smallest) forced = 0;

        const reached = arrives ? goal : t + step;
        while (written < order.length && at[order[written]] <= reached) {
          interpolateStep(stepper, (at[order[written]] - t) / step, out, n * order[written++]);
        }
        t = reached;
        for (let i = 0; i < n; i++) {
          y[i] = next[i];
          first[i] = last[i];
          peak[i] = Math.max(peak[i], Math.abs(next[i]));
        }
        if (adaptive) h = step * Math.min(growth, stepFactor(ratio));
        growth = 10;
      }
      t = Math.max(t, stop);
      while (written < order.length && at[order[written]] <= t) out.set(y, n * order[written++]);
    }
    return undefined;
  }

  /** A hundredth of the shortest time in which a state would change by its own size. */
  private firstStep(longest: number): number {
    const { y, slopes } = this.stepper;
    let time = longest;
    for (let i = 0; i < y.length; i++) if (y[i] !== 0) time = Math.min(time, Math.abs(y[i] / slopes[0][i]));
    return 0.01 * Math.max(time, 1e-6 * longest);
  }

  private worstComponent(): number {
    const { next, error } = this.stepper;
    const ratios = next.map(
      (value, i) => Math.abs(error[i]) / (this.tolerance.absolute[i] + this.tolerance.rtol * Math.abs(value)),
    );
    return ratios.reduce(
      (worst, ratio, i) => (ratio <= ratios[worst] || Number.isNaN(ratios[worst]) ? worst : i),
      0,
    );
  }

  private singular(component: number, t: number): string {
    return `the solver gave up at t = ${brief(t)}, where ${this.name(component)} or its derivative stops being finite`;
  }

  private name(component: number): string {
    const { groups, names } = this.layout;
    let group = 0;
    while (component >= groups[group]) component -= groups[group++];
    return groups[group] === 1 ? `\`${names[group]}\`` : `\`${names[group]}[${component + 1}]\``;
  }
}

/** Aims at an error of 0.6 of the allowed one. The textbook fifth root costs as much as a small step. */
function stepFactor(ratio: number): number {
  return 0.88 / Math.sqrt(Math.sqrt(ratio));
}

function tooManySteps(limit: number, t: number): string {
  return (
    `the solver gave up at t = ${brief(t)} after ${limit} steps. The equations may be stiff (raise ` +
    "`max_steps`), or a state may be nothing but rounding error (give `atol`)"
  );
}

function brief(value: number): number {
  return Number(value.toPrecision(6));
}

function sortIndices(order: Int32Array, keys: Float64Array): void {
  for (let i = 1; i < order.length; i++) {
    if (keys[order[i - 1]] > keys[order[i]]) return void order.sort((p, q) => keys[p] - keys[q]);
  }
}
