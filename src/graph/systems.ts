// The arguments of the two statements that hold equations, and of `delay`.
import { constant } from "../kernel/expr.js";
import { METHODS } from "../numerics/ode/methods.js";
import { defineFunction, type Documented } from "./operator.js";
import { choice, formula, integer, named, number, optional, type Params } from "./params.js";

export const EVOLVE = {
  summary: "Inside a model: solves the differential, algebraic and delay equations in its braces.",
  details:
    "After the braces each name in them is an array over `at`. An `unknown`'s value is a guess, from which a consistent start is found.",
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
    method: named(
      choice(METHODS, {
        default: "auto",
        doc: 'Dormand-Prince 5(4) is "explicit" and Radau IIA of order 5 "stiff"; "bdf2" needs `step`. "auto" starts explicit unless there are unknowns, and changes over when it meets stiffness.',
      }),
    ),
    step: named(optional(number({ above: 0, doc: "Fixes the step, and so turns error control off." }))),
    max_step: named(
      optional(number({ above: 0, doc: "The longest step; by default a sixteenth of the whole span." })),
    ),
    max_steps: named(
      integer({ within: [1, Infinity], default: 1_000_000, doc: "The run fails after this many steps." }),
    ),
    history: named(optional(formula({ doc: "For each `delay` that has none of its own. It may use `t`." }))),
  },
  example: {
    study:
      "model decay(k) {\n  evolve(at = [1, 2]) {\n    state y = 1\n    y' = -k * y\n  }\n  return y\n}\ndecay(log(2))",
    gives: [0.5, 0.25],
    within: 1e-8,
  },
} satisfies Documented<Params>;

export const SOLVE = {
  summary:
    "Inside a model: solves the algebraic equations in its braces, by damped Newton from the unknowns' guesses.",
  params: {
    tolerance: named(
      number({ within: [1e-16, 0.1], default: 1e-10, doc: "The relative size of the last correction." }),
    ),
  },
  example: {
    study: "model root(a) {\n  solve() {\n    unknown x = 1\n    x^2 == a\n  }\n  return x\n}\nroot(9)",
    gives: 3,
  },
} satisfies Documented<Params>;

export const delay = defineFunction({
  summary: "Inside `evolve`: a formula of the variables, as it was `tau` earlier.",
  details: "`tau` may be random, and may change with time or with the states.",
  params: {
    y: formula(),
    tau: formula({ expects: "a number", ranks: [0] }),
    history: optional(
      formula({
        doc: "The value before the start; by default the initial one. In it, `t` is that earlier time.",
      }),
    ),
  },
  example: {
    study:
      "model lagging() {\n  evolve(at = 2) {\n    state y = 1\n    y' = -delay(y, 1)\n  }\n  return y\n}\nlagging()",
    gives: -0.5,
    within: 1e-12,
  },
  build: ({ y, tau, history }, site) => site.delay(y, tau, history),
});
