// Finds the first place within a step at which a guard leaves its cell. Bounds over parts of the step rule out even
// the crossings that are undone before its end.
import { risingRoot } from "../../roots.js";
import type { DenseStep } from "../dense-step.js";
import type { Guards } from "./guards.js";
import type { SwitchedSystem } from "./switched-system.js";

/** These are fractions of the step. Below the first, the part that holds a crossing is taken to hold only one. */
const SINGLE = 1e-6;
const FINEST = 2 ** -44;
/** A guard without useful bounds is evaluated at least so often, and where it bends toward its level up to so often. */
const SAMPLED = 1 / 4;
const FINEST_SAMPLED = 2 ** -16;

/** A guard that lies this close to its chord at these places is taken to be monotone, so that its ends decide. */
const STRAIGHT = 0.02;
const INNER_PLACES = [0.31, 0.73];

/** Bounds stay too wide where terms cancel. After so many in one search, the guards that cause it are only sampled. */
const MOST_BOUNDS = 200;
const FIRST_PATIENCE = 4;

/** An excess that tells only the side. Subnormal numbers would be slow. */
const SIGN_ONLY = 1e-100;

/** Of a part of the step: no guard leaves its cell; its end shows whether one does; or only shorter parts can tell. */
type Finding = "clear" | "ends" | "suspect";

export class CrossingSearch {
  private readonly guards: Guards;
  private readonly point: Float64Array;
  private readonly slope: Float64Array;
  private readonly suspects: Int32Array;
  private readonly atStart: Float64Array;
  private readonly atEnd: Float64Array;
  private readonly isSampled: Uint8Array;
  /** The steps until the sampled guards' bounds are tried again. */
  private wait = 0;
  private patience = FIRST_PATIENCE;

  constructor(
    private readonly system: SwitchedSystem,
    private readonly step: DenseStep,
  ) {
    this.guards = system.guards;
    const { count } = this.guards;
    this.point = new Float64Array(system.size);
    this.slope = new Float64Array(system.size);
    this.suspects = new Int32Array(count);
    this.atStart = new Float64Array(count);
    this.atEnd = new Float64Array(count);
    this.isSampled = new Uint8Array(count);
  }

  get isSampling(): boolean {
    return this.wait > 0;
  }

  reset(): void {
    this.isSampled.fill(0);
    this.wait = 0;
    this.patience = FIRST_PATIENCE;
  }

  nextStep(): void {
    if (this.wait > 0 && --this.wait === 0) this.isSampled.fill(0);
  }

  /** The fraction of the step just beyond the first crossing after `from`, or Infinity. The guards keep their values there. */
  first(from: number): number {
    for (let width = 1, tries = 0; from < 1;) {
      const to = Math.min(from + width, 1);
      width = to - from;
      const finding = this.examine(from, to, ++tries);
      const endDecides = finding === "ends" || (finding === "suspect" && width <= SINGLE);
      if (endDecides && this.hasCrossed(to)) return this.locate(from, to);
      const isDone = finding !== "suspect" || width <= FINEST;
      if (isDone) from = to;
      width *= isDone ? 2 : 0.5;
    }
    return Infinity;
  }

  private examine(from: number, to: number, tries: number): Finding {
    const { guards, step, suspects } = this;
    guards.period[0] = step.timeAt(from);
    guards.period[1] = step.timeAt(to);
    step.enclose(from, to, guards.lowest, guards.highest);
    guards.bound();
    let needsSamples = this.system.isSliding;
    let count = 0;
    for (let k = 0; k < guards.count; k++) {
      if (guards.isClear(k)) continue;
      if (tries > MOST_BOUNDS) this.sample(k);
      needsSamples ||= !this.isBounded(k);
      if (this.isBounded(k) || (to - from > FINEST_SAMPLED && tries <= 2 * MOST_BOUNDS))
        suspects[count++] = k;
    }
    if (needsSamples && to - from > SAMPLED) return "suspect";
    if (count === 0) return needsSamples ? "ends" : "clear";
    return this.areSimple(count, from, to) ? "ends" : "suspect";
  }

  private isBounded(guard: number): boolean {
    return this.isSampled[guard] === 0 && this.guards.boundsWidth(guard) >= 0;
  }

  private sample(guard: number): void {
    this.isSampled[guard] = 1;
    if (this.wait > 0) return;
    this.wait = this.patience;
    this.patience *= 2;
  }

  /** Whether each suspect is straight, or else is sampled and bends too little to reach the end of its cell. */
  private areSimple(count: number, from: number, to: number): boolean {
    const { guards, suspects, atStart, atEnd } = this;
    atStart.set(this.valuesAt(from));
    atEnd.set(this.valuesAt(to));
    for (const place of INNER_PLACES) {
      const values = this.valuesAt(from + place * (to - from));
      for (let j = 0; j < count; j++) {
        const k = suspects[j];
        const rise = atEnd[k] - atStart[k];
        const bend = Math.abs(values[k] - atStart[k] - place * rise);
        const isStraight = bend <= STRAIGHT * Math.abs(rise);
        const room = Math.min(guards.room(k, atStart[k]), guards.room(k, atEnd[k]));
        const isSimple = this.isBounded(k)
          ? isStraight && guards.boundsWidth(k) <= 100 * Math.abs(rise)
          : isStraight || !(room < 4 * bend);
        if (!isSimple) return false;
      }
    }
    return true;
  }

  private valuesAt(theta: number): Float64Array {
    const { guards, step, point } = this;
    step.valueAt(theta, point);
    guards.evaluate(step.timeAt(theta), point);
    return guards.values;
  }

  private hasCrossed(theta: number): boolean {
    const { system } = this;
    this.valuesAt(theta);
    if (this.guards.anyHasLeft()) return true;
    if (!system.isSliding) return false;
    system.slope(this.step.timeAt(theta), this.point, this.slope);
    return !system.holdsOn();
  }

  /** The guards have their values at `beyond`. The excesses of those that have crossed guide the search. */
  private locate(before: number, beyond: number): number {
    const { guards, suspects, atEnd } = this;
    let count = 0;
    for (let k = 0; k < guards.count; k++) if (guards.hasLeft(k)) suspects[count++] = k;
    atEnd.set(guards.values);
    // The search is in 1 + θ, whose last digit is as fine as a step needs.
    const excess = (shifted: number): number => {
      const isBeyond = shifted - 1 > before && this.hasCrossed(shifted - 1);
      if (shifted - 1 <= before) this.valuesAt(before);
      let most = -Infinity;
      for (let j = 0; j < count; j++) most = Math.max(most, guards.excess(suspects[j], atEnd[suspects[j]]));
      const isUseful = Number.isFinite(most) && most !== 0 && most > 0 === isBeyond;
      return isUseful ? most : isBeyond ? SIGN_ONLY : -SIGN_ONLY;
    };
    const found = Math.min(risingRoot(excess, 1 + before - Number.EPSILON, 1 + beyond) - 1, beyond);
    if (found > before && this.hasCrossed(found)) return found;
    this.hasCrossed(beyond);
    return beyond;
  }
}
