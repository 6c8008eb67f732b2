import { derivativeBlocks, ownersOf, type Layout } from "../equations/system.js";
import { sum } from "../linear/vectors.js";

/** A value this far below its own peak is held to an absolute error, no longer a relative one. */
const DEPTH = 1e-6;
/** A longer vector is taken for a field, whose elements share the rounding errors of the largest. */
const LONGEST_LIST = 32;
const SHARED_ROUNDING = 1e-15;
/**
 * Below its depth a state keeps three digits fewer, down to this share of that depth: a user may ask for so small a
 * value, and it may grow back. The steps that this takes are limited, and a field's elements are not followed.
 */
const DEEPEST = 1e-54;
const DEEP_LOSS = 1e3;
const DEEP_STEPS_PER_STATE = 1000;
/** A lost state has returned when it is so many times its faint level. */
const REVIVAL = 100;
/** The absolute error where only a relative one is wanted. */
const TINY = 1e-300;

/** Several times as fast as `Math.max`, which minds NaN. */
const larger = (a: number, b: number): number => (a > b ? a : b);

/**
 * What shares a size. An element's modes share the element's. All of one variable's derivatives in one direction
 * share one of their own, because they may be tiny or huge beside the variable.
 */
function sizedGroups(layout: Layout, components: number): Pick<Layout, "variables" | "elements"> {
  const directions = derivativeBlocks(layout, components) - 1;
  if (directions === 0) return layout;
  const owners = ownersOf(layout);
  const kinds = [false, true].map((isAlgebraic) =>
    layout.variables.filter((own) => own.isAlgebraic === isAlgebraic),
  );
  const [stateSize, [states, unknowns]] = [
    sum(kinds[0].map(({ size }) => size)),
    kinds.map(({ length }) => length),
  ];
  return {
    variables: kinds.flatMap((own) => [
      ...own,
      ...Array.from({ length: directions }, () => own.map((variable) => ({ ...variable, size: 1 }))).flat(),
    ]),
    elements: Int32Array.from({ length: components }, (_, i) => {
      const [element, direction] = [i % owners.length, Math.floor(i / owners.length) - 1];
      if (element < stateSize)
        return direction < 0 ? element : stateSize + direction * states + owners[element];
      return (
        directions * states +
        (direction < 0 ? element : owners.length + direction * unknowns + owners[element] - states)
      );
    }),
  };
}

/**
 * The error allowed in each component. Unless the user gives `atol`, the absolute part follows the
 * element's own size, so that no choice of units changes the accuracy. An element that starts at
 * zero has no size yet: one is guessed, and the solve is repeated if the guess proves far too large.
 */
export class Tolerance {
  rtol = 0;
  /** Asks for relative accuracy at any depth. */
  isDeep = false;
  /** Some state is below its faint level, and each step must be noted. */
  hasFaint = false;
  /** The states that are too small for their digits to be kept, and are not followed. */
  lostCount = 0;
  /** One of those has not yet had a size to fall from. */
  isRising = false;
  /** One that has returned in the last step, or -1. */
  revived = -1;
  /** These are by element. */
  readonly absolute: Float64Array;
  readonly peak: Float64Array;
  /** Below this level the absolute error costs digits. It is zero for all but the model's own states. */
  readonly faint: Float64Array;
  readonly ownStates: number;
  /** The states that are faint, or were lost until the last step. It is current while any is. */
  readonly isUnsure: Uint8Array;
  /** By component: what rounding in the slopes adds to the allowed error. */
  readonly excused: Float64Array;
  /** The absolute error of a state that is not followed. */
  private readonly coarse: Float64Array;
  private readonly isFollowable: Uint8Array;
  /** The relative error that a lost state has gathered, or -1 for one that is not lost. */
  private readonly loss: Float64Array;
  private readonly size: Float64Array;
  private readonly current: Float64Array;
  private readonly groups: Pick<Layout, "variables" | "elements">;
  /** The elements that are states, the derivatives' among them. */
  private readonly states: number;
  private readonly isGalerkin: boolean;
  private readonly bounds: Float64Array;
  /** By component. */
  private readonly elements: Int32Array;
  /** A share of each element's peak. An unknown or a derivative needs no relative accuracy where it passes through zero. */
  private readonly floors: Float64Array;
  private automatic = true;
  private atol = NaN;
  private isAdaptive = true;
  private firstGuess = 1;
  private deepSteps = 0;

  constructor(layout: Layout, components: number) {
    this.groups = sizedGroups(layout, components);
    this.isGalerkin = layout.isGalerkin ?? false;
    const count = (variables: Layout["variables"]): number => sum(variables.map(({ size }) => size));
    [this.absolute, this.peak, this.faint, this.coarse, this.loss, this.size, this.current] = Array.from(
      { length: 7 },
      () => new Float64Array(count(this.groups.variables)),
    );
    [this.states, this.ownStates] = [this.groups, layout].map(({ variables }) =>
      count(variables.filter(({ isAlgebraic }) => !isAlgebraic)),
    );
    this.isFollowable = new Uint8Array(this.peak.length);
    this.excused = new Float64Array(components);
    this.isUnsure = new Uint8Array(this.ownStates);
    this.bounds = new Float64Array(components);
    this.elements = this.groups.elements ?? new Int32Array(components).map((_, i) => i);
    this.floors = this.peak.map((_, e) => (e < this.ownStates ? 0 : e < this.states ? 0.1 : 1e-3));
  }

  /** `atol` is NaN when the user gave none. */
  begin(rtol: number, atol: number, initial: Float64Array, isAdaptive: boolean): void {
    const { size, peak, states } = this;
    this.rtol = rtol;
    this.atol = atol;
    this.automatic = Number.isNaN(atol);
    this.isAdaptive = isAdaptive;
    this.isDeep = false;
    this.measure(initial, peak.fill(0));
    this.firstGuess = this.largest(peak, 0, this.ownStates) || 1;
    for (let e = 0; e < states; e++) size[e] = peak[e] || this.firstGuess;
    this.absolute.fill(this.automatic ? TINY : Math.max(atol, TINY));
  }

  /** Before each pass over the span. */
  restart(initial: Float64Array): void {
    this.measure(initial, this.peak.fill(0));
    this.hasFaint = this.isRising = false;
    this.deepSteps = this.lostCount = 0;
    this.revived = -1;
    this.loss.fill(-1);
    this.followSizes();
  }

  /** Takes an accepted step's end, and its error. */
  note(y: Float64Array, error: Float64Array): void {
    const { faint } = this;
    this.measure(y, this.peak);
    this.revived = -1;
    let isFaint = this.hasFaint;
    for (let e = 0; e < this.ownStates && !isFaint; e++) isFaint = Math.abs(y[e]) < faint[e] && y[e] !== 0;
    if (isFaint) this.noteFaint(y, error);
  }

  private noteFaint(y: Float64Array, error: Float64Array): void {
    const { faint, absolute, loss, peak } = this;
    const mostSteps = DEEP_STEPS_PER_STATE * (1 + Math.min(this.ownStates, LONGEST_LIST));
    let followed = 0;
    this.lostCount = 0;
    this.isRising = false;
    for (let e = 0; e < this.ownStates; e++) {
      const size = Math.abs(y[e]);
      const isFaint = size < faint[e];
      const hasSunk = peak[e] > DEEP_LOSS * faint[e];
      const isWithinReach = size > DEEPEST * DEEP_LOSS * faint[e] && this.deepSteps < mostSteps;
      // What is lost stays so until it returns. Else its noise would be followed, and would hide the stiffness.
      const isFollowed = isFaint && hasSunk && isWithinReach && this.isFollowable[e] === 1 && loss[e] < 0;
      absolute[e] = isFollowed
        ? Math.max(Math.min(DEEP_LOSS * this.rtol, 1e-2) * size, TINY)
        : this.coarse[e];
      if (isFollowed) followed++;

      this.isUnsure[e] = Number(isFaint || loss[e] >= 0);
      if (loss[e] >= 0 && size > REVIVAL * faint[e]) {
        loss[e] = -1;
        this.revived = e;
      } else if (isFaint && !isFollowed && size > 0 && (hasSunk || faint[e] > 1e20 * TINY)) {
        loss[e] = Math.max(loss[e], 0) + (hasSunk ? Math.abs(error[e]) / size : 0);
      }
      if (loss[e] < 0) continue;
      this.lostCount++;
      this.isRising ||= !hasSunk;
    }
    if (followed > 0) this.deepSteps++;
    this.hasFaint = followed + this.lostCount > 0;
  }

  hasNoSize(state: number): boolean {
    return this.automatic && !this.isGalerkin && this.peak[state] === 0;
  }

  isLost(state: number): boolean {
    return this.loss[state] >= 0;
  }

  /** Whether the state has lost all its digits on the way down to this value. */
  isNoise(component: number, value: number): boolean {
    const hasNoDigits = this.automatic && component < this.ownStates && this.loss[component] > 0.1;
    return hasNoDigits && Math.abs(value) <= 10 * this.coarse[component];
  }

  largestState(): number {
    return Math.max(this.largest(this.peak, 0, this.ownStates), this.firstGuess);
  }

  /** Whether this value of a component is vast beside the size that it started from. */
  hasExploded(component: number, value: number): boolean {
    return Math.abs(value) > 1e6 * this.size[this.elements[component]];
  }

  /** The error that a whole solve may leave in a component. */
  overall(component: number): number {
    const element = this.elements[component];
    return this.absolute[element] + Math.max(this.rtol, 1e-10) * this.peak[element];
  }

  sizeOf(component: number): number {
    const element = this.elements[component];
    return this.peak[element] + this.absolute[element];
  }

  /** For each component, in an array that is reused. */
  allowed(y: Float64Array, next: Float64Array): Float64Array {
    const { isGalerkin, absolute, peak, current, bounds, rtol, elements, floors, excused } = this;
    if (isGalerkin) {
      this.measure(y, current.fill(0));
      this.measure(next, current);
    }
    for (let i = 0; i < y.length; i++) {
      const element = elements[i];
      const own = isGalerkin ? current[element] : larger(Math.abs(y[i]), Math.abs(next[i]));
      bounds[i] = absolute[element] + excused[i] + rtol * larger(own, floors[element] * peak[element]);
    }
    return bounds;
  }

  /** The worst component decides: an average would let a large system hide one. NaN if `next` is not finite. */
  ratio(error: Float64Array, y: Float64Array, next: Float64Array): number {
    const bounds = this.allowed(y, next);
    let ratio = 0;
    let nothing = 0;
    for (let i = 0; i < y.length; i++) {
      const own = Math.abs(error[i]) / bounds[i];
      if (own > ratio) ratio = own;
      nothing += 0 * next[i] + (own === own ? 0 : NaN);
    }
    return ratio + nothing;
  }

  /** After a solve: true when the sizes of the states, or else of the derivatives, were wrong, and have been mended for another. */
  revise(ofDerivatives: boolean): boolean {
    if (!this.automatic) return false;
    const { size, peak, current, rtol } = this;
    const { variables } = this.groups;
    let wrong = false;
    current.set(size);
    for (
      let g = 0, start = 0;
      start < (ofDerivatives ? this.states : this.ownStates);
      start += variables[g++].size
    ) {
      if (ofDerivatives && start < this.ownStates) continue;
      const largestPeak = this.largest(peak, start, variables[g].size);
      const sharing = this.isField(variables[g].size) ? SHARED_ROUNDING : 0;
      const rounding = sharing * largestPeak;
      const shared = sharing * this.largest(size, start, variables[g].size);
      for (let e = start; e < start + variables[g].size; e++) {
        wrong ||=
          peak[e] > 0 &&
          Math.max(rtol * DEPTH * size[e], shared) > Math.max(rtol * peak[e], 1e3 * rounding, 1e-290);
        if (sharing > 0 ? largestPeak > 0 : peak[e] > 0) current[e] = peak[e];
      }
    }
    if (wrong) size.set(current);
    return wrong;
  }

  /** Gives the derivatives the size of the states again. */
  forgetDerivatives(): void {
    this.size.fill(this.largest(this.peak, 0, this.ownStates) || 1, this.ownStates, this.states);
  }

  private measure(y: Float64Array, peak: Float64Array): void {
    const { elements } = this;
    for (let i = 0; i < y.length; i++)
      if (Math.abs(y[i]) > peak[elements[i]]) peak[elements[i]] = Math.abs(y[i]);
  }

  private isField(length: number): boolean {
    return length > (this.isGalerkin ? 1 : LONGEST_LIST);
  }

  private followSizes(): void {
    const { variables } = this.groups;
    const { automatic, coarse, rtol } = this;
    const watchesFloor = this.isAdaptive && !this.isGalerkin;
    for (let g = 0, start = 0; start < this.states; start += variables[g++].size) {
      const { size } = variables[g];
      const rounding = this.isField(size) ? SHARED_ROUNDING * this.largest(this.size, start, size) : 0;
      for (let e = start; e < start + size; e++) {
        const isOwn = e < this.ownStates;
        const isDeep = isOwn && this.isDeep;
        const floor = automatic ? Math.max(rtol * DEPTH * this.size[e], rounding) : this.atol;
        coarse[e] = isDeep ? TINY : Math.max(floor, TINY);
        this.absolute[e] = coarse[e];
        const faint = automatic && !isDeep ? Math.max((DEPTH * this.size[e]) / DEEP_LOSS, rounding) : 0;
        this.faint[e] = isOwn && watchesFloor ? faint || 1e3 * coarse[e] : 0;
        this.isFollowable[e] = Number(automatic && !isDeep && !this.isField(size));
      }
    }
  }

  private largest(values: Float64Array, start: number, count: number): number {
    let largest = 0;
    for (let i = start; i < start + count; i++) largest = Math.max(largest, values[i]);
    return largest;
  }
}
