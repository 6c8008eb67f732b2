import { inputOf } from "../../graph/inputs.js";
import { hasRandomParameters, type Law } from "../../graph/law.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, integer, type Param } from "../../graph/params.js";
import { array, record } from "../../graph/types.js";
import { Problem } from "../../messages/diagnostic.js";
import { brief, count } from "../../messages/wording.js";
import { gaussRule } from "../../numerics/polynomials/gauss.js";
import { recurrencesOf } from "./measure.js";
import { properLaw } from "./values.js";

export const LONGEST_RULE = 150;

const oneLaw: Param<Law> = {
  expects: "a law, or an input",
  read(value, site) {
    const input = inputOf(value);
    const law = properLaw.read(input?.isPlain ? input.source : value, site);
    if (law.shape.length > 0)
      throw new Problem(
        "must describe one number, but its parameters are arrays",
        "make a rule for each element",
      );
    if (hasRandomParameters(law))
      throw new Problem(
        "must have constant parameters",
        "for a law that hangs on other inputs, draw from it and use `Empirical`",
      );
    return law;
  },
};

function tooFewValues(values: number): ArgumentError {
  return new ArgumentError(
    "n",
    `this law takes only ${count(values, "value")}, so it has no longer rule and no polynomial above degree ${values - 1}`,
    `give \`n\` of at most ${values}`,
  );
}

export const gauss = defineOperator({
  summary: "A law's Gauss rule, which integrates polynomials below degree 2n exactly, and its recurrence.",
  details:
    "The `weights` sum to 1. `alpha` and `beta` define the monic orthogonal polynomials: with k from 1, " +
    "p[k + 1] = (x - alpha[k]) p[k] - beta[k] p[k - 1], where p[1] = 1, p[0] = 0 and beta[1] = 1. The law's moments must exist up to order 2n - 1.",
  params: { law: oneLaw, n: integer({ within: [1, LONGEST_RULE] }) },
  example: { study: "gauss(Normal(0, 1), 3).weights * 6", gives: [1, 4, 1] },
  returns({ law, n }) {
    if (law.atoms && n > law.atoms.count) throw tooFewValues(law.atoms.count);
    return record({ nodes: array(n), weights: array(n), alpha: array(n), beta: array(n) });
  },
  run({ law, n }, { engine }) {
    const mend = "lower `n`, or cut the tail off with `Truncated`";
    const [tailIndex] = engine.constant(law.tailIndex);
    if (2 * n - 1 >= tailIndex)
      throw new ArgumentError(
        "n",
        `a rule of ${count(n, "point")} needs moments up to order ${2 * n - 1}, but this law has none from order ${brief(tailIndex)}`,
        mend,
      );
    const [recurrence] = recurrencesOf(law, n, (expr) => engine.constant(expr)) ?? [];
    if (!recurrence)
      throw new ArgumentError(
        "n",
        `this law's tail is so heavy that a rule of ${count(n, "point")} overflows`,
        mend,
      );
    const { a, b } = recurrence;
    if (a.length < n) throw tooFewValues(a.length);
    return { ...gaussRule(recurrence, n), alpha: a, beta: [1, ...b.map((value) => value * value)] };
  },
});
