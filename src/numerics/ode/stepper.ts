// One pass over the span: step control, from each break point or event to the next.
import { brief, equationName, type System } from "../equations/system.js";
import { Breaks } from "./breaks.js";
import { DenseStep } from "./dense-step.js";
import { DormandPrince, type Stages } from "./dormand-prince.js";
import { emptyStates } from "./emptying.js";
import { Events, type Verdict } from "./events/events.js";
import { SwitchedSystem } from "./events/switched-system.js";
import { chattering, Diagnosis, fixedStepAtPole, tooManySteps } from "./failures.js";
import type { Plan, Problem } from "./integrate.js";
import type { Memory } from "./memory.js";
import type { Method } from "./method.js";
import { Methods } from "./methods.js";
import { Outputs } from "./outputs.js";
import { OverlappingSteps } from "./overlap.js";
import { Regrowth } from "./regrowth.js";
import { RoundingNoise } from "./rounding-noise.js";
import type { Tolerance } from "./tolerance.js";

/** A step this small, relative to the time, hardly changes the time. */
const RESOLUTION = 8 * Number.EPSILON;
const MOST_FORCED_STEPS = 200;
/** How often in a row the clock is set to zero to make room for shorter steps. */
const MOST_RESETS = 2;

/** The ratio of an implicit step that had no solution. */
const UNSOLVED = Infinity;

/**
 * Time is the start of the solve, plus `base`, plus `elapsed`. The last is set to zero at each restart, so a step
 * can be as short late in a solve, or on a shifted clock, as at t = 0.
 */
export class Stepper {
  steps = 0;
  /** The most steps that the pass may take. */
  budget = 0;
  /** The distance of two break points mattered, though rounding blurs it. */
  hasBlurredPulse = false;
  readonly outputs: Outputs;
  readonly regrowth: Regrowth;
  readonly events?: Events;
  private readonly methods: Methods;
  private readonly breaks: Breaks;
  private readonly dense: DenseStep;
  private readonly overlapping?: OverlappingSteps;
  private readonly noise: RoundingNoise;
  private readonly diagnosis: Diagnosis;
  private readonly switched?: SwitchedSystem;
  /** The error of steps that were accepted because they could not shrink: an unseen jump, or a singularity. */
  private readonly debt: Float64Array;
  private readonly work: Float64Array;
  private readonly limits = new Float64Array(5);
  private method!: Method;
  private base = 0;
  private elapsed = 0;
  /** The next step's length. */
  private h = 0;
  private growth = 10;
  private forced = 0;
  private resets = 0;
  private nextLook = 0;
  private lastEvent = 0;

  constructor(
    private readonly system: System,
    private readonly stages: Stages,
    private readonly tolerance: Tolerance,
    private readonly problem: Problem,
    plan: Plan,
    private readonly memory?: Memory,
  ) {
    this.methods = new Methods(plan.method, system, stages, tolerance);
    this.breaks = new Breaks(plan.breaks, plan.lags);
    this.outputs = new Outputs(plan.outputs, system, tolerance);
    this.dense = new DenseStep(stages);
    this.overlapping = memory && new OverlappingSteps(memory, stages, this.dense, tolerance);
    this.noise = new RoundingNoise(system, stages, tolerance);
    this.regrowth = new Regrowth(system, stages, tolerance);
    this.diagnosis = new Diagnosis(system, stages, tolerance);
    this.debt = new Float64Array(system.size);
    this.work = new Float64Array(system.size);
    if (!(system instanceof SwitchedSystem)) return;
    this.switched = system;
    this.events = new Events(system, stages, this.dense, tolerance);
  }

  /** Writes all the outputs, or gives the reason why it cannot. */
  march(): string | undefined {
    const { problem, outputs, breaks } = this;
    const method = this.methods.first(!problem.isAdaptive);
    if (typeof method === "string") return method;
    this.method = method;
    this.begin();
    for (let reached = problem.from; ;) {
      // The unknowns may jump where the equations do, so they are solved for at the very time, and again after it.
      const isFirst = reached === problem.from;
      let failure = isFirst || outputs.due <= this.base ? this.enter(reached, reached) : undefined;
      if (failure) return failure;
      if (isFirst) this.beginMemory();
      outputs.writeState(this.base, this.stages.y);
      if (outputs.due === Infinity) return undefined;

      // Between two breaks the equations see only times that lie strictly between them, and so one side of each jump.
      const isAtBreak = breaks.next === reached;
      if (isAtBreak) breaks.pass();
      const earliest = isAtBreak ? reached + this.nudge(reached) : reached;
      failure = this.enter(earliest, this.latestTime()) ?? this.restart(NaN) ?? this.advanceToBreak();
      if (failure || outputs.due === Infinity) return failure;
      reached = Math.min(breaks.next, problem.end);
      this.base = reached - problem.from;
      this.elapsed = 0;
    }
  }

  private get time(): number {
    return this.problem.from + (this.base + this.elapsed);
  }

  private begin(): void {
    const { problem } = this;
    this.steps = this.base = this.elapsed = this.lastEvent = this.resets = 0;
    this.nextLook = this.methods.interval;
    this.hasBlurredPulse = false;
    this.debt.fill(0);
    this.stages.y.set(problem.initial);
    this.tolerance.restart(problem.initial);
    this.breaks.find(problem.breaks, problem.lags, problem.from, problem.end);
    this.outputs.rewind();
    this.noise.reset();
    this.regrowth.reset();
    this.events?.reset(this.outputs.span);
    this.beginMemory();
  }

  private beginMemory(): void {
    const { lags, from } = this.problem;
    let longestLag = 0;
    for (let k = 0; k < lags.length; k++) longestLag = Math.max(longestLag, lags[k]);
    this.memory?.begin(from, this.stages.y, longestLag);
  }

  private nudge(time: number): number {
    return RESOLUTION * (Math.abs(time) || 1e-100 * this.outputs.span);
  }

  private latestTime(): number {
    const { next } = this.breaks;
    return next < Infinity ? next - this.nudge(next) : Infinity;
  }

  /** Sets the times that the equations may see, and brings the modes and the unknowns into line. */
  private enter(earliest: number, latest: number): string | undefined {
    const { window, y } = this.stages;
    this.events?.transitions.mark(this.time, y);
    window[0] = earliest <= latest ? earliest : (earliest + latest) / 2;
    window[1] = Math.max(window[0], latest);
    return this.settle();
  }

  private settle(): string | undefined {
    const { methods, switched, time } = this;
    const { y } = this.stages;
    for (let round = 0; round < 20; round++) {
      // The first modes come from a consistent start, not from the guesses.
      const failure = methods.makeConsistent(time, y);
      if (failure || !switched) return failure;
      const hasJumped = switched.guards.settle(time, y);
      if (hasJumped && methods.hasUnknowns) continue;
      const surfaces = switched.surfaces.length;
      this.events!.transitions.reconsider(time, y);
      if (switched.surfaces.length === surfaces) return undefined;
    }
    return chattering(time);
  }

  /** Starts the method afresh, with the step h if that is a number. */
  private restart(h: number): string | undefined {
    const { work, problem, time } = this;
    this.system.slope(time, this.stages.y, work);
    for (let i = 0; i < work.length; i++)
      if (!Number.isFinite(work[i]))
        return `${equationName(this.system.layout, i)} is ${work[i]} at t = ${brief(time)}`;
    this.method.begin(work);
    this.h = problem.isAdaptive ? h || this.firstStep() : problem.step;
    this.growth = 10;
    this.forced = 0;
    return undefined;
  }

  /** A hundredth of the shortest time in which a state would change by its own size. */
  private firstStep(): number {
    const { y } = this.stages;
    const { longest } = this.problem;
    let time = longest;
    for (let i = 0; i < y.length; i++) if (y[i] !== 0) time = Math.min(time, Math.abs(y[i] / this.work[i]));
    return 0.01 * Math.max(time, 1e-6 * longest);
  }

  private resetClock(): void {
    this.base += this.elapsed;
    this.elapsed = 0;
  }

  private advanceToBreak(): string | undefined {
    const { problem, breaks, outputs } = this;
    this.checkBlur();
    while (outputs.due < Infinity) {
      const goal = Math.min(breaks.next, problem.end) - problem.from;
      if (this.elapsed >= goal - this.base) break;
      const failure = this.takeStep(goal);
      if (failure) return this.events?.hasChattered ? chattering(this.time) : failure;
    }
    return undefined;
  }

  /** A pulse whose ends are a few roundings apart has no definite width. */
  private checkBlur(): void {
    const { work, time, tolerance } = this;
    const blur = Number.EPSILON * Math.abs(time);
    if (!(this.breaks.next - time < 1e6 * blur) || this.methods.hasUnknowns) return;
    for (let i = 0; i < tolerance.ownStates; i++) {
      const change = Math.abs(work[i]) * (this.breaks.next - time);
      if (Math.abs(work[i]) * blur > 1e-4 * (tolerance.sizeOf(i) + change) && change > tolerance.overall(i))
        this.hasBlurredPulse = true;
    }
  }

  /** Takes plain steps in the code that was generated for a small system. */
  private cruise(goal: number): void {
    const { stages, limits, tolerance, problem } = this;
    const isPlain = !tolerance.hasFaint && !this.noise.matters && (this.events?.isPlain ?? true);
    if (!(stages.cruise && isPlain && this.method instanceof DormandPrince && this.growth > 1)) return;
    stages.clock[0] = this.elapsed;
    stages.clock[1] = this.h;
    limits[0] = Math.min(goal, this.outputs.due) - this.base;
    limits[1] = problem.longest;
    limits[2] = 1e4 * RESOLUTION * this.outputs.span;
    limits[3] = this.nextLook - this.steps - 1;
    limits[4] = problem.from + this.base;
    this.steps += stages.cruise(tolerance, limits);
    this.elapsed = stages.clock[0];
    this.h = stages.clock[1];
  }

  /** Tries one step toward the goal. Whether or not that is kept, it leaves the length of the next. */
  private takeStep(goal: number): string | undefined {
    const { problem, outputs, events } = this;
    const { isAdaptive } = problem;
    const { clock } = this.stages;
    if (isAdaptive) this.cruise(goal);
    if (++this.steps > this.budget) return tooManySteps(problem.mostSteps, this.time);
    const smallest = RESOLUTION * this.elapsed + 1e-100 * outputs.span;
    if (isAdaptive) this.h = Math.max(Math.min(this.h, problem.longest), smallest);
    const { h, method } = this;
    const target = method.stepsToOutputs ? Math.min(goal, outputs.due) : goal;
    const remaining = Math.max(target - this.base - this.elapsed, method.stepsToOutputs ? smallest : 0);
    const arrives = h * (1 + 1e-9) >= remaining;
    const step = arrives ? remaining : h;
    clock[0] = this.time;
    clock[1] = step;

    this.switched?.forgetMargins();
    let ratio = this.attempt();
    if (events && !(ratio < Infinity)) ratio = events.unheld(() => this.attempt());
    if (isAdaptive && !(ratio <= 1)) {
      if (h > smallest) return this.reject(step * this.shrinkage(ratio));
      if (this.makeRoom()) return this.restart(h / 10);
    }
    const failure = isAdaptive && ratio <= 1 ? undefined : this.force(ratio);
    if (failure) return failure;
    const room = isAdaptive && step > 1e-9 * problem.longest ? (events?.slidingRoom() ?? Infinity) : Infinity;
    if (room < 1) return this.reject(step * Math.max(0.1, 0.8 * room));

    this.dense.follow(method);
    const verdict = events?.review(method, isAdaptive) ?? "stand";
    if (verdict === "pole")
      return isAdaptive ? this.diagnosis.singular(outputs.span) : fixedStepAtPole(clock[0]);
    if (verdict === "approach") this.resetClock();
    if (verdict === "retry" || verdict === "approach") return this.reject(step * events!.fraction, verdict);
    if (verdict === "event") return this.endAtEvent(arrives ? target : NaN);
    this.keep(arrives ? target : NaN);
    // A step that an output cut short says little about the next.
    const factor = Math.min(this.growth, method.stepFactor(ratio), 0.8 * room);
    if (isAdaptive) this.h = Math.max(step * factor, step < 0.5 * h ? h : 0);
    this.growth = 10;
    if (step > 1e4 * smallest) this.forced = 0;
    if (step > 1e4 * RESOLUTION * this.base) this.resets = 0;
    return this.goOn(goal);
  }

  /** The error's ratio to the allowed one. */
  private attempt(): number {
    const { overlapping, method } = this;
    const { y, next, error } = this.stages;
    if (!(overlapping ? overlapping.attempt(method) : method.attempt())) return UNSOLVED;
    const ratio = this.tolerance.ratio(error, y, next);
    return ratio === UNSOLVED ? Number.MAX_VALUE : ratio;
  }

  private shrinkage(ratio: number): number {
    if (ratio === UNSOLVED) return 0.4;
    return ratio < 1e5 ? Math.max(0.2, this.method.stepFactor(ratio)) : 0.1;
  }

  private reject(h: number, verdict?: Verdict): undefined {
    this.h = h;
    this.growth = verdict ? 10 : 1;
    if (this.steps > 64 && h < 1e-4 * this.outputs.span) this.noise.measure(this.method);
  }

  /** The step cannot shrink further. True if a state has run empty, or if the clock could be made finer. */
  private makeRoom(): boolean {
    if (emptyStates(this.system, this.stages, this.tolerance)) return true;
    if (this.elapsed === 0 || this.resets >= MOST_RESETS) return false;
    this.resets++;
    this.resetClock();
    return true;
  }

  /** Takes a step whose error is too large, because it is fixed or cannot shrink; or says why not. */
  private force(ratio: number): string | undefined {
    const { diagnosis, methods, debt, tolerance } = this;
    const { y, error, clock } = this.stages;
    const { isAdaptive } = this.problem;
    const { span } = this.outputs;
    if (ratio === UNSOLVED) {
      const cause = diagnosis.unsolved(span, methods.hasUnknowns, isAdaptive);
      return methods.makeConsistent(clock[0] + clock[1], y) ?? cause;
    }
    if (!(ratio < Infinity)) return diagnosis.singular(span);
    if (!isAdaptive) return undefined;
    if (++this.forced > MOST_FORCED_STEPS) return diagnosis.singular(span);
    for (let i = 0; i < y.length; i++) {
      debt[i] += Math.abs(error[i]);
      if (debt[i] > tolerance.overall(i)) return diagnosis.singular(span, i);
    }
    return undefined;
  }

  /** Moves to the step's end, which is `target` if that is a number. An output at the very end waits. */
  private keep(target: number): void {
    const { memory, dense, tolerance } = this;
    const { next, error, clock } = this.stages;
    const start = this.base + this.elapsed;
    this.elapsed = Number.isNaN(target) ? this.elapsed + clock[1] : target - this.base;
    this.outputs.writeWithin(dense, start, Number.isNaN(target) ? this.base + this.elapsed : target);
    memory?.draft(dense.fetch(), clock);
    memory?.settle(true);
    tolerance.note(next, error);
    if (!this.problem.isAdaptive) return;
    if (this.noise.matters) this.noise.measure(this.method);
    this.regrowth.look(this.method.stepsToOutputs);
  }

  /** Completes a step that met no event, and changes the method if the stiffness has changed. */
  private goOn(goal: number): string | undefined {
    const { methods, method, outputs, problem, h } = this;
    const { y, next } = this.stages;
    const isLooking = problem.isAdaptive && this.steps >= this.nextLook;
    const stepsLeft = (outputs.span - this.base - this.elapsed) / h;
    const successor = isLooking ? methods.next(method, h, stepsLeft, problem.mostSteps) : method;
    if (isLooking) this.nextLook = this.steps + methods.interval;
    method.accept();
    for (let i = 0; i < y.length; i++) y[i] = next[i];
    this.switched?.guards.takeUpSlack(this.time, y);
    if (outputs.due < goal && outputs.due - this.base <= this.elapsed) outputs.writeState(outputs.due, y);
    if (successor === method) return undefined;
    this.method = successor;
    return this.restart(h);
  }

  /** An output at the time of an event shows the state after it. */
  private endAtEvent(target: number): string | undefined {
    const { outputs, dense, stages } = this;
    const events = this.events!;
    const { y, next } = stages;
    const beyond = dense.timeAt(events.fraction);
    dense.truncate(events.fraction);
    this.keep(events.fraction < 1 ? NaN : target);
    y.set(next);
    this.resetClock();
    if (events.fraction >= 1 && !Number.isNaN(target)) this.base = target;
    // The guards have crossed at `beyond`, and rounding must not take the equations back before it.
    stages.window[0] = Math.min(beyond, stages.window[1]);
    events.fire(beyond, y, this.base - this.lastEvent);
    this.lastEvent = this.base;
    this.breaks.echo(this.time);
    stages.window[1] = Math.max(stages.window[0], this.latestTime());
    const failure = this.settle();
    if (failure) return failure;
    const goal = Math.min(this.breaks.next, this.problem.end) - this.problem.from;
    if (this.base >= goal) return undefined;
    outputs.writeState(this.base, y);
    return this.restart(this.switched!.isSliding ? NaN : this.h);
  }
}
