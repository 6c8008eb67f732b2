// A system with jumps. Where both sides of one push toward it, the solution slides along it, with the mixture of the
// two sides' slopes that keeps it there (Filippov 1988). Several jumps are taken to act additively.
import { massOf, type Layout, type System } from "../../equations/system.js";
import type { Ordering } from "../../linear/ordering.js";
import { solveInPlace } from "../../linear/solve.js";
import { Guards, type GuardFunctions } from "./guards.js";

/** One guard of a surface, with its mode on either side. */
export interface Member {
  guard: number;
  modes: [below: number, above: number];
}

/** The guards that are zero in the same place, as those of `v > 0` and `sign(-2 * v)` are. The sides are the first one's. */
export interface Surface {
  members: Member[];
  /** The fraction of the slope that comes from above. */
  weight: number;
  /** Negative where the sides push toward each other. */
  attraction: number;
}

/** A change by this fraction of the states' sizes gives the derivative of a sliding slope. */
const DIFFERENCE_STEP = 1e-7;

/** The work space for a number of surfaces. */
interface Mixture {
  /** What passing to its upper side adds to the slope, for each surface. */
  pushes: Float64Array[];
  matrix: Float64Array;
  weights: Float64Array;
  columnSizes: Float64Array;
}

export class SwitchedSystem implements System {
  readonly layout: Layout;
  readonly size: number;
  readonly guards: Guards;
  /** Those that the solution slides along. */
  surfaces: Surface[] = [];
  /** The least distance of a weight from 0 or 1, and the greatest, in the slopes since `forgetMargins`. */
  leastMargin = Infinity;
  greatestMargin = -Infinity;
  private mixture?: Mixture;
  readonly mass: Float64Array;
  private readonly point: Float64Array;
  private readonly direction: Float64Array;
  private readonly unmoved: Float64Array;
  private readonly rates: Float64Array;

  constructor(
    private readonly plain: System,
    functions: GuardFunctions,
  ) {
    this.layout = plain.layout;
    this.size = plain.size;
    this.guards = new Guards(functions, plain.size);
    this.mass = massOf(plain);
    this.point = new Float64Array(this.size);
    this.direction = new Float64Array(this.size);
    this.unmoved = new Float64Array(this.size);
    this.rates = new Float64Array(this.guards.count);
  }

  get isSliding(): boolean {
    return this.surfaces.length > 0;
  }

  ordering(): Ordering {
    return this.plain.ordering();
  }

  slope(t: number, y: Float64Array, out: Float64Array): void {
    if (this.surfaces.length === 0) this.plain.slope(t, y, out);
    else this.slide(t, y, out);
  }

  derivative(t: number, y: Float64Array, step: Float64Array, out: Float64Array): void {
    if (!this.isSliding) return this.plain.derivative(t, y, step, out);
    const { point, unmoved } = this;
    for (let i = 0; i < y.length; i++) point[i] = y[i] + DIFFERENCE_STEP * step[i];
    this.slide(t, y, unmoved);
    this.slide(t, point, out);
    for (let i = 0; i < y.length; i++) out[i] = (out[i] - unmoved[i]) / DIFFERENCE_STEP;
  }

  forgetMargins(): void {
    this.leastMargin = Infinity;
    this.greatestMargin = -Infinity;
  }

  /** Whether, at the last slope, both sides of every surface still pushed toward it. */
  holdsOn(): boolean {
    return this.surfaces.every(({ weight, attraction }) => attraction < 0 && weight >= 0 && weight <= 1);
  }

  /** The guards' rates along a slope, in an array that is reused. They are NaN for a guard that reads an unknown. */
  guardRates(t: number, y: Float64Array, pace: number, slope: Float64Array): Float64Array {
    const { direction, mass } = this;
    for (let i = 0; i < y.length; i++) direction[i] = mass[i] === 1 ? slope[i] : NaN;
    this.guards.functions.rates(t, y, pace, direction, this.rates);
    return this.rates;
  }

  /** Whether passing all the surfaces at once changes the slope by the sum of their pushes. It follows a slope at (t, y). */
  isAdditive(t: number, y: Float64Array): boolean {
    const { surfaces, plain, point, unmoved } = this;
    const pushes = this.mixture!.pushes.slice(0, surfaces.length);
    plain.slope(t, y, unmoved);
    for (const surface of surfaces) this.takeSide(surface, 1);
    plain.slope(t, y, point);
    for (const surface of surfaces) this.takeSide(surface, 0);
    return point.every((above, i) => {
      const added = pushes.reduce((total, push) => total + push[i], unmoved[i]);
      const size = pushes.reduce((total, push) => total + Math.abs(push[i]), Math.abs(unmoved[i]));
      return Math.abs(above - added) <= 1e-6 * size;
    });
  }

  private takeSide({ members }: Surface, side: 0 | 1): void {
    for (const { guard, modes } of members) this.guards.modes[guard] = modes[side];
  }

  private slide(t: number, y: Float64Array, out: Float64Array): void {
    const { surfaces, plain } = this;
    const count = surfaces.length;
    const { pushes, matrix, weights, columnSizes } = this.mixtureOf(count);
    for (const surface of surfaces) this.takeSide(surface, 0);
    plain.slope(t, y, out);
    const drift = this.guardRates(t, y, 1, out);
    for (let k = 0; k < count; k++) weights[k] = -drift[surfaces[k].members[0].guard];
    for (let j = 0; j < count; j++) {
      const push = pushes[j];
      this.takeSide(surfaces[j], 1);
      plain.slope(t, y, push);
      this.takeSide(surfaces[j], 0);
      for (let i = 0; i < y.length; i++) push[i] -= out[i];
      const rates = this.guardRates(t, y, 0, push);
      for (let k = 0; k < count; k++) matrix[k * count + j] = rates[surfaces[k].members[0].guard];
      surfaces[j].attraction = matrix[j * count + j];
    }
    if (!solveInPlace(matrix, weights, count, columnSizes)) weights.fill(NaN);

    let margin = Infinity;
    for (let j = 0; j < count; j++) {
      const weight = weights[j];
      surfaces[j].weight = weight;
      margin = Math.min(margin, weight, 1 - weight);
      for (let i = 0; i < y.length; i++) {
        const mixed = out[i] + weight * pushes[j][i];
        // A state that the surface holds still must not drift by rounding.
        out[i] = Math.abs(mixed) <= 8 * Number.EPSILON * Math.abs(out[i]) ? 0 : mixed;
      }
    }
    if (margin < this.leastMargin) this.leastMargin = margin;
    if (margin > this.greatestMargin) this.greatestMargin = margin;
  }

  private mixtureOf(count: number): Mixture {
    const pushes = this.mixture?.pushes ?? [];
    while (pushes.length < count) pushes.push(new Float64Array(this.size));
    if (this.mixture?.weights.length !== count)
      this.mixture = {
        pushes,
        matrix: new Float64Array(count * count),
        weights: new Float64Array(count),
        columnSizes: new Float64Array(count),
      };
    return this.mixture;
  }
}
