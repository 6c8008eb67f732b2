// Reviews each step that the error control would accept. The modes are held through a step, so the method sees smooth
// equations. The step then stands, ends early at an event, or is tried again shorter because it has missed something.
import type { DenseStep } from "../dense-step.js";
import type { Method, Step } from "../method.js";
import type { Tolerance } from "../tolerance.js";
import type { Guards } from "./guards.js";
import { CrossingSearch } from "./search.js";
import type { SwitchedSystem } from "./switched-system.js";
import { Transitions } from "./transitions.js";

/** "approach" is a retry that stops just short of a pole, and "pole" says that the solution runs into one. */
export type Verdict = "stand" | "event" | "retry" | "approach" | "pole";

interface Crossing {
  /** The fraction of the step. */
  theta: number;
  /** The guards that have left their cells, and their new modes. */
  crossed: number[];
  modes: number[];
  jumps: boolean;
  /** The divisors that reach zero, unless a jump comes with them. */
  poles: number[];
  endsSlide: boolean;
}

/** In allowed errors: what a step's polynomial may miss of the equations, and what a jump may change and be no event. */
const MISSED = 20;
const SLIGHT = 0.01;

/** A flux limiter has a guard in every cell. When so many cross in one step to no effect, they are left to the step control. */
const CROWD = 16;
const MOST_CROWDS = 3;
const MOST_CROSSINGS = 10_000;

/** Each approach covers this much of the way to a pole. One that nothing turns aside is removable, as in sin(x) / x. */
const APPROACH = 0.999;
const MOST_APPROACHES = 16;

/** Events in a row that take next to no time, before their guards are left to the step control. */
const MOST_CHATTER = 200;

/** A step may change a slide's margin by half of it, or by this. Else it could miss a brief escape. */
const LEAST_MARGIN_CHANGE = 1e-3;

export class Events {
  /** Of the step: where the event lies, or how much of it to try again. */
  fraction = 1;
  hasChattered = false;
  readonly transitions: Transitions;
  private readonly guards: Guards;
  private readonly search: CrossingSearch;
  private readonly point: Float64Array;
  private readonly slope: Float64Array;
  private readonly defect: Float64Array;
  private readonly heldModes: Float64Array;
  /** The modes before the crossings that this step has passed. */
  private readonly passed = new Map<number, number>();
  private approaches = 0;
  private isApproaching = false;
  private chatter = 0;
  private crowds = 0;
  private span = 0;

  constructor(
    private readonly system: SwitchedSystem,
    private readonly stages: Step,
    private readonly step: DenseStep,
    private readonly tolerance: Tolerance,
  ) {
    this.guards = system.guards;
    this.search = new CrossingSearch(system, step);
    this.transitions = new Transitions(system, tolerance);
    this.point = new Float64Array(system.size);
    this.slope = new Float64Array(system.size);
    this.defect = new Float64Array(system.size);
    this.heldModes = new Float64Array(this.guards.count);
  }

  /** Whether bounds on the guards are all that a step needs. */
  get isPlain(): boolean {
    return !(this.system.isSliding || this.guards.hasSlack || this.search.isSampling || this.isApproaching);
  }

  /** Before a pass over a span of this length. */
  reset(span: number): void {
    this.span = span;
    this.guards.reset();
    this.search.reset();
    this.system.surfaces = [];
    this.transitions.isAmbiguous = false;
    this.approaches = this.chatter = this.crowds = 0;
    this.isApproaching = this.hasChattered = false;
  }

  /** A held branch may have no value beyond its jump, as √h below 0. The step is then tried on the equations as written. */
  unheld(attempt: () => number): number {
    const { modes, isWatched } = this.guards;
    this.heldModes.set(modes);
    for (let k = 0; k < modes.length; k++) if (isWatched[k] === 1) modes[k] = NaN;
    const ratio = attempt();
    modes.set(this.heldModes);
    return ratio;
  }

  /** How much longer the step could have been, for the slides' weights to be followed. */
  slidingRoom(): number {
    const { leastMargin, greatestMargin } = this.system;
    if (!(greatestMargin > leastMargin)) return Infinity;
    return Math.max(0.5 * greatestMargin, LEAST_MARGIN_CHANGE) / (greatestMargin - leastMargin);
  }

  /** With a fixed step, only jumps and poles count. */
  review(method: Method, isAdaptive: boolean): Verdict {
    if (!this.system.isSliding && !this.guards.isWatched.includes(1)) return "stand";
    const wasApproaching = this.isApproaching;
    this.passed.clear();
    const verdict = this.judge(method, isAdaptive);
    this.isApproaching = verdict === "approach";
    if (verdict === "retry" || verdict === "approach") {
      for (const [guard, mode] of this.passed)
        if (this.guards.isWatched[guard]) this.guards.setMode(guard, mode);
      return verdict;
    }
    if (!wasApproaching) this.approaches = 0;
    this.search.nextStep();
    return verdict;
  }

  /** Changes the modes at the event that `review` found. It came `elapsed` after the last. */
  fire(t: number, y: Float64Array, elapsed: number): void {
    const { guards } = this;
    guards.evaluate(t, y);
    this.chatter = elapsed < 1e-10 * this.span ? this.chatter + 1 : 0;
    if (this.chatter > MOST_CHATTER + guards.count) {
      this.hasChattered = true;
      for (let k = 0; k < guards.count; k++) if (guards.hasLeft(k)) guards.release(k);
    }
    this.transitions.cross(t, y);
  }

  /** Goes through the step's crossings in order, until one decides its fate. */
  private judge(method: Method, isAdaptive: boolean): Verdict {
    for (let last = 0, count = 0; ; count++) {
      const theta = this.search.first(last);
      if (theta === Infinity) return "stand";
      const crossing = this.crossingAt(theta);
      // What lies between two corners may vanish at both.
      const between = (last + theta) / 2;
      if (isAdaptive && count > 0 && this.hasMissed(method, between)) return this.shorten("retry", between);
      const verdict = isAdaptive ? this.judgeAdaptive(method, crossing) : this.judgeFixed(crossing);
      if (verdict) return verdict;
      this.pass(crossing, count);
      last = theta;
    }
  }

  /** Reads what the search has left in the guards. */
  private crossingAt(theta: number): Crossing {
    const { guards, system } = this;
    const crossed: number[] = [];
    for (let k = 0; k < guards.count; k++) if (guards.hasLeft(k)) crossed.push(k);
    const reachesZero = (k: number): boolean =>
      guards.modes[k] !== 0 && guards.modes[k] * guards.modeAtValue(k) <= 0;
    const jumps = crossed.some((k) => guards.groupOf[k].role === "jump");
    return {
      theta,
      crossed,
      modes: crossed.map((k) => guards.modeAtValue(k)),
      jumps,
      poles: jumps ? [] : crossed.filter((k) => guards.groupOf[k].role === "pole" && reachesZero(k)),
      endsSlide: system.isSliding && !system.holdsOn(),
    };
  }

  private judgeFixed({ theta, jumps, poles, endsSlide }: Crossing): Verdict | undefined {
    if (poles.length > 0 && this.blowsUp(APPROACH * theta, (1 - 1e-12) * theta, 1)) return "pole";
    return jumps || endsSlide ? this.shorten("event", theta) : undefined;
  }

  private judgeAdaptive(method: Method, crossing: Crossing): Verdict | undefined {
    const { theta, jumps, poles, endsSlide } = crossing;
    if (poles.length > 0) {
      if (this.canApproach(theta)) return this.shorten("approach", APPROACH * theta);
      if (this.blowsUp(0, 0.98 * theta, 1e6)) return "pole";
      for (const guard of poles) this.guards.release(guard);
    }
    if (endsSlide || (jumps && this.changesSlopes(method, crossing))) {
      // The polynomial of a stiff step is good only near its ends.
      const isVague = method.stepsToOutputs && theta > 1e-3 && theta < 0.98;
      return isVague ? this.shorten("retry", 1.005 * theta) : this.shorten("event", theta);
    }
    const isLandmark = !jumps && poles.length === 0;
    return isLandmark && this.hasMissed(method, theta)
      ? this.shorten("retry", Math.min(theta, 0.9))
      : undefined;
  }

  /** The crossing changes nothing that matters. It follows `count` others in this step. */
  private pass({ crossed, modes }: Crossing, count: number): void {
    const { guards, passed } = this;
    crossed.forEach((guard, j) => {
      if (!passed.has(guard)) passed.set(guard, guards.modes[guard]);
      if (guards.isWatched[guard]) guards.setMode(guard, modes[j]);
      if (count > MOST_CROSSINGS) guards.release(guard);
    });
    if (count >= CROWD && passed.size > CROWD) this.releaseCrowd();
  }

  private shorten(verdict: Verdict, fraction: number): Verdict {
    this.fraction = fraction;
    return verdict;
  }

  /**
   * Releases the guards that have crossed to no effect, and the others of their arrays that cross in this step.
   * Once that has become the rule, the whole arrays go.
   */
  private releaseCrowd(): void {
    const { guards, step, point } = this;
    const groups = new Set([...this.passed.keys()].map((guard) => guards.groupOf[guard]));
    step.valueAt(1, point);
    guards.evaluate(step.timeAt(1), point);
    const isRule = ++this.crowds > MOST_CROWDS;
    for (let k = 0; k < guards.count; k++) {
      const group = guards.groupOf[k];
      const isCrowded = groups.has(group) && (isRule || this.passed.has(k) || guards.hasLeft(k));
      if (isCrowded) guards.release(k);
    }
    for (const guard of this.passed.keys()) if (guards.isWatched[guard] === 0) this.passed.delete(guard);
  }

  /** False once the pole is as near as the states can tell. */
  private canApproach(theta: number): boolean {
    const { point } = this;
    const { y } = this.stages;
    if (++this.approaches > MOST_APPROACHES) return false;
    this.step.valueAt(theta, point);
    for (let i = 0; i < y.length; i++) if (Math.abs(point[i] - y[i]) > 1e-11 * Math.abs(y[i])) return true;
    return false;
  }

  /** Whether some slope grows as at a pole between two places, to where it would move its state by `sizes` over the span. */
  private blowsUp(far: number, near: number, sizes: number): boolean {
    const { step, point, slope, defect, system, tolerance } = this;
    step.valueAt(far, point);
    system.slope(step.timeAt(far), point, slope);
    step.valueAt(near, point);
    system.slope(step.timeAt(near), point, defect);
    return defect.some(
      (own, i) =>
        Math.abs(own) > 5 * Math.abs(slope[i]) && Math.abs(own) * this.span > sizes * tolerance.sizeOf(i),
    );
  }

  /** Whether the step's polynomial fails to satisfy the equations there. */
  private hasMissed(method: Method, theta: number): boolean {
    const { step, point, slope, defect } = this;
    step.valueAt(theta, point);
    this.system.slope(step.timeAt(theta), point, slope);
    step.slopeAt(theta, defect);
    for (let i = 0; i < defect.length; i++) defect[i] = slope[i] - this.system.mass[i] * defect[i];
    return !(this.effectOf(method, defect) <= MISSED);
  }

  /** Whether the rest of the step would differ with these guards in their new modes. */
  private changesSlopes(method: Method, { theta: from, crossed, modes }: Crossing): boolean {
    const { step, point, slope, defect, system, guards, heldModes } = this;
    heldModes.set(guards.modes);
    for (const share of [0, 0.618, 1]) {
      const theta = from + share * (1 - from);
      step.valueAt(theta, point);
      system.slope(step.timeAt(theta), point, slope);
      crossed.forEach((guard, j) => (guards.modes[guard] = modes[j]));
      system.slope(step.timeAt(theta), point, defect);
      guards.evaluate(step.timeAt(theta), point);
      guards.modes.set(heldModes);
      // Another guard may read these modes.
      for (let k = 0; k < guards.count && share === 0; k++)
        if (guards.hasLeft(k) && !crossed.includes(k)) return true;
      for (let i = 0; i < defect.length; i++) defect[i] -= slope[i];
      // The unknowns must be solved for anew, however little they do to the states.
      if (defect.some((change, i) => change !== 0 && system.mass[i] === 0)) return true;
      if (!(this.effectOf(method, defect) <= SLIGHT)) return true;
    }
    return false;
  }

  /** What an error in the slope does over the step, in allowed errors. */
  private effectOf(method: Method, defect: Float64Array): number {
    method.propagate(defect);
    const { y, next } = this.stages;
    // A state that has been zero so far has only a guess for its size, and any change may be all that it ever has.
    for (let i = 0; i < this.tolerance.ownStates; i++)
      if (defect[i] !== 0 && next[i] === 0 && this.tolerance.hasNoSize(i)) return Infinity;
    return this.tolerance.ratio(defect, y, next);
  }
}
