import { defineFunction, type Site } from "../../graph/operator.js";
import { ArgumentError, formula, mismatch, type Param } from "../../graph/params.js";
import { arrayValue, describe, ObjectKind } from "../../graph/values.js";
import { add, apply, div, exp, less, mul, neg, select, sqrt, square, sub } from "../../kernel/algebra.js";
import { build, reduce } from "../../kernel/arrays.js";
import { constant, literal, type Expr } from "../../kernel/expr.js";
import { at, concat, flatten } from "../../kernel/layout.js";
import { count } from "../../messages/wording.js";
import { enforce, positive } from "../laws/finish.js";

/** The covariance of two points is `variance` times `correlation`. */
export interface Kernel {
  variance: Expr;
  /** The positive numbers that the correlation depends on, and whose places other formulas may take. */
  parameters: Expr[];
  correlation(p: Expr, q: Expr, parameters?: Expr[]): Expr;
  /** Matérn's nu, for the built-in kernels. */
  smoothness?: Expr;
}

export const KERNEL = new ObjectKind<Kernel>("a kernel");

export const kernel: Param<Kernel> = {
  expects: "a kernel, or a model of two points",
  read(value, site) {
    const known = KERNEL.unwrap(value);
    if (known) return known;
    if (value.kind !== "callable" || value.what !== "a model")
      throw mismatch(
        "a kernel",
        value,
        "write `SquaredExponential(...)` or `Matern(...)`, or name a model of two points",
      );
    return {
      variance: constant(1),
      parameters: [],
      correlation(p, q) {
        const result = site.invoke(value, [arrayValue(p), arrayValue(q)]);
        if (result.kind === "array" && result.expr.shape.length === 0) return result.expr;
        throw new ArgumentError(
          "kernel",
          `a kernel must return one number, but this returns ${describe(result)}`,
          "sum over the points' coordinates",
        );
      },
    };
  },
};

export function correlationMatrix({ correlation }: Kernel, points: Expr): Expr {
  const n = points.shape[0];
  return build(n, (i) => build(n, (j) => correlation(at(points, i), at(points, j))));
}

const stationaryParams = {
  variance: formula({ expects: "a number", ranks: [0] }),
  length: formula({
    expects: "a number or a vector",
    ranks: [0, 1],
    doc: "One for all directions, or one for each coordinate.",
  }),
};

/** `profile` gives the correlation at a squared distance, measured in lengths. */
function stationary(
  variance: Expr,
  length: Expr,
  smoothness: Expr,
  site: Site,
  profile: (squared: Expr, smoothness: Expr) => Expr,
): Kernel {
  enforce(positive({ length }), site);
  const parameters = [smoothness, ...Array.from({ length: length.size }, (_, j) => at(flatten(length), j))];
  return {
    variance: select(enforce(positive({ variance }), site), variance, NaN),
    parameters,
    smoothness,
    correlation(p, q, [order, ...lengths] = parameters) {
      if (length.shape.length > 0 && length.size !== p.size) {
        throw new ArgumentError(
          "kernel",
          `the kernel has ${count(length.size, "length")}, but a point has ${count(p.size, "coordinate")}`,
          "give one length, or one for each coordinate",
        );
      }
      const scales = concat(lengths, length.shape);
      return select(
        less(0, reduce("min", scales)),
        profile(reduce("add", square(div(sub(p, q), scales))), order),
        NaN,
      );
    },
  };
}

export const SquaredExponential = defineFunction({
  summary: "The kernel variance · exp(-r² / (2 length²)).",
  params: stationaryParams,
  example: { study: "log(covariance(SquaredExponential(1, 0.5), [0, 1])[1, 2])", gives: -2 },
  build: ({ variance, length }, site) =>
    KERNEL.wrap(stationary(variance, length, constant(Infinity), site, (squared) => exp(mul(-0.5, squared)))),
});

/** The usual orders have closed forms, which compile to much faster code. */
function maternOf(x: Expr, order: Expr): Expr {
  const factor = [1, add(1, x), add(1, x, div(square(x), 3))][[0.5, 1.5, 2.5].indexOf(literal(order) ?? NaN)];
  return factor ? mul(factor, exp(neg(x))) : apply("maternCorrelation", x, order);
}

export const Matern = defineFunction({
  summary: "The Matérn kernel of smoothness nu, with the distance scaled by √(2 nu) / length.",
  params: { ...stationaryParams, nu: formula({ expects: "a number", ranks: [0] }) },
  example: { study: "log(covariance(Matern(1, 2, 0.5), [0, 1])[1, 2])", gives: -0.5 },
  build({ variance, length, nu }, site) {
    enforce(positive({ nu }), site);
    return KERNEL.wrap(
      stationary(variance, length, nu, site, (squared, order) =>
        maternOf(sqrt(mul(2, order, squared)), order),
      ),
    );
  },
});

export const points = formula({
  expects: "a vector of places, or a matrix with a row for each point such as `grid(x, y)`",
  ranks: [1, 2],
});

export const covariance = defineFunction({
  summary: "A kernel's matrix at the given points.",
  params: { kernel, points },
  example: {
    study: "model brownian(s, t) { return min(s, t) }\ncovariance(brownian, [1, 2])",
    gives: [
      [1, 1],
      [1, 2],
    ],
  },
  build: ({ kernel, points }) => mul(kernel.variance, correlationMatrix(kernel, points)),
});
