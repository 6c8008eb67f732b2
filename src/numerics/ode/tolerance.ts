import { derivativeBlocks, ownersOf, type Layout } from "../equations/system.js";
import { sum } from "../linear/vectors.js";

/** A value this far below its own peak is held to an absolute error, no longer a relative one. */
const DEPTH = 1e-6;
/** The elements of one vector state share the rounding errors of the largest. */
const SHARED_ROUNDING = 1e-15;
/**
 * Below its depth a single state keeps three digits fewer, down to this share of that depth: a user may ask for so small
 * a value, and it may grow back. One that has sunk into rounding errors would take steps without end, so they are counted.
 */
export const DEEPEST = 1e-54;
export const DEEP_LOSS = 1e3;
const DEEP_STEPS = 2000;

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
  /** Some state is below its depth, and each step must be noted. */
  hasSunk = false;
  /** These are by element. The depths are zero for all that is not followed below them. */
  readonly absolute: Float64Array;
  readonly peak: Float64Array;
  readonly depths: Float64Array;
  private readonly size: Float64Array;
  private readonly current: Float64Array;
  private readonly groups: Pick<Layout, "variables" | "elements">;
  /** The elements that are states, and those of them that are the model's own. */
  private readonly states: number;
  private readonly ownStates: number;
  private readonly isGalerkin: boolean;
  private readonly bounds: Float64Array;
  /** By component. */
  private readonly elements: Int32Array;
  /** A share of each element's peak. An unknown or a derivative needs no relative accuracy where it passes through zero. */
  private readonly floors: Float64Array;
  private automatic = true;
  private deepSteps = 0;

  constructor(layout: Layout, components: number) {
    this.groups = sizedGroups(layout, components);
    this.isGalerkin = layout.isGalerkin ?? false;
    const count = (variables: Layout["variables"]): number => sum(variables.map(({ size }) => size));
    [this.absolute, this.peak, this.depths, this.size, this.current] = [0, 1, 2, 3, 4].map(
      () => new Float64Array(count(this.groups.variables)),
    );
    [this.states, this.ownStates] = [this.groups, layout].map(({ variables }) =>
      count(variables.filter(({ isAlgebraic }) => !isAlgebraic)),
    );
    this.bounds = new Float64Array(components);
    this.elements = this.groups.elements ?? new Int32Array(components).map((_, i) => i);
    this.floors = this.peak.map((_, e) => (e < this.ownStates ? 0 : e < this.states ? 0.1 : 1e-3));
  }

  /** `atol` is NaN when the user gave none. */
  begin(rtol: number, atol: number, initial: Float64Array): void {
    const { size, peak, states } = this;
    this.rtol = rtol;
    this.automatic = Number.isNaN(atol);
    this.measure(initial, peak.fill(0));
    const largest = this.largest(peak, 0, this.ownStates);
    for (let e = 0; e < states; e++) size[e] = peak[e] || largest || 1;
    this.absolute.fill(this.automatic ? 1e-300 : Math.max(atol, 1e-300));
    this.depths.fill(0);
  }

  /** Before each pass over the span. */
  restart(initial: Float64Array): void {
    this.measure(initial, this.peak.fill(0));
    this.hasSunk = false;
    this.deepSteps = 0;
    if (this.automatic) this.followSizes();
  }

  /** Takes an accepted step's end. */
  note(y: Float64Array): void {
    const { peak, depths, absolute, rtol } = this;
    this.measure(y, peak);
    let hasSunk = false;
    for (let e = 0; e < this.ownStates; e++) {
      if (
        depths[e] === 0 ||
        !(this.hasSunk || DEEP_LOSS * Math.abs(y[e]) < depths[e]) ||
        peak[e] <= depths[e]
      )
        continue;
      const followed = DEEP_LOSS * Math.abs(y[e]);
      const isFollowed =
        followed < depths[e] && Math.abs(y[e]) > DEEPEST * depths[e] && this.deepSteps < DEEP_STEPS;
      absolute[e] = Math.max(
        isFollowed ? Math.min(rtol, 1e-2 / DEEP_LOSS) * followed : rtol * depths[e],
        1e-300,
      );
      hasSunk ||= isFollowed;
    }
    this.hasSunk = hasSunk;
    if (hasSunk) this.deepSteps++;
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
    const { isGalerkin, absolute, peak, current, bounds, rtol, elements, floors } = this;
    if (isGalerkin) {
      this.measure(y, current.fill(0));
      this.measure(next, current);
    }
    for (let i = 0; i < y.length; i++) {
      const element = elements[i];
      const own = isGalerkin ? current[element] : larger(Math.abs(y[i]), Math.abs(next[i]));
      bounds[i] = absolute[element] + rtol * larger(own, floors[element] * peak[element]);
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
      const rounding = SHARED_ROUNDING * this.largest(peak, start, variables[g].size);
      const shared =
        variables[g].size > 1 ? SHARED_ROUNDING * this.largest(size, start, variables[g].size) : 0;
      for (let e = start; e < start + variables[g].size; e++) {
        wrong ||=
          peak[e] > 0 &&
          Math.max(rtol * DEPTH * size[e], shared) > Math.max(rtol * peak[e], 1e3 * rounding, 1e-290);
        if (rounding > 0) current[e] = peak[e];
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

  private followSizes(): void {
    const { variables } = this.groups;
    for (let g = 0, start = 0; start < this.states; start += variables[g++].size) {
      const { size } = variables[g];
      const rounding = size > 1 ? SHARED_ROUNDING * this.largest(this.size, start, size) : 0;
      for (let e = start; e < start + size; e++) {
        this.absolute[e] = Math.max(this.rtol * DEPTH * this.size[e], rounding, 1e-300);
        this.depths[e] = size === 1 && !this.isGalerkin ? DEPTH * this.size[e] : 0;
      }
    }
  }

  private largest(values: Float64Array, start: number, count: number): number {
    let largest = 0;
    for (let i = start; i < start + count; i++) largest = Math.max(largest, values[i]);
    return largest;
  }
}
