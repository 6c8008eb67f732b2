import type { Side } from "../../graph/law.js";
import { defineFunction } from "../../graph/operator.js";
import {
  add,
  and,
  apply,
  atMost,
  div,
  equal,
  exp,
  less,
  log,
  logistic,
  mul,
  neg,
  or,
  select,
  sqrt,
  square,
  sub,
} from "../../kernel/algebra.js";
import type { Expr } from "../../kernel/expr.js";
import { finishLaw, finite, ordered, parameter, positive } from "./finish.js";
import { exponentiated, fromEnd, logPower, uniformForm, type Form } from "./forms.js";

export const Uniform = defineFunction({
  summary: "Every value between the two ends is as likely as any other.",
  params: { lower: parameter(), upper: parameter() },
  example: { study: "quantile(Uniform(2, 6), 0.25)", gives: 3 },
  build: ({ lower, upper }, site) =>
    finishLaw([...finite({ lower, upper }), ordered(lower, upper)], site, () => ({
      form: uniformForm(lower, upper),
      lower,
      upper,
      mean: div(add(lower, upper), 2),
      sd: div(sub(upper, lower), Math.sqrt(12)),
    })),
});

export const LogUniform = defineFunction({
  summary: "The law of a variable between two ends whose logarithm is uniform.",
  params: { lower: parameter(), upper: parameter() },
  example: { study: "quantile(LogUniform(1, 100), 0.5)", gives: 10 },
  build: ({ lower, upper }, site) =>
    finishLaw([...positive({ lower, upper }), ordered(lower, upper)], site, () => {
      const half = div(apply("log1p", div(sub(upper, lower), lower)), 2);
      const mean = div(sub(upper, lower), mul(2, half));
      // The variance over the squared mean is h coth h - 1, which needs its series for a narrow law.
      const series = mul(square(half), sub(1 / 3, div(square(half), 45)));
      const relative = select(less(half, 2e-3), series, sub(div(half, apply("tanh", half)), 1));
      return {
        form: exponentiated(uniformForm(log(lower), log(upper))),
        lower,
        upper,
        mean,
        sd: mul(mean, sqrt(relative)),
      };
    }),
});

function triangularForm(lower: Expr, mode: Expr, upper: Expr): Form {
  const width = sub(upper, lower);
  const { distance, point } = fromEnd(lower, upper);
  const opposite = (side: Side): Side => -side as Side;
  // The mode may lie at an end, which leaves only one slope.
  const onNearSlope = (x: Expr, side: Side): Expr =>
    or(less(distance(x, side), distance(mode, side)), equal(distance(mode, opposite(side)), 0));
  const height = (x: Expr, side: Side): Expr => div(distance(x, side), distance(mode, side));
  return {
    logPdf: (x) => log(div(mul(2, select(onNearSlope(x, 1), height(x, 1), height(x, -1))), width)),
    logTail(x, side) {
      const pastMode = mul(sub(distance(x, side), distance(mode, side)), add(1, height(x, opposite(side))));
      return log(
        div(
          select(
            onNearSlope(x, side),
            mul(distance(x, side), height(x, side)),
            add(distance(mode, side), pastMode),
          ),
          width,
        ),
      );
    },
    fromLogTail(logP, side) {
      const along = (share: Expr, from: Side): Expr =>
        point(mul(width, sqrt(mul(share, div(distance(mode, from), width)))), from);
      const isNear = atMost(mul(exp(logP), width), distance(mode, side));
      return select(isNear, along(exp(logP), side), along(neg(apply("expm1", logP)), opposite(side)));
    },
  };
}

export const Triangular = defineFunction({
  summary: "A density that rises in a straight line to the mode and falls in another.",
  params: { lower: parameter(), mode: parameter(), upper: parameter() },
  example: { study: "cdf(Triangular(0, 1, 4), 1)", gives: 0.25 },
  build({ lower, mode, upper }, site) {
    const inside = {
      param: "mode",
      value: mode,
      holds: (): Expr => and(atMost(lower, mode), atMost(mode, upper)),
      rule: "between `lower` and `upper`",
      mend: "the order is lower, mode, upper",
    };
    return finishLaw([...finite({ lower, mode, upper }), ordered(lower, upper), inside], site, () => ({
      form: triangularForm(lower, mode, upper),
      lower,
      upper,
      mean: div(add(lower, mode, upper), 3),
      sd: div(sqrt(add(square(sub(upper, lower)), square(sub(mode, lower)), square(sub(upper, mode)))), 6),
      kinks: [mode],
    }));
  },
});

function betaForm(alpha: Expr, beta: Expr, lower: Expr, upper: Expr): Form {
  const width = sub(upper, lower);
  const { distance, point } = fromEnd(lower, upper);
  const shapes = (side: Side): Expr[] => (side === 1 ? [alpha, beta] : [beta, alpha]);
  const logShare = (x: Expr, side: Side): Expr =>
    logPower(div(distance(x, side), width), sub(shapes(side)[0], 1));
  return {
    logPdf: (x) => sub(add(logShare(x, 1), logShare(x, -1)), apply("logBeta", alpha, beta), log(width)),
    logTail: (x, side) =>
      apply("betaLogCdf", mul(side, log(div(distance(x, 1), distance(x, -1)))), ...shapes(side)),
    fromLogTail(logP, side) {
      const logit = mul(side, apply("betaFromLogCdf", logP, ...shapes(side)));
      return select(
        less(logit, 0),
        point(mul(width, logistic(logit)), 1),
        point(mul(width, logistic(neg(logit))), -1),
      );
    },
  };
}

export const Beta = defineFunction({
  summary: "The beta law, stretched between two ends.",
  params: { alpha: parameter(), beta: parameter(), lower: parameter(0), upper: parameter(1) },
  example: { study: "cdf(Beta(2, 2), 0.25)", gives: 0.15625 },
  build: ({ alpha, beta, lower, upper }, site) =>
    finishLaw(
      [...positive({ alpha, beta }), ...finite({ lower, upper }), ordered(lower, upper)],
      site,
      () => {
        const total = add(alpha, beta);
        const scale = div(sub(upper, lower), total);
        return {
          form: betaForm(alpha, beta, lower, upper),
          lower,
          upper,
          mean: add(lower, mul(scale, alpha)),
          sd: mul(scale, sqrt(div(mul(alpha, beta), add(total, 1)))),
        };
      },
    ),
});
