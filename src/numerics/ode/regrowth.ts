import type { System } from "../equations/system.js";
import type { Step } from "./method.js";
import type { Tolerance } from "./tolerance.js";

const PROBES_PER_STEP = 4;

/**
 * Notices when a state that is too small to be followed grows by itself, and so magnifies its error. Growth that is
 * fed from outside, as by a new dose, does no harm.
 */
export class Regrowth {
  /** The first state that was seen to, or -1. */
  suspect = -1;
  /** By state: the logarithm of the factor by which it has multiplied itself while it was lost. */
  private readonly gains: Float64Array;
  private readonly point: Float64Array;
  private readonly slope: Float64Array;
  private readonly fed: Float64Array;
  private turn = 0;

  constructor(
    private readonly system: System,
    private readonly step: Step,
    private readonly tolerance: Tolerance,
  ) {
    this.gains = new Float64Array(tolerance.ownStates);
    this.point = new Float64Array(system.size);
    this.slope = new Float64Array(system.size);
    this.fed = new Float64Array(system.size);
  }

  reset(): void {
    this.suspect = -1;
    this.turn = 0;
    this.gains.fill(0);
  }

  /** After a step was accepted and noted. */
  look(isImplicit: boolean): void {
    if (this.suspect >= 0) return;
    if (this.tolerance.revived >= 0) this.judgeRevival(this.tolerance.revived);
    if (isImplicit || this.tolerance.isRising) this.probeRates();
  }

  /** A long implicit step damps even an unstable mode, so the state might never be seen to return. */
  private probeRates(): void {
    const { gains, point, slope, tolerance } = this;
    const { next, clock } = this.step;
    const probes = Math.min(PROBES_PER_STEP, tolerance.lostCount);
    for (let probe = 0; probe < probes; probe++) {
      do this.turn = (this.turn + 1) % gains.length;
      while (!tolerance.isLost(this.turn));
      const state = this.turn;
      const size = Math.max(tolerance.faint[state], 1e-150);
      point.fill(0);
      point[state] = size;
      this.system.derivative(clock[0] + clock[1], next, point, slope);
      const gain = ((slope[state] / size) * clock[1] * tolerance.lostCount) / probes;
      gains[state] = Math.max(gains[state] + gain, 0) || 0;
      if (gains[state] > 2) this.suspect = state;
    }
  }

  /** Compares the state's growth with what the small states would be fed if they were all zero. */
  private judgeRevival(state: number): void {
    const { point, slope, fed, system } = this;
    const { next, clock } = this.step;
    const { faint, ownStates, isUnsure } = this.tolerance;
    point.set(next);
    for (let i = 0; i < ownStates; i++) if (isUnsure[i]) point[i] = 0;
    system.slope(clock[0] + clock[1], next, slope);
    system.slope(clock[0] + clock[1], point, fed);
    let supply = 0;
    for (let i = 0; i < ownStates; i++) if (isUnsure[i]) supply += Math.abs(fed[i]) / faint[i];
    if (supply < (0.1 * Math.abs(slope[state])) / faint[state]) this.suspect = state;
  }
}
