// A system's Jacobian J in band form, and the matrices s M - J that implicit methods solve with.
import { Band } from "../linear/band.js";
import type { Ordering } from "../linear/ordering.js";
import { derivativeBlocks, elementOf, massOf, ownersOf, type System } from "./system.js";

/** In entries of a real band. A Radau step needs about seven times that. */
const LARGEST_BAND = 2e7;

/** A step along a smaller unit would underflow in the equations' products. */
const SMALLEST_UNIT = 1e-150;

/** Of a sensitivity system it holds only the model's own block, which every direction shares. */
export class Jacobian {
  readonly mass: Float64Array;
  readonly band: Band;
  /** A typical size of each component, at the last update. */
  readonly units: Float64Array;
  private readonly step: Float64Array;
  private readonly change: Float64Array;
  private readonly point: Float64Array;
  private time = 0;
  private readonly owners: Int32Array;
  private readonly largest: Float64Array;

  /** A string says why it cannot be held. */
  static of(system: System): Jacobian | string {
    const ordering = system.ordering();
    const { lower, upper } = ordering;
    if (Band.storage(ordering.rows.length, lower, upper) <= LARGEST_BAND)
      return new Jacobian(system, ordering);
    return `the Jacobian is too large to hold: its ${ordering.rows.length} equations do not fit in a band narrower than ${lower + upper + 1}`;
  }

  private constructor(
    readonly system: System,
    readonly ordering: Ordering,
  ) {
    const { size, layout } = system;
    this.mass = massOf(system);
    this.band = new Band(ordering.rows.length, ordering.lower, ordering.upper);
    [this.units, this.step, this.change, this.point] = [0, 1, 2, 3].map(() => new Float64Array(size));
    const owners = ownersOf(layout);
    this.owners = Int32Array.from(
      this.mass,
      (_, i) => owners[elementOf(layout, i)] + layout.variables.length * Math.floor(i / ordering.rows.length),
    );
    this.largest = new Float64Array(layout.variables.length * derivativeBlocks(layout, size));
  }

  /** Columns a whole band apart share no row, so one derivative gives them all (Curtis, Powell and Reid 1974). */
  update(t: number, y: Float64Array): void {
    const { system, step, change, units, owners, largest } = this;
    const { rows, columns, lower, upper } = this.ordering;
    const { entries, origins, size } = this.band;
    largest.fill(0);
    this.point.set(y);
    this.time = t;
    for (let i = 0; i < y.length; i++) largest[owners[i]] = Math.max(largest[owners[i]], Math.abs(y[i]));
    for (let i = 0; i < y.length; i++) {
      const size = Math.max(Math.abs(y[i]), 1e-3 * largest[owners[i]]);
      units[i] = size > 0 ? Math.max(size, SMALLEST_UNIT) : 1;
    }
    const stride = Math.min(lower + upper + 1, size);
    for (let first = 0; first < stride; first++) {
      step.fill(0);
      for (let j = first; j < size; j += stride) step[columns[j]] = units[columns[j]];
      system.derivative(t, y, step, change);
      for (let j = first; j < size; j += stride) {
        for (let i = Math.max(j - upper, 0), last = Math.min(j + lower, size - 1); i <= last; i++) {
          // An infinite slope, as of √y at 0, would only stop the iteration that moves off it.
          const entry = change[rows[i]] / units[columns[j]];
          entries[origins[i] + j] = entry - entry === 0 ? entry : 0;
        }
      }
    }
  }

  /** Adds to the later blocks of x how their equations change when the first block moves by its part of x. */
  addCoupling(x: Float64Array, isHeld: boolean): void {
    const { step, change, units, mass } = this;
    const { size } = this.band;
    let length = 0;
    for (let i = 0; i < size; i++) length = Math.max(length, Math.abs(x[i]) / units[i]);
    if (!(length > 0)) return;
    for (let i = 0; i < size; i++) step[i] = x[i] / length;
    this.system.derivative(this.time, this.point, step, change);
    for (let i = size; i < x.length; i++)
      if (!(isHeld && mass[i] === 1) && Number.isFinite(change[i])) x[i] += length * change[i];
  }

  /**
   * Marks the states that are zero, and that nothing in the right-hand sides can reach. Pivoting would leave rounding
   * errors in them, from which an absent species might grow. False if there are none.
   */
  findAbsent(real: Float64Array, imaginary: Float64Array | undefined, isAbsent: Uint8Array): boolean {
    const { point, mass } = this;
    const { rows, columns, lower, upper } = this.ordering;
    const { entries, origins, size } = this.band;
    let count = 0;
    for (let i = 0; i < size; i++) {
      isAbsent[i] = Number(point[i] === 0 && real[i] === 0 && !imaginary?.[i] && mass[i] === 1);
      count += isAbsent[i];
    }
    for (let sweep = 0, before = Infinity; count > 0 && count < before; sweep++) {
      before = count;
      for (let place = 0; place < size; place++) {
        const i = sweep % 2 === 0 ? place : size - 1 - place;
        for (let j = Math.max(i - lower, 0); j <= Math.min(i + upper, size - 1) && isAbsent[rows[i]]; j++) {
          if (entries[origins[i] + j] === 0 || isAbsent[columns[j]]) continue;
          isAbsent[rows[i]] = 0;
          count--;
        }
      }
    }
    return count > 0;
  }

  /** |J| |y|: the size of the terms in each equation, so far as they depend on y. */
  termSizes(y: Float64Array, out: Float64Array): void {
    const { rows, columns, lower, upper } = this.ordering;
    const { entries, origins, size } = this.band;
    for (let place = 0; place < y.length; place++) {
      const i = place % size;
      const start = place - i;
      let total = 0;
      for (let j = Math.max(i - lower, 0), last = Math.min(i + upper, size - 1); j <= last; j++)
        total += Math.abs(entries[origins[i] + j] * y[start + columns[j]]);
      out[start + rows[i]] = total;
    }
  }
}

/** A pivot this far below its column's largest entry is rounding. */
const SINGULAR = 2e-14;

/** s M - J for a real or a complex s. A complex number is kept as two neighbouring real ones. */
export class ShiftedMatrix {
  private readonly band: Band;
  private readonly work: Float64Array;
  private readonly spare: Float64Array;
  private readonly isAbsent: Uint8Array;
  private isHeld = false;

  constructor(
    private readonly jacobian: Jacobian,
    private readonly parts: 1 | 2,
  ) {
    const { size, lower, upper } = jacobian.band;
    this.band = new Band(parts * size, parts * (lower + 1) - 1, parts * (upper + 1) - 1);
    this.work = new Float64Array(parts * size);
    this.isAbsent = new Uint8Array(size);
    this.spare = new Float64Array(jacobian.mass.length);
  }

  /**
   * Gives a component that the matrix does not determine, or -1. An infinite shift holds the states
   * still, which leaves the algebraic equations' own matrix; only then is near singularity looked for.
   */
  factor(real: number, imaginary = 0): number {
    const { parts, work } = this;
    const { band: source, mass, units } = this.jacobian;
    const { rows, columns, lower, upper } = this.jacobian.ordering;
    const { entries, origins } = this.band;
    const isHeld = (this.isHeld = real === Infinity);
    entries.fill(0);
    for (let i = 0; i < source.size; i++) {
      for (let j = Math.max(i - lower, 0), last = Math.min(i + upper, source.size - 1); j <= last; j++) {
        const isDiagonal = rows[i] === columns[j] && mass[rows[i]] === 1;
        let entry = -source.entries[source.origins[i] + j];
        if (isHeld && mass[rows[i]] + mass[columns[j]] > 0) entry = Number(isDiagonal);
        else if (isDiagonal) entry += real;
        entries[origins[parts * i] + parts * j] = entry;
        if (parts === 1) continue;
        entries[origins[2 * i + 1] + 2 * j + 1] = entry;
        if (isDiagonal)
          entries[origins[2 * i] + 2 * j + 1] = -(entries[origins[2 * i + 1] + 2 * j] = imaginary);
      }
      work.fill(units[columns[i]], parts * i, parts * (i + 1));
    }
    const column = this.band.factor(work, isHeld ? SINGULAR : 0);
    return column < 0 ? -1 : columns[Math.floor(column / parts)];
  }

  /** In place. */
  solve(real: Float64Array, imaginary?: Float64Array): void {
    const { parts, work, jacobian } = this;
    const { rows, columns } = jacobian.ordering;
    const size = rows.length;
    const hasAbsent = jacobian.findAbsent(real, imaginary, this.isAbsent);
    for (let start = 0; start < real.length; start += size) {
      if (start === size) jacobian.addCoupling(real, this.isHeld);
      if (start === size && imaginary) jacobian.addCoupling(imaginary, this.isHeld);
      for (let i = 0; i < size; i++) work[parts * i] = real[start + rows[i]];
      if (imaginary) for (let i = 0; i < size; i++) work[2 * i + 1] = imaginary[start + rows[i]];
      this.band.solve(work);
      for (let j = 0; j < size && hasAbsent && start === 0; j++)
        if (this.isAbsent[columns[j]]) work.fill(0, parts * j, parts * (j + 1));
      for (let j = 0; j < size; j++) real[start + columns[j]] = work[parts * j];
      if (imaginary) for (let j = 0; j < size; j++) imaginary[start + columns[j]] = work[2 * j + 1];
    }
  }

  /** How far rounding in the equations' terms moves each component: no iteration can do better, in any units. */
  roundingLevels(y: Float64Array, out: Float64Array): void {
    const { spare } = this;
    this.jacobian.termSizes(y, out);
    // With one choice of signs the errors might cancel.
    for (let i = 0; i < out.length; i++) spare[i] = (Math.imul(i, 0x9e3779b9) < 0 ? -1 : 1) * out[i];
    this.solve(out);
    this.solve(spare);
    for (let i = 0; i < out.length; i++)
      out[i] = 8 * Number.EPSILON * Math.max(Math.abs(out[i]), Math.abs(spare[i]));
  }
}
