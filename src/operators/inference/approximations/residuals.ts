// A posterior as a least-squares problem, which is all that a Kalman inversion can take.
import { splitAmong } from "../../../graph/inputs.js";
import { Quantity } from "../../../graph/quantity.js";
import { array, record } from "../../../graph/types.js";
import { add, div, square } from "../../../kernel/algebra.js";
import { broadcast, reduce } from "../../../kernel/arrays.js";
import type { Expr } from "../../../kernel/expr.js";
import { concat } from "../../../kernel/layout.js";
import { logStretch } from "../../laws/unconstrained.js";
import type { Fit } from "../likelihood/fit.js";

export interface Residuals {
  /** What a run gives. Its first number is the log density that the inversion aims at. */
  quantity: Quantity;
  /** How many of the residuals belong to the data. They come first. */
  measured: number;
  /** A run's residuals, given the run at the centre. */
  centred(output: Float64Array, centre: Float64Array): Float64Array;
  /** Each datum's squared residual in a run. It is 0 where the datum is missing. */
  surprises(output: Float64Array): Float64Array;
}

/** `position` holds the inputs' normal scores. */
export function residualsOf(fit: Fit, position: Expr, hasPrior: boolean): Residuals {
  const { scores, rests } = fit.squares(fit.sets.filter(({ counts }) => !counts));
  const counted = fit.sets.flatMap((set) => (set.counts ? [set.counts()] : []));
  const [gaps, spreads, logs] = (["gaps", "spreads", "logs"] as const).map((part) =>
    concat(counted.map((own) => own[part])),
  );
  const own = hasPrior ? splitAmong(fit.inputs, position).map((z, i) => ({ z, law: fit.inputs[i].law })) : [];
  const priors = concat(own.flatMap(({ z, law }) => (law.improper ? [] : [z])));
  const stretches = concat(
    own.flatMap(({ z, law }) => (law.improper ? [broadcast(logStretch(law, z), z.shape)] : [])),
  );
  const logPrior = [stretches, div(square(priors), -2)].flatMap((terms) =>
    terms.size ? [reduce("add", terms)] : [],
  );
  const residuals = concat([gaps, scores, priors, rests, stretches]);
  const firstRest = gaps.size + scores.size + priors.size;
  return {
    quantity: new Quantity(
      concat([add(fit.equations, ...logPrior), residuals, spreads, logs]),
      record({ log_density: array(), residual: array(residuals.size + 2 * gaps.size) }),
      "fit",
    ),
    measured: gaps.size + scores.size,
    surprises: (output) =>
      output.slice(1, 1 + gaps.size + scores.size).map((value, i) => {
        if (i >= gaps.size) return value ** 2;
        // One rare event lies very many standard deviations from its mean, and its log mass is the fairer measure.
        const spread = output[1 + residuals.size + i] || 1;
        return Math.min((value / spread) ** 2, Math.abs(2 * output[1 + residuals.size + gaps.size + i]));
      }),
    // Both corrections are Fisher's scoring. A count is weighed by its spread at the centre, and a rest's residual
    // is -1 there, so that its square has the rest's slope.
    centred(output, centre) {
      const weighed = (run: Float64Array, i: number): number =>
        run[1 + i] / (centre[1 + residuals.size + i] || 1);
      // Where the counts are all but impossible, their gaps no longer feel the model, and their logarithms still do.
      let squares = 0;
      for (let i = 0; i < gaps.size; i++) squares += weighed(centre, i) ** 2;
      const isFar = squares > 1e4 * gaps.size;
      return output.slice(1, 1 + residuals.size).map((value, i) => {
        if (i >= gaps.size) return i < firstRest ? value : value - centre[1 + i] - 1;
        return isFar
          ? Math.sqrt(Math.abs(2 * output[1 + residuals.size + gaps.size + i]))
          : weighed(output, i);
      });
    },
  };
}
