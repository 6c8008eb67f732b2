// How many of the data a 90% band holds, and whether the fit is in doubt.
import type { Batch, Context } from "../../../graph/context.js";
import type { Posterior } from "../../../graph/sampling.js";
import type { Expr } from "../../../kernel/expr.js";
import { count } from "../../../messages/wording.js";
import { column, sum } from "../../../numerics/linear/vectors.js";
import { leaveOneOutWeights, mixtureCdf } from "../../../numerics/statistics/leave-one-out.js";
import { sortedQuantile } from "../../../numerics/statistics/quantiles.js";
import { hasSeen, nameOfSet, type Fit } from "../likelihood/fit.js";
import { describeMisfit, isImplausible, MEND_MISFIT } from "./misfit.js";

/** The band that `predict` shows. Its elements count through all the data sets. */
interface Band {
  data: Float64Array;
  isInside: boolean[];
  isConditioned: boolean;
}

interface Tally {
  inside: number;
  seen: number;
}

/** The last columns of the batch that `checkCoverage` reads. */
export function leftOutColumns({ sets }: Fit): Expr[] {
  return sets.flatMap(({ discrepancy }) => {
    if (!discrepancy) return [];
    const { scores, logs, misfit } = discrepancy.leftOut();
    return [scores, logs, misfit];
  });
}

/** Fewer than chance would leave of independent measurements. */
function isTooFew({ inside, seen }: Tally): boolean {
  return inside < 0.9 * seen - 3.5 * Math.sqrt(0.09 * seen) - 0.5;
}

function total(tallies: Tally[]): Tally {
  return { inside: sum(tallies.map(({ inside }) => inside)), seen: sum(tallies.map(({ seen }) => seen)) };
}

/** Each measurement against the band that the others predict. The set's columns begin at `first`. */
function testLeftOut(
  { values, width }: Batch,
  first: number,
  seen: number,
  isFitted: boolean,
): Tally & { misfit: number; isPoor: boolean } {
  let inside = 0;
  for (let i = 0; i < seen; i++) {
    const weights = isFitted ? leaveOneOutWeights(column(values, width, first + seen + i)) : undefined;
    const below = mixtureCdf(column(values, width, first + i), weights);
    if (below >= 0.05 && below <= 0.95) inside++;
  }
  // Neighbours under a smooth kernel leave their bands together, so the count is not binomial and χ² decides.
  // Most draws that were not fitted to these data miss them even if the model is right, so of those the best is judged.
  const misfits = column(values, width, first + 2 * seen).sort();
  const misfit = isFitted ? sortedQuantile(misfits, 0.5) : misfits[0];
  const isPoor = isImplausible(misfit, seen) && (isFitted || isTooFew({ inside, seen }));
  return { inside, seen, misfit, isPoor };
}

/** Gives the coverage, and warns if a posterior's band misses its data. */
export function checkCoverage(
  fit: Fit,
  { data, isInside, isConditioned }: Band,
  batch: Batch,
  given: Posterior | undefined,
  context: Context,
): number {
  const independent: Tally[] = [];
  const correlated: Tally[] = [];
  let start = 0;
  let first = batch.width - sum(leftOutColumns(fit).map(({ size }) => size));
  for (const [index, set] of fit.sets.entries()) {
    const end = start + set.data.size;
    const seen = data.subarray(start, end).filter((y) => !Number.isNaN(y)).length;
    const shown = { inside: isInside.slice(start, end).filter(Boolean).length, seen };
    start = end;
    if (!set.discrepancy) {
      independent.push(shown);
      continue;
    }
    const leftOut = testLeftOut(batch, first, seen, hasSeen(given, set));
    first += 2 * seen + 1;
    correlated.push(isConditioned ? leftOut : shown);
    if (given && leftOut.isPoor)
      context.warn(
        "poor-prediction",
        `For ${nameOfSet(fit, index)}, ${describeMisfit(leftOut.misfit, seen)}. Predicted from the others, ${leftOut.inside} of them fall in the band that should hold 90%. ${MEND_MISFIT}`,
      );
  }
  const plain = total(independent);
  if (given && isTooFew(plain))
    context.warn(
      "poor-prediction",
      `Only ${plain.inside} of the ${count(plain.seen, "measurement")} lie in the band that should hold 90%. The model misses something, or the noise is set too low: add a \`discrepancy\`, or infer the noise.`,
    );
  const { inside, seen } = total([plain, ...correlated]);
  return inside / seen;
}
