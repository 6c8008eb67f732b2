// How much the errors of the surrogates in a formula may change it.
import type { Context } from "../../graph/context.js";
import { fittedQuantity, surrogatesIn, type SurrogateJob } from "../../graph/job.js";
import type { Quantity } from "../../graph/quantity.js";
import { recordingsOf } from "../../graph/recorded.js";
import { add, sub } from "../../kernel/algebra.js";
import { constant, has, Trait } from "../../kernel/expr.js";
import { replaceLeaves } from "../../kernel/rewrite.js";
import { column, dot, sum } from "../../numerics/linear/vectors.js";
import { fixedDraws } from "./runs.js";

const DRAWS = 2000;
const MOST_NUMBERS = 1e6;

/** What every surrogate's result holds. */
export interface Stated {
  error: number;
  /** For each element, the mean squared error. */
  squaredErrors: Float64Array;
}

/** For each element, the mean square and the mean size of its error. */
export interface Inherited {
  squaredErrors: Float64Array;
  meanErrors: Float64Array;
}

/**
 * Moves each surrogate by its root mean squared error, and sees how far the formula follows. A formula that also runs
 * a solver is not run for this: it takes the surrogates' `error` as a fraction of its own `variances`.
 */
export async function inheritedErrors(
  of: Quantity,
  variances: Float64Array,
  { engine }: Context,
): Promise<Inherited> {
  const squaredErrors = new Float64Array(of.size);
  const meanErrors = new Float64Array(of.size);
  const count = Math.min(DRAWS, Math.ceil(MOST_NUMBERS / of.size));
  const changesBy = async (job: SurrogateJob, shifts: Float64Array): Promise<Float64Array> => {
    const leaf = fittedQuantity(job, "standIn").equations;
    const [moved] = replaceLeaves([of.equations], [[leaf, add(leaf, constant(shifts))]]);
    return (await engine.tabulate(sub(moved, of.equations), fixedDraws(of.inputs, count))).values;
  };
  for (const job of surrogatesIn(of.equations)) {
    const stated = engine.resultOf(job) as Partial<Stated>;
    // A user's own surrogate need not state an error.
    if (!stated.error || !stated.squaredErrors) continue;
    if (has(of.equations, Trait.costly) || recordingsOf(of).length > 0) {
      variances.forEach((variance, j) => {
        squaredErrors[j] += stated.error! * variance;
        meanErrors[j] += Math.sqrt(stated.error! * variance);
      });
      continue;
    }
    // Moved alike, two elements would cancel in their difference, so they are also moved in turn up and down.
    const alike = stated.squaredErrors.map(Math.sqrt);
    const patterns = alike.length > 1 ? [alike, alike.map((shift, k) => (k % 2 ? -shift : shift))] : [alike];
    const tables = await Promise.all(patterns.map((shifts) => changesBy(job, shifts)));
    for (let j = 0; j < of.size; j++) {
      const changes = tables.map((table) => column(table, of.size, j).filter(Number.isFinite).map(Math.abs));
      squaredErrors[j] += Math.max(...changes.map((own) => dot(own, own) / (own.length || 1)));
      meanErrors[j] += Math.max(...changes.map((own) => sum(own) / (own.length || 1)));
    }
  }
  return { squaredErrors, meanErrors };
}
