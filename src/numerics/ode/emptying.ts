import type { System } from "../equations/system.js";
import type { Step } from "./method.js";
import type { Tolerance } from "./tolerance.js";

/** A state is about to reach zero if it would within so many of the shortest steps. */
const STEPS_AHEAD = 1e4;

/**
 * Where the step cannot shrink further: sets to zero the states that are about to reach it, as the level of a draining
 * tank does, if the equations allow that. True if it did.
 */
export function emptyStates(system: System, { y, clock }: Step, tolerance: Tolerance): boolean {
  const slope = new Float64Array(y.length);
  system.slope(clock[0], y, slope);
  const emptied = y.map((value, i) => {
    const timeLeft = -value / slope[i];
    const isDue = timeLeft > 0 && timeLeft < STEPS_AHEAD * clock[1];
    return i < tolerance.ownStates && isDue && Math.abs(value) <= tolerance.overall(i) ? 0 : value;
  });
  if (emptied.every((value, i) => value === y[i])) return false;
  system.slope(clock[0], emptied, slope);
  if (!slope.every(Number.isFinite)) return false;
  y.set(emptied);
  return true;
}
