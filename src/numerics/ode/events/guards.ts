// A guard is a number that crosses a level where the equations change abruptly. Its mode is the side that it is on.

/**
 * At a "jump" the slopes change with the mode, so its crossing is an event. A "landmark" is a corner, or the flank of
 * a bell: the slopes are probed there, lest the step has missed something. A "pole" is a divisor.
 */
export type GuardRole = "jump" | "landmark" | "pole";

export interface GuardGroup {
  size: number;
  role: GuardRole;
  /** Each whole number is a level, and the mode is the guard's floor. Otherwise it is the guard's sign. */
  isStair: boolean;
  /** It depends on the present states, so the solution can stay on it. */
  canSlide: boolean;
}

/** The kernel generates these for each model. */
export interface GuardFunctions {
  groups: GuardGroup[];
  /** The slopes and the guards read them. A jump whose mode is NaN is not held: it follows its guard. */
  modes: Float64Array;
  values(t: number, y: Float64Array, out: Float64Array): void;
  /** How the guards change as time moves at `pace`, and y along `direction`. */
  rates(t: number, y: Float64Array, pace: number, direction: Float64Array, out: Float64Array): void;
  /** All the lower bounds over a box, and then all the upper ones. */
  bounds(t: number, lowest: Float64Array, latest: number, highest: Float64Array, out: Float64Array): void;
}

/** The greatest number below a whole one. */
function justBelow(level: number): number {
  return level - (0.55 * Number.EPSILON * Math.abs(level) || Number.MIN_VALUE);
}

export class Guards {
  readonly count: number;
  readonly modes: Float64Array;
  readonly groupOf: GuardGroup[];
  /** From the last evaluation. */
  readonly values: Float64Array;
  /** A box of times and states, for `areClear` and `bound`. */
  readonly period = new Float64Array(2);
  readonly lowest: Float64Array;
  readonly highest: Float64Array;
  /** Some guard lies just outside its mode's cell, which was widened to hold it. */
  hasSlack = false;
  readonly isWatched: Uint8Array;
  private readonly bounds: Float64Array;
  /** Each guard's cell: the values at which it keeps its mode. */
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  private readonly margins: Float64Array;

  constructor(
    readonly functions: GuardFunctions,
    size: number,
  ) {
    this.modes = functions.modes;
    this.count = this.modes.length;
    this.groupOf = functions.groups.flatMap((group) => Array<GuardGroup>(group.size).fill(group));
    this.values = new Float64Array(this.count);
    this.lower = new Float64Array(this.count);
    this.upper = new Float64Array(this.count);
    this.margins = new Float64Array(this.count);
    this.bounds = new Float64Array(2 * this.count);
    this.isWatched = new Uint8Array(this.count);
    this.lowest = new Float64Array(size);
    this.highest = new Float64Array(size);
  }

  /** No guard has a mode until `settle` gives it one. */
  reset(): void {
    this.modes.fill(NaN);
    this.lower.fill(NaN);
    this.upper.fill(NaN);
    this.margins.fill(0);
    this.isWatched.fill(1);
    this.hasSlack = false;
  }

  evaluate(t: number, y: Float64Array): void {
    this.functions.values(t, y, this.values);
  }

  /** Whether its last value lies outside its cell. Ceasing to be a number counts, and so does becoming one. */
  hasLeft(k: number): boolean {
    const value = this.values[k];
    if (this.isWatched[k] === 0 || (value >= this.lower[k] && value <= this.upper[k])) return false;
    return !(Number.isNaN(value) && Number.isNaN(this.modes[k]));
  }

  anyHasLeft(): boolean {
    for (let k = 0; k < this.count; k++) if (this.hasLeft(k)) return true;
    return false;
  }

  modeAtValue(k: number): number {
    return (this.groupOf[k].isStair ? Math.floor(this.values[k]) : Math.sign(this.values[k])) + 0;
  }

  setMode(k: number, mode: number): void {
    const { isStair } = this.groupOf[k];
    this.modes[k] = mode;
    if (isStair || Number.isNaN(mode)) {
      this.lower[k] = mode;
      this.upper[k] = Number.isFinite(mode) ? justBelow(mode + 1) : mode;
    } else {
      this.lower[k] = mode < 0 ? -Infinity : mode * Number.MIN_VALUE;
      this.upper[k] = mode > 0 ? Infinity : mode * Number.MIN_VALUE;
    }
  }

  /** Sets the mode even if the last value lies outside its cell, and lets the guard go back by `margin` from there. */
  forceMode(k: number, mode: number, margin: number): void {
    const { lower, upper } = this;
    const value = this.values[k];
    this.isWatched[k] = 1;
    this.margins[k] = margin;
    this.setMode(k, mode);
    if (!(value - margin < lower[k] || value + margin > upper[k])) return;
    lower[k] = Math.min(lower[k], value - margin);
    upper[k] = Math.max(upper[k], value + margin);
    this.hasSlack = true;
  }

  /** Narrows the widened cells again, as far as the guards have moved back. */
  takeUpSlack(t: number, y: Float64Array): void {
    if (!this.hasSlack) return;
    this.evaluate(t, y);
    this.hasSlack = false;
    for (let k = 0; k < this.count; k++)
      if (this.isWatched[k] === 1 && !this.hasLeft(k)) this.forceMode(k, this.modes[k], this.margins[k]);
  }

  /** Gives each guard that has left its cell the mode of its value. A guard may read the modes of others. True if a jump changed. */
  settle(t: number, y: Float64Array): boolean {
    for (let round = 0; ; round++) {
      this.evaluate(t, y);
      let hasJumped = false;
      for (let k = 0; k < this.count; k++) {
        if (!this.hasLeft(k)) continue;
        this.setMode(k, this.modeAtValue(k));
        hasJumped ||= this.groupOf[k].role === "jump";
      }
      if (!hasJumped || round > this.functions.groups.length) return round > 0;
    }
  }

  /** Leaves the guard to the step control for the rest of the solve. */
  release(k: number): void {
    this.isWatched[k] = 0;
    this.modes[k] = NaN;
  }

  /** Bounds the guards over the box. */
  bound(): void {
    this.functions.bounds(this.period[0], this.lowest, this.period[1], this.highest, this.bounds);
  }

  /** Whether its last bounds lie within its cell. */
  isClear(k: number): boolean {
    const { bounds } = this;
    return (bounds[k] >= this.lower[k] && bounds[this.count + k] <= this.upper[k]) || this.isWatched[k] === 0;
  }

  /** NaN if it has no bounds. */
  boundsWidth(k: number): number {
    return this.bounds[this.count + k] - this.bounds[k];
  }

  /** How far a value lies within its cell; negative outside it. */
  room(k: number, value: number): number {
    return Math.min(value - this.lower[k], this.upper[k] - value);
  }

  /** How far its last value lies beyond that end of its cell which `outside` has passed. */
  excess(k: number, outside: number): number {
    return outside > this.upper[k] ? this.values[k] - this.upper[k] : this.lower[k] - this.values[k];
  }

  /** Whether no guard can leave its cell within the box. */
  areClear(): boolean {
    this.bound();
    for (let k = 0; k < this.count; k++) if (!this.isClear(k)) return false;
    return true;
  }
}
