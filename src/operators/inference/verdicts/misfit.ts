// Whether a model, its discrepancy and the noise can together have given the data.
import { brief, count } from "../../../messages/wording.js";
import { gammaLogTail } from "../../../numerics/special/gamma.js";

/** How often a sound fit may be called a poor one. */
const FALSE_ALARMS = 0.001;

export function chiSquareTail(value: number, degrees: number): number {
  return Math.exp(gammaLogTail(value / 2, degrees / 2, -1));
}

/** At a draw of the posterior, a sound fit's misfit follows χ², however its discrepancy is correlated. */
export function isImplausible(misfit: number, measurements: number): boolean {
  return chiSquareTail(misfit, measurements) < FALSE_ALARMS;
}

export function describeMisfit(misfit: number, measurements: number): string {
  return `the measurements lie further from the model than its discrepancy and the noise allow: χ² is ${brief(misfit, 3)} for ${count(measurements, "measurement")}`;
}

export const MEND_MISFIT = "Let the kernel's variance be larger or its length shorter, or infer the noise.";
