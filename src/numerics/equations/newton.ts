// Damped Newton iteration. A step is judged by the size of the next correction, not by the residual, so the
// equations' units do not matter (Deuflhard 2004, 3.3).
import { Jacobian, ShiftedMatrix } from "./jacobian.js";
import { equationName, variableName, type System } from "./system.js";

const MOST_ITERATIONS = 600;
/** While corrections shrink this fast, the matrix is kept. So a linear system is assembled once. */
const FAST = 0.02;
/** A wide band costs as much as many iterations, and is kept longer. */
const [WIDE, FAST_IF_WIDE] = [30, 0.3];
/** A guess at which the matrix is singular, such as 0 for x² = 2, is moved by these shares of its size. */
const NUDGES = [0.1, -0.3, 1];

/** The residual is probed so many tolerances from a solution, in up to so many directions. */
const [PROBE_DISTANCE, MOST_PROBES] = [16, 10];

export interface Failure {
  kind: "undefined" | "singular" | "stalled";
  reason: string;
}

/** Solves s M (x - anchor) = F(t, x). With an infinite s the states stay put, and only the unknowns move. */
export class Newton {
  private readonly matrix: ShiftedMatrix;
  private readonly residual: Float64Array;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private readonly correction: Float64Array;
  private readonly rounding: Float64Array;
  private readonly largest: Float64Array;
  /** The residuals that no probe has yet shown to be small; zero for the others. */
  private readonly unconfirmed: Float64Array;
  /** The shift that the matrix is factored for. */
  private factored = NaN;
  private t = 0;
  private shift = Infinity;
  private anchor: Float64Array;

  constructor(readonly jacobian: Jacobian) {
    this.matrix = new ShiftedMatrix(jacobian, 1);
    [
      this.residual,
      this.step,
      this.trial,
      this.correction,
      this.rounding,
      this.largest,
      this.anchor,
      this.unconfirmed,
    ] = Array.from({ length: 8 }, () => new Float64Array(jacobian.mass.length));
  }

  /** A run must not depend on the one before it. */
  forget(): void {
    this.factored = NaN;
  }

  /** Improves x in place, to the relative tolerance. */
  solve(t: number, x: Float64Array, tolerance: number, shift = Infinity, anchor = x): Failure | undefined {
    const { residual, step, trial, correction, largest } = this;
    const { layout } = this.jacobian.system;
    const { lower, upper } = this.jacobian.ordering;
    this.t = t;
    this.shift = shift;
    this.anchor = anchor;
    const odd = this.evaluate(x);
    if (odd >= 0)
      return { kind: "undefined", reason: `${equationName(layout, odd)} is ${residual[odd]} at the guess` };
    largest.fill(0);
    let isFresh = false;
    let isKnown = false;
    for (let iteration = 0, nudges = 0; iteration < MOST_ITERATIONS; iteration++) {
      if (!(Math.abs(this.factored / shift - 1) < 1e-3 || this.factored === shift)) {
        const free = this.refresh(x);
        if (free >= 0 && nudges === NUDGES.length)
          return { kind: "singular", reason: `the equations do not determine ${variableName(layout, free)}` };
        if (free >= 0) this.nudge(x, NUDGES[nudges++]);
        if (this.evaluate(x) >= 0 || free >= 0) continue;
        isFresh = true;
        isKnown = false;
      }
      step.set(isKnown ? correction : residual);
      if (!isKnown) this.matrix.solve(step);
      for (let i = 0; i < x.length; i++) largest[i] = Math.max(largest[i], Math.abs(x[i]));
      if (this.isNegligible(step, x, tolerance)) {
        if (this.finish(x, tolerance)) return undefined;
        continue;
      }

      const size = this.sizeOf(step, x);
      let damping = 1;
      let ratio = Infinity;
      for (; damping > 1e-30; damping *= ratio < 10 ? 0.5 : 0.1) {
        this.advance(trial, x, damping);
        ratio = this.evaluate(trial) >= 0 ? Infinity : this.sizeOf(this.corrected(), x) / size;
        if (ratio < 1 - damping / 4 || !isFresh) break;
      }
      const isBetter = ratio < (isFresh ? 1 - damping / 4 : 0.5) && damping > 1e-30;
      if (!isBetter && isFresh) break;
      if (isBetter) x.set(trial);
      if (isBetter && damping === 1 && this.isNegligible(correction, x, tolerance)) {
        step.set(correction);
        if (this.finish(x, tolerance)) return undefined;
        continue;
      }
      if (!(isBetter && ratio < (lower + upper > WIDE ? FAST_IF_WIDE : FAST))) this.forget();
      isFresh = false;
      isKnown = true;
    }
    return this.stalled(x);
  }

  /** Fills the residual, and gives the first of its rows that is not finite, or -1. */
  private evaluate(x: Float64Array): number {
    const { residual, shift, anchor } = this;
    const { system, mass } = this.jacobian;
    system.slope(this.t, x, residual);
    for (let i = 0; i < x.length; i++) {
      if (mass[i] === 1) residual[i] = shift === Infinity ? 0 : residual[i] - shift * (x[i] - anchor[i]);
      if (residual[i] - residual[i] !== 0) return i;
    }
    return -1;
  }

  private refresh(x: Float64Array): number {
    const { jacobian, matrix, rounding } = this;
    jacobian.update(this.t, x);
    const free = matrix.factor(this.shift);
    this.factored = free < 0 ? this.shift : NaN;
    if (free < 0) matrix.roundingLevels(x, rounding);
    return free;
  }

  private corrected(): Float64Array {
    this.correction.set(this.residual);
    this.matrix.solve(this.correction);
    return this.correction;
  }

  private advance(out: Float64Array, x: Float64Array, damping: number): void {
    for (let i = 0; i < x.length; i++) out[i] = x[i] + damping * this.step[i];
  }

  private nudge(x: Float64Array, share: number): void {
    const { mass, units } = this.jacobian;
    for (let i = 0; i < x.length; i++) if (mass[i] === 0) x[i] += share * units[i] * (1 + ((i * 0.618) % 1));
  }

  /** The change in x[i] that does not count. */
  private slack(x: Float64Array, i: number, tolerance: number): number {
    const { units, system } = this.jacobian;
    // A root at zero has no relative accuracy, and a high mode needs only that of the whole expansion.
    const floor = system.layout.isGalerkin ? tolerance * units[i] : 4 * Number.EPSILON * this.largest[i];
    return tolerance * Math.abs(x[i]) + this.rounding[i] + floor;
  }

  private isNegligible(change: Float64Array, x: Float64Array, tolerance: number): boolean {
    for (let i = 0; i < x.length; i++)
      if (!(Math.abs(change[i]) <= this.slack(x, i, tolerance))) return false;
    return true;
  }

  /**
   * Takes the last, negligible step if the residual confirms it. A step is tiny too where the equations are steep,
   * however far off the root is. Then x moves off that place, for the iteration to go on.
   */
  private finish(x: Float64Array, tolerance: number): boolean {
    if (this.isConfirmed(x, tolerance)) {
      this.advance(x, x, 1);
      return true;
    }
    this.placeProbe(x, tolerance, 0);
    if (this.evaluate(this.trial) < 0) x.set(this.trial);
    this.forget();
    return false;
  }

  /** Whether moving x by a few tolerances changes each equation by as much as its residual. */
  private isConfirmed(x: Float64Array, tolerance: number): boolean {
    const { residual, unconfirmed } = this;
    unconfirmed.set(residual);
    for (let probe = 0; unconfirmed.some((value) => value !== 0); probe++) {
      if (probe === MOST_PROBES) return false;
      this.placeProbe(x, tolerance, probe);
      this.evaluate(this.trial);
      for (let i = 0; i < x.length; i++)
        if (Math.abs(residual[i] - unconfirmed[i]) >= Math.abs(unconfirmed[i])) unconfirmed[i] = 0;
    }
    return true;
  }

  /** The first probe lies the way of the step, and the second the other way. The rest are scattered. */
  private placeProbe(x: Float64Array, tolerance: number, probe: number): void {
    const { trial, step } = this;
    const { mass } = this.jacobian;
    for (let i = 0; i < x.length; i++) {
      const scatter = Math.imul(Math.imul(i + 1, i + probe), Math.imul(probe + 1, 0x9e3779b9)) / 2 ** 31;
      const way = probe < 2 ? (1 - 2 * probe) * Math.sign(step[i]) : Math.sign(scatter);
      const distance = PROBE_DISTANCE * (1 + Math.abs(scatter)) * this.slack(x, i, tolerance);
      trial[i] = mass[i] === 1 && this.shift === Infinity ? x[i] : x[i] + way * distance;
    }
  }

  /** Relative to x, or to the step where x is smaller. What is only rounding does not count. */
  private sizeOf(change: Float64Array, x: Float64Array): number {
    const { step, rounding } = this;
    let total = 0;
    for (let i = 0; i < x.length; i++) {
      if (x[i] === 0 && step[i] === 0) continue;
      total +=
        (Math.max(Math.abs(change[i]) - rounding[i], 0) /
          Math.max(x[i] === 0 ? 0 : this.jacobian.units[i], Math.abs(step[i]), Math.abs(x[i]))) **
        2;
    }
    return Math.sqrt(total);
  }

  private stalled(x: Float64Array): Failure {
    const { residual, trial, jacobian } = this;
    this.evaluate(x);
    jacobian.termSizes(jacobian.units, trial);
    const shares = residual.map((value, i) => Math.abs(value) / trial[i] || 0);
    const worst = shares.indexOf(shares.reduce((most, share) => Math.max(most, share)));
    return {
      kind: "stalled",
      reason: `Newton's method stalled where ${equationName(jacobian.system.layout, worst)} is off by ${Number(residual[worst].toPrecision(3))}`,
    };
  }
}

/** Why a Galerkin matrix can be singular when the model's own is not (Pulch 2011, section 3). */
export const SINGULAR_GALERKIN =
  "Unless the model's own is singular too, its derivative in the unknowns changes sign across the inputs' range, or is otherwise indefinite there, " +
  'so that its averages cancel. Another degree may escape that by chance; `method = "quadrature"` does not couple the runs';

/** What `solve` compiles to. */
export class SteadySolver {
  private newton?: Newton | string;

  constructor(private readonly system: System) {}

  solve(out: Float64Array, guess: Float64Array, [tolerance]: Float64Array): string | undefined {
    if (!this.newton) {
      const jacobian = Jacobian.of(this.system);
      this.newton = typeof jacobian === "string" ? jacobian : new Newton(jacobian);
    }
    if (typeof this.newton === "string") return this.newton;
    out.set(guess);
    this.newton.forget();
    const failure = this.newton.solve(0, out, tolerance);
    if (failure?.kind !== "singular") return failure && `\`solve\` found no solution: ${failure.reason}`;
    return this.system.layout.isGalerkin
      ? `the Galerkin matrix is singular: ${failure.reason}. ${SINGULAR_GALERKIN}`
      : `\`solve\` met a singular Jacobian: ${failure.reason}`;
  }
}
