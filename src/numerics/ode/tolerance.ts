import { elementOf, type Layout } from "../equations/system.js";

/** A value this far below its own peak is held to an absolute error, no longer a relative one. */
const DEPTH = 1e-6;
/** The elements of one vector state share the rounding errors of the largest. */
const SHARED_ROUNDING = 1e-15;
/** A state that takes this many small steps up from below that depth grows from itself, and so does its error. */
const RISES = 8;

/**
 * The error allowed in each component. Unless the user gives `atol`, the absolute part follows the
 * element's own size, so that no choice of units changes the accuracy. An element that starts at
 * zero has no size yet: one is guessed, and the solve is repeated if the guess proves far too large.
 * An element's modes, or its derivatives, share its size.
 */
export class Tolerance {
  rtol = 0;
  /** These are by element. */
  readonly absolute: Float64Array;
  readonly peak: Float64Array;
  /** Zero where `atol` is given. */
  readonly depths: Float64Array;
  private readonly size: Float64Array;
  private readonly current: Float64Array;
  private readonly states: number;
  private readonly bounds: Float64Array;
  /** For an element below its depth: its last size, and how many steps have raised it. */
  private readonly sunk: Float64Array;
  private readonly rises: Float64Array;
  /** 1 for an element that has grown back, and 2 while it is followed to any depth. */
  private readonly regrown: Uint8Array;
  private automatic = true;
  /** Some element is below its depth, and each step must be noted. */
  hasSunk = false;

  constructor(
    private readonly layout: Layout,
    components: number,
  ) {
    const count = (variables: Layout["variables"]): number =>
      variables.reduce((total, { size }) => total + size, 0);
    [this.absolute, this.peak, this.depths, this.size, this.current, this.sunk, this.rises] = Array.from(
      { length: 7 },
      () => new Float64Array(count(layout.variables)),
    );
    this.states = count(layout.variables.filter(({ isAlgebraic }) => !isAlgebraic));
    this.regrown = new Uint8Array(this.states);
    this.bounds = new Float64Array(components);
  }

  /** `atol` is NaN when the user gave none. */
  begin(rtol: number, atol: number, initial: Float64Array): void {
    const { size, peak, states } = this;
    this.rtol = rtol;
    this.automatic = Number.isNaN(atol);
    this.restart(initial);
    const largest = this.largest(peak, 0, states);
    for (let e = 0; e < states; e++) size[e] = peak[e] || largest || 1;
    this.absolute.fill(this.automatic ? 1e-300 : Math.max(atol, 1e-300));
    if (this.automatic) this.followSizes();
    else this.depths.fill(0);
  }

  restart(initial: Float64Array): void {
    this.peak.fill(0);
    this.rises.fill(0);
    this.hasSunk = false;
    for (let e = 0; e < this.states; e++) this.regrown[e] &= 2;
    this.measure(initial, this.peak);
  }

  /** Takes an accepted step's end. */
  note(y: Float64Array): void {
    const { peak, depths, states } = this;
    if (this.layout.isGalerkin) return this.measure(y, peak);
    if (y.length > states) this.measure(y, peak);
    let isDeep = this.hasSunk;
    for (let e = 0; e < states; e++) {
      const own = Math.abs(y[e]);
      if (own > peak[e]) peak[e] = own;
      if (own < depths[e]) isDeep = true;
    }
    if (isDeep) this.watchDepths(y);
  }

  private watchDepths(y: Float64Array): void {
    const { peak, depths, sunk, rises, regrown } = this;
    this.hasSunk = false;
    for (let e = 0; e < this.states; e++) {
      const own = Math.abs(y[e]);
      const depth = depths[e];
      if (own >= depth) {
        if (rises[e] >= RISES) regrown[e] |= 1;
        rises[e] = 0;
      } else if (peak[e] > depth) {
        if (own > sunk[e] && own < 5 * sunk[e] && own < depth / 100) rises[e]++;
        if (regrown[e] > 1) this.absolute[e] = 1e-300;
        sunk[e] = own;
        this.hasSunk = true;
      }
    }
  }

  /** After a solve: true if an element grew back from below its depth. It then keeps its relative accuracy there. */
  deepen(): boolean {
    if (!this.automatic || !this.regrown.includes(1)) return false;
    for (let e = 0; e < this.states; e++) this.regrown[e] *= 2;
    return true;
  }

  surface(): void {
    this.regrown.fill(0);
    this.followSizes();
  }

  private measure(y: Float64Array, peak: Float64Array): void {
    const { elements } = this.layout;
    if (elements)
      for (let i = 0; i < y.length; i++) peak[elements[i]] = Math.max(peak[elements[i]], Math.abs(y[i]));
    else for (let i = 0; i < y.length; i++) peak[i] = Math.max(peak[i], Math.abs(y[i]));
  }

  sizeOf(component: number): number {
    const element = elementOf(this.layout, component);
    return this.peak[element] + this.absolute[element];
  }

  /** For each component, in an array that is reused. */
  allowed(y: Float64Array, next: Float64Array): Float64Array {
    const { layout, absolute, peak, current, bounds, rtol, states } = this;
    if (layout.isGalerkin) {
      this.measure(y, current.fill(0));
      this.measure(next, current);
    }
    for (let i = 0; i < y.length; i++) {
      const element = layout.elements ? layout.elements[i] : i;
      const own = layout.isGalerkin ? current[element] : Math.max(Math.abs(y[i]), Math.abs(next[i]));
      bounds[i] = absolute[element] + rtol * (element < states ? own : Math.max(own, 1e-3 * peak[element]));
    }
    return bounds;
  }

  /** The worst component decides: an average would let a large system hide one. NaN if `next` is not finite. */
  ratio(error: Float64Array, y: Float64Array, next: Float64Array): number {
    const { absolute, rtol } = this;
    const bounds = this.layout.elements && this.allowed(y, next);
    let ratio = 0;
    for (let i = 0; i < y.length; i++) {
      const allowed = bounds ? bounds[i] : absolute[i] + rtol * Math.max(Math.abs(y[i]), Math.abs(next[i]));
      ratio = Math.max(ratio, Math.abs(error[i]) / allowed + 0 * next[i]);
    }
    return ratio;
  }

  /** After a solve: true when the sizes were wrong, and have been mended for another. */
  revise(): boolean {
    if (!this.automatic) return false;
    const { size, peak, current, absolute, rtol, states } = this;
    const { variables } = this.layout;
    let wrong = false;
    for (let g = 0, start = 0; start < states; start += variables[g++].size) {
      const rounding = SHARED_ROUNDING * this.largest(peak, start, variables[g].size);
      for (let e = start; e < start + variables[g].size; e++) {
        wrong ||= peak[e] > 0 && absolute[e] > Math.max(rtol * peak[e], 1e3 * rounding, 1e-290);
        current[e] = rounding > 0 ? peak[e] : size[e];
      }
    }
    if (!wrong) return false;
    size.set(current);
    this.followSizes();
    return true;
  }

  private followSizes(): void {
    const { variables } = this.layout;
    for (let g = 0, start = 0; start < this.states; start += variables[g++].size) {
      const { size } = variables[g];
      const rounding = size > 1 ? SHARED_ROUNDING * this.largest(this.size, start, size) : 0;
      for (let e = start; e < start + size; e++) {
        this.depths[e] = DEPTH * this.size[e];
        this.absolute[e] = Math.max(this.rtol * this.depths[e], rounding, 1e-300);
      }
    }
  }

  private largest(values: Float64Array, start: number, count: number): number {
    let largest = 0;
    for (let i = start; i < start + count; i++) largest = Math.max(largest, values[i]);
    return largest;
  }
}
