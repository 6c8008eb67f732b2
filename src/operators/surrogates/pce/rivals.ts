// Sparse fits of several degrees can all match the runs and still differ widely beyond them, in an input's tails.
// Choosing the least leave-one-out error then favours a lucky one, so each is also held against the others.
import type { Quantity } from "../../../graph/quantity.js";
import { seriesRows, termsOf, type Series } from "../../../numerics/polynomials/basis.js";
import { accuracyOf } from "../accuracy.js";
import type { Fit } from "./fitter.js";

/** A fit whose error is more than this many times another's says nothing of it. */
const RIVAL = 1000;

/** For each output, the mean square of the difference, which for orthonormal terms is that of the coefficients. */
function squaredDistances(first: Series, second: Series): number[] {
  const [own, other] = [first, second].map((series) => ({
    keys: termsOf(series.basis).map((term) => JSON.stringify(term)),
    rows: seriesRows(series),
  }));
  return own.rows.map((row, j) => {
    const gaps = new Map(own.keys.map((key, t) => [key, row[t]]));
    other.keys.forEach((key, t) => gaps.set(key, (gaps.get(key) ?? 0) - other.rows[j][t]));
    return [...gaps.values()].reduce((total, gap) => total + gap * gap, 0);
  });
}

/** A fit is at least as far from the truth as it is from a rival, less the rival's error. The two best rivals must agree on that. */
function heldAgainst(fit: Fit, others: Fit[], of: Quantity): Fit {
  const rivals = others.filter(({ accuracy }) => accuracy.error < RIVAL * fit.accuracy.error).slice(0, 2);
  if (rivals.length < 2) return fit;
  const [first, second] = rivals.map(({ expansion }) =>
    squaredDistances(fit.expansion, expansion).map((square, j) =>
      Math.max(Math.sqrt(square) - Math.sqrt(expansion.squaredErrors[j]), 0),
    ),
  );
  const { squaredErrors: stated, meanErrors } = fit.expansion;
  const squaredErrors = stated.map((own, j) => Math.max(own, Math.min(first[j], second[j]) ** 2));
  return {
    ...fit,
    accuracy: accuracyOf(of, squaredErrors, fit.accuracy.moments),
    expansion: {
      ...fit.expansion,
      squaredErrors,
      meanErrors: meanErrors.map((own, j) => own * Math.sqrt(squaredErrors[j] / stated[j] || 1)),
    },
  };
}

export function bestOfRivals(fits: Fit[], of: Quantity): Fit {
  const byError = (p: Fit, q: Fit): number => p.accuracy.error - q.accuracy.error;
  const ranked = fits.toSorted(byError);
  return ranked
    .slice(0, 3)
    .map((fit, rank) => heldAgainst(fit, ranked.toSpliced(rank, 1), of))
    .sort(byError)[0];
}
