import { normalLogCdf } from "../special/normal.js";

/** This fraction of the weights, the largest, are cut down to the next. */
const CAPPED = 0.001;

/**
 * Weights that turn draws of a posterior into draws of the one without a datum, from that datum's log density at each.
 * The cap keeps a stray draw from deciding all, as one in the tail of a normal approximation would.
 */
export function leaveOneOutWeights(logDensities: Float64Array): Float64Array {
  const least = logDensities.slice().sort()[Math.floor(CAPPED * logDensities.length)];
  return logDensities.map((own) => Math.exp(Math.min(least - own, 0)));
}

/** The CDF of a mixture of normal laws at a value, from the value's score under each. */
export function mixtureCdf(scores: Float64Array, weights?: Float64Array): number {
  let below = 0;
  let total = 0;
  for (let i = 0; i < scores.length; i++) {
    const weight = weights?.[i] ?? 1;
    below += weight * Math.exp(normalLogCdf(scores[i]));
    total += weight;
  }
  return below / total;
}
