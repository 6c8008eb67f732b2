import { atMedians, inputOf } from "../../graph/inputs.js";
import { JOINT_LAW, type JointLaw } from "../../graph/law.js";
import { defineFunction, type Site } from "../../graph/operator.js";
import {
  anything,
  ArgumentError,
  formula,
  integer,
  named,
  number,
  optional,
  vector,
} from "../../graph/params.js";
import {
  arrayValue,
  describeShape,
  exprsOf,
  hasUnknown,
  recordValue,
  UNKNOWN,
  type RecordValue,
} from "../../graph/values.js";
import { add, clamp, mul, sqrt } from "../../kernel/algebra.js";
import { broadcast, matmul, reduce } from "../../kernel/arrays.js";
import { constant, has, Trait, type Expr } from "../../kernel/expr.js";
import { at, stack } from "../../kernel/layout.js";
import { routine } from "../../kernel/routines.js";
import { Problem } from "../../messages/diagnostic.js";
import { count } from "../../messages/wording.js";
import { karhunenLoeve, MOST_MODES, trapezoidWeights } from "../../numerics/fields/karhunen-loeve.js";
import { unitNormal } from "../laws/real-line.js";
import { correlationMatrix, kernel, points, type Kernel } from "./kernels.js";
import { correlationLeaves, countFor, fieldModes, gridAxes, gridVariable, orFault } from "./modes.js";

const MOST_POINTS = 20_000;
const MOST_PARAMETERS = 3;
/** Up to this size the checker finds the modes for an energy itself, and so can check what depends on their number. */
const MOST_CHECKED_POINTS = 600;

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

function modesAtOnce(kernel: Kernel, on: Expr, weights: Float64Array, energy: number, site: Site): number {
  const matrix = site.known(correlationMatrix(kernel, on));
  return countFor(
    energy,
    orFault(
      karhunenLoeve({ weights, keep: { energy } }, (i, out) =>
        out.set(matrix.subarray(i * weights.length).subarray(0, out.length)),
      ),
    ),
  );
}

/** The field less its mean, for a variance of 1, from the result of `fieldModes`. */
function standardField(
  result: RecordValue,
  parameters: Expr[],
  site: Site,
): Pick<JointLaw, "dimension" | "realise"> {
  const [, total, shares, modes, medians, extent, table] = exprsOf(result);
  if (parameters.length === 0)
    return { dimension: shares.size, realise: (xi) => matmul(modes, mul(sqrt(mul(total, shares)), xi)) };
  const axes = gridAxes(site.known(extent));
  const [lower, upper] = [0, -1].map((end) => constant(axes.map(({ knots }) => knots.at(end)!)));
  const place = clamp(gridVariable(stack(parameters), medians), lower, upper);
  return {
    dimension: shares.size,
    realise: (xi) => matmul(routine("grid", axes, [place, table], modes.shape), xi),
  };
}

function spectrumOf(result: RecordValue, variance: Expr): RecordValue {
  const [energy, total, shares, modes] = exprsOf(result);
  const fields = {
    eigenvalues: mul(atMedians(variance), total, shares),
    modes,
    energy,
    cumulative: routine("cumsum", null, [shares], shares.shape),
  };
  return recordValue(Object.entries(fields).map(([name, expr]) => [name, arrayValue(expr)]));
}

export const KL = defineFunction({
  summary: "A Gaussian random field, as a truncated Karhunen-Loève expansion.",
  details:
    "The field is mean + Σ √λ φ ξ, with independent standard normal ξ. The kernel's variance may be random, and up to three of its lengths and `nu`; " +
    "`energy` then holds over the central 90% of each. A warning says when the given `modes` hold less than 90% of the variance.",
  forms: "`KL(kernel, on = ..., modes = ...)` or `KL(kernel, on = ..., energy = ...)`",
  params: {
    kernel,
    on: points,
    modes: named(optional(integer({ within: [1, MOST_MODES], doc: "How many modes to keep." }))),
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
    const random = [
      ...new Map(
        kernel.parameters.filter((own) => has(own, Trait.random)).map((own) => [own.hash, own]),
      ).values(),
    ];
    if (random.length > MOST_PARAMETERS)
      throw new ArgumentError(
        "kernel",
        `a field's kernel may have ${MOST_PARAMETERS} random parameters beside its variance, but this has ${random.length}`,
        "fix some, or let directions share a length",
      );

    weights ??= defaultWeights(on, site);
    if (energy !== undefined && random.length === 0 && n <= MOST_CHECKED_POINTS)
      modes = modesAtOnce(kernel, on, weights, energy, site);
    const [pair, standIns] = correlationLeaves(random.length);
    const placed = kernel.parameters.map((own) =>
      has(own, Trait.random)
        ? at(
            standIns,
            random.findIndex(({ hash }) => hash === own.hash),
          )
        : own,
    );
    const args = {
      kernel: kernel.correlation(at(on, at(pair, 0)), at(on, at(pair, 1)), placed),
      parameters: random.length > 0 ? stack(random) : undefined,
      on,
      weights: constant(weights),
      modes: modes === undefined ? undefined : constant(modes),
      energy: energy === undefined ? undefined : constant(energy),
    };
    const result = site.schedule(
      "KL",
      fieldModes,
      Object.fromEntries(Object.entries(args).map(([name, expr]) => [name, expr && arrayValue(expr)])),
    ) as RecordValue;
    const [held] = exprsOf(result);
    const isReady = !hasUnknown(result);
    // Until the job has run, any formula of the right shape and inputs lets the rest be checked.
    const { dimension, realise } = isReady
      ? standardField(result, random, site)
      : {
          dimension: modes ?? 1,
          realise: (xi: Expr) => broadcast(mul(held, reduce("add", xi), ...random), [n]),
        };
    const law = JOINT_LAW.wrap({
      coordinates: unitNormal(site),
      dimension,
      realise: (xi) => add(mean, mul(sqrt(kernel.variance), realise(xi))),
      spectrum: () => (isReady ? spectrumOf(result, kernel.variance) : UNKNOWN),
      provisional: !isReady && modes === undefined,
    });
    return { ...law, parts: [held, mean, kernel.variance, ...random].map((expr) => arrayValue(expr)) };
  },
});

export const spectrum = defineFunction({
  summary: "A field's eigenvalues and modes.",
  details:
    "`modes` has a row for each point and a column for each mode, orthonormal under the weights. `energy` is the share of the variance that " +
    "all hold, and `cumulative` that of the first so many. Random parameters of the kernel are taken at their medians.",
  params: { field: anything("a field, or its law") },
  example: {
    study: "f ~ KL(Matern(1, 1, 0.5), on = linspace(-1, 1, 401), modes = 4)\nspectrum(f).energy",
    gives: 0.8884,
    within: 1e-4,
  },
  build({ field }) {
    const found = (JOINT_LAW.unwrap(field) ?? inputOf(field)?.joint)?.spectrum?.();
    if (!found)
      throw new ArgumentError("field", "this is not a field", "give the very name that `~ KL(...)` defines");
    return found;
  },
});
