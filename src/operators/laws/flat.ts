import { defineFunction } from "../../graph/operator.js";
import { apply, mul } from "../../kernel/algebra.js";
import { constant } from "../../kernel/expr.js";
import { finishLaw, ordered, parameter } from "./finish.js";
import { constrain } from "./unconstrained.js";

export const Flat = defineFunction({
  summary: "An improper prior with the same density everywhere between its ends. Only inference accepts it.",
  params: { lower: parameter(-Infinity), upper: parameter(Infinity) },
  example: {
    study: "x ~ Flat()\nmetropolis(likelihood([1, 3], Normal(x, 0.1))).mean.x",
    gives: 2,
    within: 0.005,
  },
  build: ({ lower, upper }, site) =>
    finishLaw(
      [
        { param: "lower", value: lower, holds: () => apply("less", lower, Infinity), rule: "below infinity" },
        ordered(lower, upper),
      ],
      site,
      () => ({
        form: {
          logPdf: () => constant(0),
          logTail: () => constant(NaN),
          fromLogTail: () => constant(NaN),
          // Not a quantile: this is only where a sampler looks for its start.
          quantile: (p) => constrain({ lower, upper }, mul(2, apply("normalQuantile", p))),
        },
        lower,
        upper,
        mean: NaN,
        sd: NaN,
        improper: true,
      }),
    ),
});
