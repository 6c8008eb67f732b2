// Why a solve could not go on, in words.
import { brief, equationName, massOf, variableName, type System } from "../equations/system.js";
import type { Step } from "./method.js";
import type { Tolerance } from "./tolerance.js";

export function tooManySteps(limit: number, t: number): string {
  return (
    `the solver gave up at t = ${brief(t)} after ${limit} steps. Raise \`max_steps\`, unless the equations are stiff under ` +
    '`method = "explicit"`, or switch back and forth without end'
  );
}

export function chattering(t: number): string {
  return `the solver gave up at t = ${brief(t)}, where the equations switch back and forth without end, and the solution cannot slide along the switch. Smooth it, as with \`tanh\``;
}

export function fixedStepAtPole(t: number): string {
  return `the step from t = ${brief(t)} crosses a pole, where a divisor is zero. Shorten \`step\`, or leave it out`;
}

/** Reads the step that could not be taken. */
export class Diagnosis {
  constructor(
    private readonly system: System,
    private readonly step: Step,
    private readonly tolerance: Tolerance,
  ) {}

  /** The state whose error is furthest beyond what is allowed, or is no number. */
  worstComponent(): number {
    const { y, next, error } = this.step;
    const ratios = this.tolerance
      .allowed(y, next)
      .map((allowed, i) => Math.abs(error[i]) / allowed + 0 * next[i]);
    return ratios.reduce(
      (worst, ratio, i) => (ratio <= ratios[worst] || Number.isNaN(ratios[worst]) ? worst : i),
      0,
    );
  }

  /** The steps shrank to nothing. `span` is the length of the whole solve. */
  singular(span: number, component = this.worstComponent()): string {
    const { system, tolerance } = this;
    const { y, clock } = this.step;
    const slope = new Float64Array(y.length);
    system.slope(clock[0], y, slope);
    const opening = `the solver gave up at t = ${brief(clock[0])}, where`;
    const mass = massOf(system);
    const speeds = slope.map((own, i) => (mass[i] * Math.abs(own) * span) / tolerance.sizeOf(i));
    const fastest = speeds.reduce((most, speed, i) => (speed > speeds[most] ? i : most), 0);
    if (speeds[fastest] > 1e6) {
      const name = variableName(system.layout, fastest);
      return tolerance.hasExploded(fastest, y[fastest])
        ? `${opening} ${name} grows without bound`
        : `${opening} the derivative of ${name} grows without bound, as at a division by zero, while ${name} is ${brief(y[fastest])}`;
    }
    const name = variableName(system.layout, component);
    return `${opening} the derivative of ${name} stops being a number or changes too abruptly to follow, while ${name} is ${brief(y[component])}`;
  }

  /** An implicit step had no solution. An algebraic equation that is left unmet, or the state that changes most, is the likely cause. */
  unsolved(span: number, hasUnknowns: boolean, isAdaptive: boolean): string {
    const { system } = this;
    const { y, next, error, clock } = this.step;
    const slope = new Float64Array(y.length);
    for (let i = 0; i < y.length; i++) error[i] = next[i] - y[i];
    system.slope(clock[0] + clock[1], next, slope);
    const mass = massOf(system);
    const gaps = slope.map((value, i) => (mass[i] ? -1 : Math.abs(value)));
    let worst = slope.findIndex((value) => !Number.isFinite(value));
    if (worst < 0)
      worst = hasUnknowns ? gaps.indexOf(gaps.reduce((p, q) => Math.max(p, q))) : this.worstComponent();
    if (isAdaptive && !hasUnknowns) return this.singular(span, worst);
    const advice = isAdaptive ? "the solution ends, jumps or turns back there" : "shorten `step`";
    return `no implicit step from t = ${brief(clock[0])} satisfies ${equationName(system.layout, worst)}: ${advice}`;
  }
}
