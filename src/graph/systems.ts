// The arguments of the two statements that hold equations.
import { constant } from "../kernel/expr.js";
import type { Documented } from "./operator.js";
import { choice, formula, integer, named, number, optional, type Params } from "./params.js";

export const EVOLVE = {
  summary: "Inside a model: solves the ordinary differential equations in its braces.",
  details:
    "After the braces each name in them is an array over `at`. The method is the Dormand-Prince 5(4) pair with dense output, " +
    "so the times in `at` do not change the steps.",
  params: {
    at: formula({
      expects: "a time or a vector of times",
      ranks: [0, 1],
      doc: "When the solution is wanted, in any order.",
    }),
    from: named(
      formula({
        expects: "a number",
        ranks: [0],
        default: constant(0),
        doc: "The time of the initial values.",
      }),
    ),
    rtol: named(
      number({ within: [1e-14, 0.1], default: 1e-8, doc: "The relative error allowed in a step." }),
    ),
    atol: named(
      optional(
        number({
          within: [0, Infinity],
          doc: "The absolute error allowed in a step. By default it follows each state's own size.",
        }),
      ),
    ),
    method: named(choice(["auto", "explicit"], { default: "auto", doc: "Both are the explicit method." })),
    step: named(optional(number({ above: 0, doc: "Fixes the step, and so turns error control off." }))),
    max_step: named(
      optional(number({ above: 0, doc: "The longest step; by default a sixteenth of the whole span." })),
    ),
    max_steps: named(
      integer({ within: [1, Infinity], default: 1_000_000, doc: "The run fails after this many steps." }),
    ),
  },
  example: {
    study:
      "model decay(k) {\n  evolve(at = [1, 2]) {\n    state y = 1\n    y' = -k * y\n  }\n  return y\n}\ndecay(log(2))",
    gives: [0.5, 0.25],
    within: 1e-8,
  },
} satisfies Documented<Params>;

export const SOLVE = {
  params: { tolerance: named(optional(number({ above: 0 }))) },
};
