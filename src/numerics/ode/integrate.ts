import { brief, equationName, massOf, variableName, type System } from "../equations/system.js";
import { Breaks } from "./breaks.js";
import { DormandPrince, type Stages } from "./dormand-prince.js";
import type { Memory } from "./memory.js";
import { DENSE_TERMS, polynomialAt, type Method } from "./method.js";
import { Methods, type MethodName } from "./methods.js";
import { Tolerance } from "./tolerance.js";

/** The numbers that steer a solve, in the order in which it takes them. NaN stands for one not given. */
export const ODE_SETTINGS = ["from", "rtol", "atol", "step", "max_step", "max_steps"] as const;

/** What is fixed about a solve when it is compiled. */
export interface Plan {
  method: MethodName;
  /** The numbers of output times, break points and delays. */
  outputs: number;
  breaks: number;
  lags: number;
}

/** A step this small, relative to the time, hardly changes the time. */
const RESOLUTION = 8 * Number.EPSILON;
const MOST_FORCED_STEPS = 200;

/** Step control and output around the methods. A solve allocates nothing unless it fails. */
export class Integrator {
  private readonly tolerance: Tolerance;
  private readonly methods: Methods;
  private readonly breaks: Breaks;
  /** The error of steps that were accepted because they could not shrink: a jump, or a singularity. */
  private readonly debt: Float64Array;
  private readonly work: Float64Array;
  private readonly polynomial: Float64Array;
  /** The output times' indices in the order of time, and how many of them are done. */
  private readonly order: Int32Array;
  private readonly limits = new Float64Array(4);
  private written = 0;
  private lastForced = 0;
  private steps = 0;
  private budget = 0;
  private method!: Method;

  constructor(
    private readonly system: System,
    private readonly stages: Stages,
    plan: Plan,
    private readonly memory?: Memory,
  ) {
    this.tolerance = new Tolerance(system.layout, system.size);
    this.methods = new Methods(plan.method, system, stages, this.tolerance);
    this.breaks = new Breaks(plan.breaks, plan.lags);
    [this.debt, this.work] = [0, 1].map(() => new Float64Array(system.size));
    this.polynomial = new Float64Array(DENSE_TERMS * system.size);
    this.order = Int32Array.from({ length: plan.outputs }, (_, i) => i);
  }

  /**
   * Writes the variables at the times `at`, a row for each, or gives the reason why it cannot. No step
   * crosses one of the `breaks`, where the equations may jump. A lag that changes with time is NaN.
   */
  solve(
    out: Float64Array,
    initial: Float64Array,
    at: Float64Array,
    breaks: Float64Array,
    settings: Float64Array,
    lags: Float64Array,
  ): string | undefined {
    const { order, tolerance, debt } = this;
    const { layout } = this.system;
    for (let i = 0; i < at.length; i++) {
      if (!(at[i] >= settings[0] && at[i] < Infinity))
        return `the time ${at[i]} is not at or after the start, ${settings[0]}`;
    }
    for (let i = 0; i < initial.length; i++)
      if (!Number.isFinite(initial[i]))
        return `the initial value of ${variableName(layout, i)} is ${initial[i]}`;
    sortIndices(order, at);
    if (!this.breaks.find(breaks, lags, settings[0], at[order[order.length - 1]]))
      return "the equations switch over 20,000 times with `t`; solve a shorter span, or compare `t` itself with each time";
    this.budget = settings[5];
    tolerance.begin(settings[1], settings[2], initial);
    let failure = this.march(out, initial, at, settings, lags);
    const adaptive = Number.isNaN(settings[3]);
    for (let pass = 0; adaptive && !failure && tolerance.revise(false); pass++) {
      failure =
        pass < 8
          ? this.march(out, initial, at, settings, lags)
          : "the solver found no scale for the states; give `atol`";
    }
    for (let pass = 0; adaptive && !failure && pass < 4 && tolerance.revise(true); pass++) {
      // A derivative that is nothing but rounding error cannot be followed, and then the first solve was the best there is.
      this.budget = Math.min(settings[5], 10 * this.steps + 50_000);
      const isLost = this.march(out, initial, at, settings, lags);
      this.budget = settings[5];
      if (!isLost) continue;
      tolerance.forgetDerivatives();
      failure = this.march(out, initial, at, settings, lags);
      break;
    }
    for (let i = 0; i < debt.length && !failure; i++)
      if (debt[i] > tolerance.overall(i)) failure = this.singular(i, this.lastForced);
    if (failure && this.memory?.readFuture) return "a delay is negative";
    return failure && layout.isGalerkin ? `in the Galerkin system, ${failure}` : failure;
  }

  private march(
    out: Float64Array,
    initial: Float64Array,
    at: Float64Array,
    settings: Float64Array,
    lags: Float64Array,
  ): string | undefined {
    const { order, methods, memory, work } = this;
    const { y } = this.stages;
    const { times: stops, count } = this.breaks;
    const from = settings[0];
    const end = at[order[order.length - 1]];
    const method = methods.first(!Number.isNaN(settings[3]));
    if (typeof method === "string") return method;
    this.method = method;
    this.written = this.steps = 0;
    this.debt.fill(0);
    this.tolerance.restart(initial);
    y.set(initial);
    let longestLag = 0;
    for (let k = 0; k < lags.length; k++) longestLag = Math.max(longestLag, lags[k]);
    memory?.begin(from, y, longestLag);

    for (let t = from, nextStop = 0; ;) {
      // The unknowns may jump where the equations do, so they are solved for at the very time, and again after it.
      let failure = t === from || at[order[this.written]] <= t ? methods.makeConsistent(t, y) : undefined;
      if (failure) return failure;
      if (t === from) memory?.begin(from, y, longestLag);
      while (this.written < order.length && at[order[this.written]] <= t)
        out.set(y, y.length * order[this.written++]);
      if (this.written === order.length) return undefined;
      // Each stretch starts just after a break and ends just before one, so it sees one side of a jump.
      if (nextStop < count && stops[nextStop] <= t) {
        t += RESOLUTION * (Math.abs(t) || 1e-100 * (end - from));
        if ((failure = methods.makeConsistent(t, y))) return failure;
      }
      while (nextStop < count && stops[nextStop] <= t) nextStop++;
      const stop = nextStop < count ? stops[nextStop] : end;
      this.system.slope(t, y, work);
      for (let i = 0; i < y.length; i++)
        if (!Number.isFinite(work[i]))
          return `${equationName(this.system.layout, i)} is ${work[i]} at t = ${brief(t)}`;
      this.method.begin(work);
      const goal = nextStop < count ? stop - RESOLUTION * (Math.abs(stop) || 1e-100 * (end - from)) : stop;
      if ((failure = this.cross(t, goal, out, at, settings))) return failure;
      if (this.written === order.length) return undefined;
      t = Math.max(t, stop);
    }
  }

  /** Steps through a stretch in which the equations are smooth, so far as they show. */
  private cross(
    t: number,
    goal: number,
    out: Float64Array,
    at: Float64Array,
    settings: Float64Array,
  ): string | undefined {
    const { tolerance, order, debt, memory, stages, limits } = this;
    const { y, next, error, clock } = stages;
    const end = at[order[order.length - 1]];
    const span = end - settings[0];
    const adaptive = Number.isNaN(settings[3]);
    // A solution at rest would let the step grow past everything that happens later.
    const longest = Number.isNaN(settings[4]) ? span / 16 : settings[4];
    let { method } = this;
    let h = adaptive ? this.firstStep(longest) : settings[3];
    for (let growth = 10, forced = 0, nextLook = this.steps + this.methods.interval; t < goal;) {
      if (adaptive && stages.cruise && method instanceof DormandPrince && !tolerance.hasSunk && growth > 1) {
        clock[0] = t;
        clock[1] = h;
        limits[0] = Math.min(goal, at[order[this.written]]);
        limits[1] = longest;
        limits[2] = 1e4 * RESOLUTION * (Math.abs(t) + span);
        limits[3] = nextLook - this.steps - 1;
        this.steps += stages.cruise(tolerance, limits);
        t = clock[0];
        h = clock[1];
      }
      if (++this.steps > this.budget) return tooManySteps(settings[5], t);
      const smallest = RESOLUTION * Math.abs(t) + 1e-100 * span;
      if (adaptive) h = Math.max(Math.min(h, longest), smallest);
      const target = method.stepsToOutputs
        ? Math.min(goal, Math.max(at[order[this.written]], t + smallest))
        : goal;
      const arrives = t + h * (1 + 1e-9) >= target;
      const step = arrives ? target - t : h;
      clock[0] = t;
      clock[1] = step;
      const isSolved = memory ? this.attemptWithMemory(memory) : method.attempt();
      const ratio = isSolved ? tolerance.ratio(error, y, next) : NaN;
      if (adaptive && !(ratio <= 1) && h > smallest) {
        h = step * (!isSolved ? 0.4 : ratio < 1e5 ? Math.max(0.2, method.stepFactor(ratio)) : 0.1);
        growth = 1;
        continue;
      }
      if (!isSolved) return this.unsolved(t, adaptive);
      if (!(ratio < Infinity)) return this.singular(this.worstComponent(), t);
      if (adaptive && ratio > 1) {
        if (++forced > MOST_FORCED_STEPS) return this.singular(this.worstComponent(), t);
        for (let i = 0; i < y.length; i++) debt[i] += Math.abs(error[i]);
        this.lastForced = t;
      } else if (step > 1e4 * smallest) forced = 0;

      t = arrives ? target : t + step;
      if (at[order[this.written]] <= t) this.write(out, at, arrives ? target : Infinity, t);
      const isLooking = adaptive && this.steps >= nextLook;
      const successor = isLooking ? this.methods.next(method, h, (end - t) / h, settings[5]) : method;
      if (isLooking) nextLook = this.steps + this.methods.interval;
      memory?.draft(method, clock);
      memory?.settle(true);
      method.accept();
      tolerance.note(next);
      for (let i = 0; i < y.length; i++) y[i] = next[i];
      // A step that an output cut short says little about the next.
      if (adaptive) h = Math.max(step * Math.min(growth, method.stepFactor(ratio)), step < 0.5 * h ? h : 0);
      growth = 10;
      if (successor === method) continue;
      this.system.slope(t, y, this.work);
      (method = this.method = successor).begin(this.work);
    }
    return undefined;
  }

  /** Writes the outputs that the step has passed. One at the time `exact` is the step's own end. */
  private write(out: Float64Array, at: Float64Array, exact: number, reached: number): void {
    const { order, polynomial } = this;
    const { next, clock } = this.stages;
    this.method.dense(polynomial, 0);
    for (; this.written < order.length && at[order[this.written]] <= reached; this.written++) {
      const row = order[this.written];
      const theta = (at[row] - clock[0]) / clock[1];
      for (let i = 0; i < next.length; i++)
        out[row * next.length + i] =
          at[row] === exact ? next[i] : polynomialAt(polynomial, DENSE_TERMS * i, theta);
    }
  }

  /** A step longer than a delay reads from itself, so it is repeated until it agrees with what it read. */
  private attemptWithMemory(memory: Memory): boolean {
    const { method, work } = this;
    const { y, next, clock } = this.stages;
    memory.readAhead = false;
    let isSolved = method.attempt();
    for (let round = 0; isSolved && memory.readAhead; round++) {
      work.set(next);
      memory.draft(method, clock);
      isSolved = round < 12 && method.attempt();
      for (let i = 0; i < y.length; i++) work[i] -= next[i];
      if (this.tolerance.ratio(work, y, next) < 0.05) break;
    }
    memory.settle(false);
    return isSolved;
  }

  /** A hundredth of the shortest time in which a state would change by its own size. */
  private firstStep(longest: number): number {
    const { y } = this.stages;
    let time = longest;
    for (let i = 0; i < y.length; i++) if (y[i] !== 0) time = Math.min(time, Math.abs(y[i] / this.work[i]));
    return 0.01 * Math.max(time, 1e-6 * longest);
  }

  private worstComponent(): number {
    const { y, next, error } = this.stages;
    const ratios = this.tolerance
      .allowed(y, next)
      .map((allowed, i) => Math.abs(error[i]) / allowed + 0 * next[i]);
    return ratios.reduce(
      (worst, ratio, i) => (ratio <= ratios[worst] || Number.isNaN(ratios[worst]) ? worst : i),
      0,
    );
  }

  private singular(component: number, t: number): string {
    return `the solver gave up at t = ${brief(t)}, where ${variableName(this.system.layout, component)} or its derivative grows without bound or stops being a number`;
  }

  /** An implicit step had no solution. An algebraic equation that is left unmet, or the state that changes most, is the likely cause. */
  private unsolved(t: number, adaptive: boolean): string {
    const { system, work, methods } = this;
    const { y, next, error, clock } = this.stages;
    for (let i = 0; i < y.length; i++) error[i] = next[i] - y[i];
    system.slope(t + clock[1], next, work);
    const odd = work.findIndex((value) => !Number.isFinite(value));
    const mass = massOf(system);
    const gaps = work.map((value, i) => (mass[i] ? -1 : Math.abs(value)));
    const worst =
      odd >= 0
        ? odd
        : methods.hasUnknowns
          ? gaps.indexOf(gaps.reduce((p, q) => Math.max(p, q)))
          : this.worstComponent();
    const cause = methods.makeConsistent(t + clock[1], y);
    if (adaptive && !methods.hasUnknowns)
      return `${this.singular(worst, t)}. If it should only be tiny there, give a smaller \`atol\``;
    const advice = adaptive ? "the solution ends, jumps or turns back there" : "shorten `step`";
    return (
      cause ??
      `no implicit step from t = ${brief(t)} satisfies ${equationName(system.layout, worst)}: ${advice}`
    );
  }
}

function tooManySteps(limit: number, t: number): string {
  return (
    `the solver gave up at t = ${brief(t)} after ${limit} steps. Raise \`max_steps\`, unless the equations are stiff under ` +
    '`method = "explicit"`, switch back and forth without end, or have a state that is nothing but rounding error (give `atol`)'
  );
}

function sortIndices(order: Int32Array, keys: Float64Array): void {
  for (let i = 1; i < order.length; i++) {
    if (keys[order[i - 1]] > keys[order[i]]) return void order.sort((p, q) => keys[p] - keys[q]);
  }
}
