// What happens at an event: each jump that was reached is crossed, or slid along, and each slide may end.
import type { Tolerance } from "../tolerance.js";
import type { Guards } from "./guards.js";
import type { Surface, SwitchedSystem } from "./switched-system.js";

/** Two guards whose gradients agree so closely belong to one surface. */
const PARALLEL = 1e-9;

export class Transitions {
  /** The solution has slid along surfaces whose effects do not add. */
  isAmbiguous = false;
  private readonly guards: Guards;
  private readonly work: Float64Array;
  /** The guards' rates along two arbitrary directions of the size of the allowed errors. */
  private readonly gradients: Float64Array[];
  private readonly before: Float64Array;

  constructor(
    private readonly system: SwitchedSystem,
    private readonly tolerance: Tolerance,
  ) {
    this.guards = system.guards;
    this.work = new Float64Array(system.size);
    this.gradients = [0, 1].map(() => new Float64Array(this.guards.count));
    this.before = new Float64Array(this.guards.count);
  }

  /** Takes the guards' values from just beyond the event, and gives those that have crossed their new modes. */
  cross(t: number, y: Float64Array): void {
    const { guards } = this;
    this.before.set(guards.values);
    let hasGradients = false;
    for (let k = 0; k < guards.count; k++) {
      if (!guards.hasLeft(k)) continue;
      const { role, isStair, canSlide } = guards.groupOf[k];
      const [old, fresh] = [guards.modes[k], guards.modeAtValue(k)];
      guards.setMode(k, fresh);
      if (role !== "jump" || !canSlide || !Number.isFinite(old - fresh)) continue;
      if (!hasGradients) this.findGradients(t, y);
      hasGradients = true;
      const below = isStair ? Math.min(old, fresh) : -1;
      this.join(k, below, isStair ? below + 1 : 1);
    }
    this.choose(t, y);
  }

  /** Notes where the surfaces' guards stand, before something that may move them. */
  mark(t: number, y: Float64Array): void {
    if (!this.system.isSliding) return;
    this.guards.evaluate(t, y);
    this.before.set(this.guards.values);
  }

  /** After the equations have changed: ends the slides whose surface has moved away since `mark`, or no longer attracts. */
  reconsider(t: number, y: Float64Array): void {
    const { system, guards } = this;
    if (!system.isSliding) return;
    this.findGradients(t, y);
    guards.evaluate(t, y);
    for (const surface of system.surfaces) {
      const { guard } = surface.members[0];
      const shift = Math.abs(guards.values[guard] - this.before[guard]);
      if (!(shift <= this.errorOf(guard))) this.leave(surface);
    }
    this.choose(t, y);
  }

  private findGradients(t: number, y: Float64Array): void {
    const { work, system, tolerance } = this;
    const allowed = tolerance.allowed(y, y);
    this.gradients.forEach((gradient, trial) => {
      for (let i = 0; i < y.length; i++)
        work[i] =
          (allowed[i] + 1e-15 * tolerance.sizeOf(i)) * (0.5 + 0.3 * Math.sin((i + 1) * (trial + Math.SQRT2)));
      gradient.set(system.guardRates(t, y, 0, work));
    });
  }

  /** How far the states' allowed errors move the guard. */
  private errorOf(guard: number): number {
    return Math.abs(this.gradients[0][guard]) + Math.abs(this.gradients[1][guard]);
  }

  /** Adds the guard to the surface that it lies on, or makes one for it. */
  private join(guard: number, below: number, above: number): void {
    const [first, second] = this.gradients;
    if (!(this.errorOf(guard) > 0)) return;
    this.guards.isWatched[guard] = 0;
    for (const { members } of this.system.surfaces) {
      const lead = members[0].guard;
      const [p, q] = [first[guard] / first[lead], second[guard] / second[lead]];
      if (!(Math.abs(p / q - 1) <= PARALLEL)) continue;
      members.push({ guard, modes: p > 0 ? [below, above] : [above, below] });
      return;
    }
    this.system.surfaces.push({ members: [{ guard, modes: [below, above] }], weight: NaN, attraction: NaN });
  }

  /** Lets go of surfaces, the least able to hold first, until the solution can slide along all that are left. */
  private choose(t: number, y: Float64Array): void {
    const { system } = this;
    while (system.isSliding) {
      system.slope(t, y, this.work);
      const { surfaces } = system;
      const repelling = surfaces.find(({ attraction }) => !(attraction < 0));
      const worst =
        repelling ??
        surfaces.reduce((most, own) =>
          Math.abs(most.weight - 0.5) > Math.abs(own.weight - 0.5) ? most : own,
        );
      if (!repelling && worst.weight > 0 && worst.weight < 1) {
        this.isAmbiguous ||= surfaces.length > 1 && !system.isAdditive(t, y);
        return;
      }
      const isDecided = !repelling && !Number.isNaN(worst.weight);
      this.guards.evaluate(t, y);
      this.leave(worst, isDecided ? Number(worst.weight > 0.5) : undefined);
    }
  }

  /** Without a side, each guard takes the one that its value lies on. */
  private leave(surface: Surface, side?: number): void {
    const { guards, system } = this;
    system.surfaces = system.surfaces.filter((other) => other !== surface);
    for (const { guard, modes } of surface.members) {
      // A slide ends at a tangent, where for a while the guard is nothing but error.
      if (side !== undefined) guards.forceMode(guard, modes[side], this.errorOf(guard));
      else guards.forceMode(guard, guards.modeAtValue(guard), 0);
    }
  }
}
