import { variableName, type System } from "../equations/system.js";
import type { Stages } from "./dormand-prince.js";
import type { Memory } from "./memory.js";
import type { MethodName } from "./methods.js";
import { Stepper } from "./stepper.js";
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

/** What changes from one solve to the next. */
export interface Problem {
  initial: Float64Array;
  from: number;
  end: number;
  breaks: Float64Array;
  lags: Float64Array;
  isAdaptive: boolean;
  /** The fixed step, if it is not adaptive. */
  step: number;
  longest: number;
  mostSteps: number;
}

/** A warning, with its code. */
export interface Doubt {
  code: "accuracy-floor" | "sliding";
  message: string;
}

const BLURRED_PULSE: Doubt = {
  code: "accuracy-floor",
  message:
    "The equations switch twice in so short a time that the rounding of `t` blurs the pulse between, and with it the result. " +
    "Widen the pulse to at least 1e-9 times the time at which it comes.",
};

const AMBIGUOUS_SLIDE: Doubt = {
  code: "sliding",
  message:
    "The solution slides along several switches at once, and their effects do not add, so the equations do not say how it moves. " +
    "Smooth the switches, as with `tanh`.",
};

/** Where a solver says more than that it has failed. The messages hold nothing that differs from run to run. */
export interface SolverLog {
  /** The result may be wrong. */
  doubt(doubt: Doubt): void;
  /** What to say if the run turns out not to be finite. */
  hint(message: string): void;
  /** The solution was sliding along a switch at an output time. */
  noteSliding(): void;
}

const MOST_REVISIONS = 8;

/** Solves a system in one pass, or in more if the first shows that the states' sizes were misjudged. */
export class Integrator {
  private readonly tolerance: Tolerance;
  private readonly stepper: Stepper;
  private readonly problem: Problem;
  private readonly hints: string[] = [];

  constructor(
    private readonly system: System,
    stages: Stages,
    plan: Plan,
    private readonly log: SolverLog,
    private readonly memory?: Memory,
  ) {
    const none = new Float64Array(0);
    this.problem = {
      initial: none,
      from: NaN,
      end: NaN,
      breaks: none,
      lags: none,
      isAdaptive: true,
      step: NaN,
      longest: NaN,
      mostSteps: NaN,
    };
    this.tolerance = new Tolerance(system.layout, system.size);
    this.stepper = new Stepper(system, stages, this.tolerance, this.problem, plan, memory);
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
    const { problem, stepper } = this;
    const { layout } = this.system;
    const from = settings[0];
    problem.end = from;
    for (let i = 0; i < at.length; i++) {
      if (!(at[i] >= from && at[i] < Infinity))
        return `the time ${at[i]} is not at or after the start, ${from}`;
      problem.end = Math.max(problem.end, at[i]);
    }
    for (let i = 0; i < initial.length; i++)
      if (!Number.isFinite(initial[i]))
        return `the initial value of ${variableName(layout, i)} is ${initial[i]}`;
    problem.initial = initial;
    problem.from = from;
    problem.breaks = breaks;
    problem.lags = lags;
    problem.step = settings[3];
    problem.isAdaptive = Number.isNaN(problem.step);
    // A solution at rest would let the step grow past everything that happens later.
    problem.longest = Number.isNaN(settings[4]) ? (problem.end - from) / 16 : settings[4];
    problem.mostSteps = settings[5];
    stepper.outputs.prepare(out, at, from);
    this.tolerance.begin(settings[1], settings[2], initial, problem.isAdaptive);

    const failure = problem.isAdaptive ? this.solveToScale() : this.pass();
    if (!failure) this.report();
    if (failure && this.memory?.readFuture) return "a delay is negative";
    return failure && layout.isGalerkin ? `in the Galerkin system, ${failure}` : failure;
  }

  private pass(budget = Infinity): string | undefined {
    this.stepper.budget = Math.min(budget, this.problem.mostSteps);
    return this.stepper.march();
  }

  private solveToScale(): string | undefined {
    const { tolerance, stepper } = this;
    let failure = this.pass();
    for (let pass = 0; !failure && pass < MOST_REVISIONS && tolerance.revise(false); pass++)
      failure = this.pass();
    if (stepper.regrowth.suspect >= 0) failure = this.solveDeeply(stepper.regrowth.suspect);
    for (let pass = 0; !failure && pass < 4 && tolerance.revise(true); pass++) {
      if (!this.pass(10 * stepper.steps + 50_000)) continue;
      // A derivative that is nothing but rounding error cannot be followed, and then the first solve was the best there is.
      tolerance.forgetDerivatives();
      return this.pass();
    }
    return failure;
  }

  /** A state has grown from below the floor on accuracy, so the solve is repeated without one. */
  private solveDeeply(suspect: number): string | undefined {
    const { tolerance, stepper } = this;
    tolerance.isDeep = true;
    if (!this.pass(100 * stepper.steps + 100_000)) {
      if (stepper.regrowth.suspect >= 0)
        this.doubtFloor(stepper.regrowth.suspect, "the range of floating point");
      return undefined;
    }
    tolerance.isDeep = false;
    const failure = this.pass();
    if (!failure) this.doubtFloor(suspect, "the accuracy that the solver can keep");
    return failure;
  }

  private doubtFloor(component: number, floor: string): void {
    const name = variableName(this.system.layout, component).replace(/\[\d+\]/, "");
    const message =
      `${name} fell below ${floor} and then grew by itself, so that floor may have decided the result. ` +
      "Solve for its logarithm instead.";
    this.log.doubt({ code: "accuracy-floor", message });
  }

  private report(): void {
    const { hasBlurredPulse, events, outputs } = this.stepper;
    if (hasBlurredPulse) this.log.doubt(BLURRED_PULSE);
    if (events?.transitions.isAmbiguous) this.log.doubt(AMBIGUOUS_SLIDE);
    if (outputs.wasSliding) this.log.noteSliding();
    if (outputs.flushed < 0) return;
    this.hints[outputs.flushed] ??=
      `the result is not finite, perhaps because ${variableName(this.system.layout, outputs.flushed)} had decayed below ` +
      "the solver's floor on accuracy and was given as 0; `atol = 0` follows it further";
    this.log.hint(this.hints[outputs.flushed]);
  }
}
