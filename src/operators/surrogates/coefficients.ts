import { dimensionOf } from "../../graph/inputs.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, quantity } from "../../graph/params.js";
import { array, record, stack } from "../../graph/types.js";
import { concatenate } from "../../numerics/linear/vectors.js";
import { termsOf, usedTerms } from "../../numerics/polynomials/basis.js";
import { partOfSurrogate, readExpansion } from "./expansion.js";

export const coefficients = defineOperator({
  summary: "Lists a chaos expansion's terms and their coefficients.",
  details:
    "Each row of `terms` holds a term's degree in each input, the inputs in the order of their names. `values[k]` has the quantity's shape. " +
    "The basis is orthonormal, so the first value is the mean and the squares of the others sum to the variance. Terms that are zero throughout are left out.",
  params: { expansion: quantity() },
  example: {
    study: "x ~ Normal(0, 1)\ncoefficients(pce(1 + 3 * x + x^2, degree = 2)).values^2",
    gives: [4, 9, 2],
  },
  returns({ expansion }) {
    if (partOfSurrogate(expansion, "expansion"))
      return record({ terms: array(null, dimensionOf(expansion.inputs)), values: stack(null, expansion) });
    throw new ArgumentError(
      "expansion",
      "this is not a chaos expansion",
      "give the result of `pce` or `stochastic_root`, or an element or a field of one",
    );
  },
  run({ expansion }, { engine }) {
    const { basis, rows } = readExpansion(partOfSurrogate(expansion, "expansion")!, engine);
    const [all, used] = [termsOf(basis), usedTerms({ basis, coefficients: concatenate(rows) })];
    const terms = new Float64Array(used.length * basis.dimension);
    used.forEach((t, row) =>
      all[t].forEach(({ coordinate, degree }) => (terms[row * basis.dimension + coordinate] = degree)),
    );
    return { terms, values: Float64Array.from(used.flatMap((t) => rows.map((row) => row[t]))) };
  },
  figures: async () => (await import("../figures/surrogates.js")).coefficientFigures,
});
