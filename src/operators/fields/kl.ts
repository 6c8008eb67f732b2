import { noPoints } from "../../graph/design.js";
import { JOINT_LAW } from "../../graph/law.js";
import { defineFunction, defineOperator, type Site } from "../../graph/operator.js";
import {
  ArgumentError,
  formula,
  integer,
  named,
  number,
  optional,
  quantity,
  vector,
} from "../../graph/params.js";
import { array, record } from "../../graph/types.js";
import { arrayValue, describeShape, exprsOf } from "../../graph/values.js";
import { add, mul, sqrt } from "../../kernel/algebra.js";
import { build, dot } from "../../kernel/arrays.js";
import { constant, has, Trait, type Expr } from "../../kernel/expr.js";
import { at } from "../../kernel/layout.js";
import { Problem } from "../../messages/diagnostic.js";
import { count, percent } from "../../messages/wording.js";
import { covarianceFault, karhunenLoeve, trapezoidWeights } from "../../numerics/fields/karhunen-loeve.js";
import { unitNormal } from "../laws/real-line.js";
import { correlationMatrix, kernel, points } from "./kernels.js";
import { decompose } from "./tasks.js";

const MOST_POINTS = 5000;

function notCovariance(fault: string): Problem {
  return new Problem(
    `the kernel is not a covariance: ${fault}`,
    "a kernel must be symmetric and positive semi-definite",
  );
}

function checked(covariance: Float64Array, n: number): Float64Array {
  const fault = covarianceFault(covariance, n);
  if (fault) throw notCovariance(fault);
  return covariance;
}

/** The eigenproblem is a node of its own, so that it is solved once and cached. */
const leadingModes = defineOperator({
  summary: "The leading eigenpairs of a covariance matrix.",
  params: { matrix: quantity(), weights: vector(), modes: integer(), wanted: number() },
  returns: ({ weights, modes }) =>
    record({ eigenvalues: array(modes), modes: array(weights.length, modes), energy: array() }),
  async run({ matrix, weights, modes, wanted }, context) {
    const { values } = await context.engine.tabulate(matrix.equations, noPoints());
    const spectrum = await context.engine.work(decompose, {
      covariance: checked(values, weights.length),
      weights,
      keep: { modes },
    });
    const { eigenvalues, energy } = spectrum;
    if (energy > 1 + 1e-8 || eigenvalues[modes - 1] < -1e-8 * eigenvalues[0])
      throw notCovariance("it has negative eigenvalues");
    if (energy < wanted) {
      context.warn(
        "truncated-field",
        `The ${count(modes, "mode")} hold only ${percent(energy)} of the field's variance, so the field varies less than its kernel says. Raise \`modes\`, or give \`energy\`.`,
      );
    }
    return { ...spectrum, eigenvalues: eigenvalues.map((value) => Math.max(value, 0)) };
  },
});

function defaultWeights(on: Expr, site: Site): Float64Array {
  const n = on.shape[0];
  if (on.shape.length === 2) return new Float64Array(n).fill(1 / n);
  const grid = site.known(on);
  const wrong = grid.findIndex((x, i) => i > 0 && !((x - grid[i - 1]) * Math.sign(grid[1] - grid[0]) > 0));
  if (wrong < 0) return trapezoidWeights(grid);
  throw new ArgumentError(
    "on",
    `a grid must be in order, but point ${wrong + 1} does not come after point ${wrong}`,
    "sort it and drop repeated points, or give `weights`",
  );
}

export const KL = defineFunction({
  summary: "A Gaussian random field, as a truncated Karhunen-Loève expansion.",
  details:
    "The field is mean + Σ √λ φ ξ, with independent standard normal ξ. The kernel's variance may be random; its other " +
    "parameters must be constant. A warning says when the given `modes` hold less than 90% of the variance.",
  forms: "`KL(kernel, on = ..., modes = ...)` or `KL(kernel, on = ..., energy = ...)`",
  params: {
    kernel,
    on: points,
    modes: named(optional(integer({ within: [1, Infinity], doc: "How many modes to keep." }))),
    energy: named(
      optional(
        number({ within: [0, 1], doc: "Keeps the fewest modes that hold this share of the variance." }),
      ),
    ),
    mean: named(formula({ expects: "a number or a vector", ranks: [0, 1], default: constant(0) })),
    weights: named(
      optional(
        vector({
          above: 0,
          doc: "The points' quadrature weights: by default the trapezoid rule's on a grid, and 1 / n for a matrix.",
        }),
      ),
    ),
  },
  example: {
    study:
      "f ~ KL(SquaredExponential(4, 0.5), on = linspace(0, 1, 21), modes = 8)\nmoments(pce(f, degree = 1)).sd[11]",
    gives: 2,
    within: 1e-6,
  },
  build({ kernel, on, modes, energy, mean, weights }, site) {
    const n = on.shape[0];
    if (has(on, Trait.random))
      throw new ArgumentError(
        "on",
        "a field's points cannot be random",
        "expand on a fixed grid, and use `interp` at the random points",
      );
    if (n < 2 || n > MOST_POINTS)
      throw new ArgumentError(
        "on",
        `a field takes from 2 to ${MOST_POINTS} points, but this has ${n}`,
        "use another grid, and `interp` between its points",
      );
    if ((modes === undefined) === (energy === undefined))
      throw new Problem(
        "`KL` needs exactly one of `modes` and `energy`",
        "write `modes = 10`, or `energy = 0.95`",
      );
    if (modes !== undefined && modes > n)
      throw new ArgumentError(
        "modes",
        `${count(n, "point")} have only ${count(n, "mode")}`,
        "ask for fewer, or refine the grid",
      );
    if (weights && weights.length !== n)
      throw new ArgumentError(
        "weights",
        `there are ${count(weights.length, "weight")} for ${count(n, "point")}`,
        "give one for each point",
      );
    if (mean.shape.length > 0 && mean.size !== n)
      throw new ArgumentError(
        "mean",
        `the mean is ${describeShape(mean.shape)}, but the field has ${count(n, "point")}`,
        "give one number, or one for each point",
      );
    const matrix = correlationMatrix(kernel, on);
    if (has(matrix, Trait.random))
      throw new ArgumentError(
        "kernel",
        "in this version only the variance of a field's kernel may be random",
        "give its other parameters constant values",
      );

    weights ??= defaultWeights(on, site);
    // The number of modes is the number of inputs, which the rest of the check needs.
    const kept =
      modes ??
      karhunenLoeve({ covariance: checked(site.known(matrix), n), weights, keep: { energy: energy! } })
        .eigenvalues.length;
    const args = {
      matrix,
      weights: constant(weights),
      modes: constant(kept),
      wanted: constant(modes ? 0.9 : 0),
    };
    const spectrum = site.schedule(
      "KL",
      leadingModes,
      Object.fromEntries(Object.entries(args).map(([name, expr]) => [name, arrayValue(expr)])),
    );
    const [eigenvalues, shapes] = exprsOf(spectrum);
    return JOINT_LAW.wrap({
      coordinates: unitNormal(site),
      dimension: kept,
      realise(xi) {
        const amplitudes = mul(sqrt(kernel.variance), sqrt(eigenvalues), xi);
        return add(
          mean,
          build(n, (i) => dot(at(shapes, i), amplitudes)),
        );
      },
    });
  },
});
