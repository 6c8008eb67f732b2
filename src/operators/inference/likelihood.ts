import type { Law } from "../../graph/law.js";
import { defineFunction } from "../../graph/operator.js";
import { ArgumentError, formula, mismatch, type Param } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { describeShape, ObjectKind } from "../../graph/values.js";
import { add, and, apply, less, select } from "../../kernel/algebra.js";
import { reduce } from "../../kernel/arrays.js";
import { has, sameShape, sizeOf, Trait, type Expr } from "../../kernel/expr.js";
import { Problem } from "../../messages/diagnostic.js";
import { brief, count } from "../../messages/wording.js";
import { elementLabels } from "../../graph/types.js";
import { density } from "../laws/values.js";

/** The content is the logarithm: -Infinity where the data are impossible, NaN where the model failed. */
const LIKELIHOOD = new ObjectKind<Expr>("a likelihood");

/** Tests that flag impossible data. They are apart because each can be made only if it is not random. */
function impossible(data: Expr, law?: Law): Expr[] {
  const isInfinite = apply("equal", apply("abs", data), Infinity);
  if (!law) return [isInfinite];
  const isAtOpenEnd = and(law.openBelow ? 1 : 0, apply("equal", data, law.lower));
  return [
    isInfinite,
    less(data, law.lower),
    less(law.upper, data),
    isAtOpenEnd,
    less(data, law.snap(data, 1)),
  ];
}

export const likelihood = defineFunction({
  summary: "Says that the data are independent draws from a law whose parameters are quantities.",
  details:
    "Each parameter is one number, or has the data's shape. Missing data are left out, with a warning.",
  params: { data: formula({ doc: "The measurements." }), law: density },
  example: {
    study: "x ~ Normal(0, 1)\nmetropolis(likelihood(2, Normal(x, 1))).mean.x",
    gives: 1,
    within: 0.04,
  },
  build({ data, law }, site) {
    if (has(data, Trait.random))
      throw new ArgumentError(
        "data",
        "the data cannot be random",
        "the measurements come first, and the model goes into the law: `likelihood(data, Normal(model, noise))`",
      );
    if (law.shape.length > 0 && !sameShape(law.shape, data.shape) && data.size * sizeOf(law.shape) !== 1) {
      const message = `the data are ${describeShape(data.shape)}, but the law describes ${describeShape(law.shape)}`;
      throw new ArgumentError("law", message, "compute the model at the points where the data were measured");
    }
    const isMissing = apply("isMissing", data);
    site.verify(isMissing, (flags) => {
      const missing = flags.filter((flag) => flag === 1).length;
      if (missing === flags.length)
        throw new ArgumentError(
          "data",
          "there are no data: the array is empty, or all of it is missing",
          "check the column",
        );
      if (missing > 0)
        site.warn(
          "missing-data",
          `${missing} of the ${count(flags.length, "measurement")} ${missing === 1 ? "is" : "are"} missing, and left out of the likelihood.`,
        );
    });
    for (const test of impossible(data, law.law)) {
      site.verify(test, (flags) => {
        const wrong = flags.indexOf(1);
        if (wrong < 0) return;
        const message = `${elementLabels("data", data.shape)[wrong]} is ${brief(site.known(data)[wrong])}, which this law can never give`;
        throw new ArgumentError(
          "data",
          message,
          "correct the value, drop its row with `rows`, or choose a law that allows it",
        );
      });
    }
    if (law.law) return LIKELIHOOD.wrap(reduce("add", select(isMissing, 0, law.logPdf(data))));
    site.verify(isMissing, (flags) => {
      if (flags.includes(1))
        throw new ArgumentError(
          "data",
          "a joint law cannot leave single missing values out",
          "drop the rows that have one",
        );
    });
    return LIKELIHOOD.wrap(reduce("add", law.logPdf(data)));
  },
});

/** The log-likelihood of one data set, or of several together. */
export const fit: Param<Quantity> = {
  expects: "a likelihood or an array of them",
  takesImproper: true,
  read(value) {
    const terms = (value.kind === "list" ? value.items : [value]).map((item) => {
      const term = LIKELIHOOD.unwrap(item);
      if (!term)
        throw mismatch("a likelihood or an array of them", item, "make one with `likelihood(data, law)`");
      return term;
    });
    const total = Quantity.of(add(0, ...terms), "the log-likelihood");
    if (total.inputs.length === 0)
      throw new Problem(
        "does not depend on any random input, so there is nothing to infer",
        "give the unknowns priors with `~`",
      );
    return total;
  },
};
