// The eigenproblem is a node of its own, so that it is solved once and cached. For a kernel with random
// parameters the modes are expanded over those, so that no draw needs an eigen-solve (Tagade and Choi, section 3).
import type { Context, Parcel } from "../../graph/context.js";
import { scoreDesign } from "../../graph/design.js";
import { dimensionOf } from "../../graph/inputs.js";
import { defineOperator } from "../../graph/operator.js";
import {
  ArgumentError,
  formula,
  integer,
  MOST_STORED,
  number,
  optional,
  quantity,
  vector,
} from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { array, record } from "../../graph/types.js";
import { add, log, sqrt, square, sub } from "../../kernel/algebra.js";
import { pointLeaf } from "../../kernel/compile.js";
import type { Expr } from "../../kernel/expr.js";
import { brief, count, percent } from "../../messages/wording.js";
import { allRows } from "../../numerics/designs/rows.js";
import {
  modeTable,
  MOST_MODES,
  type Spectrum,
  type SpectrumProblem,
} from "../../numerics/fields/karhunen-loeve.js";
import { evenKnots, gridInterpolator, gridPoints, type Axis } from "../../numerics/interpolation/lagrange.js";
import { column, concatenate, sum } from "../../numerics/linear/vectors.js";
import { normalQuantile } from "../../numerics/special/normal.js";
import { sortedQuantile } from "../../numerics/statistics/quantiles.js";
import { aligning, decomposing } from "./tasks.js";

/** The leaves of a correlation's formula: two points' indices, and the random parameters. */
export function correlationLeaves(parameters: number): [Expr, Expr] {
  return [pointLeaf("pair", 2), pointLeaf("parameters", parameters)];
}

/** The variable that modes are interpolated in: asinh(log(parameter / median)). Even knots in it thin out in the tails. */
export function gridVariable(parameters: Expr, medians: Expr): Expr {
  const gap = sub(log(parameters), log(medians));
  return log(add(gap, sqrt(add(square(gap), 1))));
}

/** `extent` holds the first knot, the last and their number, for each parameter. */
export function gridAxes(extent: Float64Array): Axis[] {
  const parameters = extent.length / 3;
  return Array.from({ length: parameters }, (_, j) => {
    const [from, to, knots] = extent.subarray(3 * j);
    return { knots: evenKnots(from, to, knots), degree: Math.min(parameters > 2 ? 3 : 5, knots - 1) };
  });
}

export function orFault<Result>(result: Result | string): Result {
  if (typeof result !== "string") return result;
  throw new ArgumentError(
    "kernel",
    `the kernel is not a covariance: ${result}`,
    "a kernel must be symmetric and positive semi-definite",
  );
}

export function countFor(energy: number, { values, total }: Spectrum): number {
  if (total === 0 || sum(values) >= energy - 1e-9) return values.length;
  throw new ArgumentError(
    "energy",
    `${count(MOST_MODES, "mode")}, which is the limit, hold only ${percent(sum(values))} of the variance`,
    "lower `energy`",
  );
}

const KNOT_SPACING = 0.15;
const MOST_SOLVES = 600;
/** The grid covers the parameters that inputs give up to this normal score. */
const FARTHEST_SCORE = 6.5;
const CHECKED_DRAWS = 8;

/** The usable rows among draws of the parameters, with the inputs' normal scores stretched by a factor. */
async function drawParameters(
  parameters: Quantity,
  stretch: number,
  { engine }: Context,
): Promise<Float64Array[]> {
  const uniforms = allRows({
    design: "sobol",
    key: engine.freshKey(),
    width: dimensionOf(parameters.inputs),
    count: 4096,
  });
  const scores = uniforms.map((u) =>
    Math.max(-FARTHEST_SCORE, Math.min(stretch * normalQuantile(u), FARTHEST_SCORE)),
  );
  const { values, rows, width } = await engine.tabulate(
    parameters.equations,
    scoreDesign(parameters.inputs, scores),
  );
  const usable = Array.from({ length: rows }, (_, i) => values.slice(i * width, (i + 1) * width)).filter(
    (row) => row.every((value) => value > 0 && value < Infinity),
  );
  if (usable.length > rows / 4) return usable;
  throw new ArgumentError(
    "kernel",
    "most draws of the kernel's parameters are not finite numbers above 0",
    "give them laws on positive values, such as `LogNormal`",
  );
}

class Solver {
  private readonly program: Parcel;

  constructor(
    correlation: Quantity,
    parameters: number,
    private readonly weights: Float64Array,
    private readonly context: Context,
  ) {
    this.program = context.engine.compile(correlation.equations, {
      points: correlationLeaves(parameters),
      bindings: [],
    });
  }

  async spectrum(keep: SpectrumProblem["keep"], parameters: Float64Array): Promise<Spectrum> {
    return orFault(
      await this.context.engine.workTogether(
        decomposing,
        { weights: this.weights, keep, parameters },
        this.program,
      ),
    );
  }

  /** Points × modes for each row of parameters. Spare modes let one be followed past its neighbours. */
  aligned(reference: Float64Array[], rows: Float64Array[]): Promise<Float64Array[]> {
    const { weights, context, program } = this;
    const keep = { modes: Math.min(reference.length + Math.max(6, reference.length >> 2), weights.length) };
    let done = 0;
    return Promise.all(
      rows.map(async (parameters) => {
        const table = orFault(
          await context.engine.work(aligning, { weights, keep, parameters, reference }, program),
        );
        context.engine.progress(++done, rows.length);
        return table;
      }),
    );
  }
}

function gridExtent(places: Float64Array[], tableSize: number): Float64Array {
  const width = places[0].length;
  const affordable = Math.floor(Math.min(MOST_SOLVES, MOST_STORED / 2 / tableSize) ** (1 / width) + 1e-9);
  if (affordable < 4)
    throw new ArgumentError(
      "kernel",
      `with ${count(width, "random parameter")} in its kernel, this field's modes are too large to hold`,
      "take fewer points or modes, or fix a parameter",
    );
  return concatenate(
    Array.from({ length: width }, (_, j) => {
      const sorted = column(concatenate(places), width, j).sort();
      const [from, to] = [sorted[0] - 0.01, sorted.at(-1)! + 0.01];
      return [from, to, Math.min(Math.max(Math.ceil((to - from) / KNOT_SPACING) + 1, 6), affordable)];
    }),
  );
}

/** The modes on a grid of the parameters, with the error of interpolating them and their mean energy. */
async function expand(
  parameters: Quantity,
  draws: Float64Array[],
  medians: Float64Array,
  central: Spectrum,
  solver: Solver,
  weights: Float64Array,
  context: Context,
): Promise<{ extent: Float64Array; table: Float64Array; error: number; energy: number }> {
  const placeOf = (row: Float64Array): Float64Array =>
    row.map((value, j) => Math.asinh(Math.log(value / medians[j])));
  const modes = central.vectors.length;
  const extent = gridExtent(
    [...draws, ...(await drawParameters(parameters, 2.2, context))].map(placeOf),
    modes * weights.length,
  );
  const axes = gridAxes(extent);
  const knots = gridPoints(axes);
  const rows = Array.from({ length: knots.length / axes.length }, (_, i) =>
    medians.map((median, j) => median * Math.exp(Math.sinh(knots[i * axes.length + j]))),
  );
  const tables = await solver.aligned(central.vectors, [...draws.slice(0, CHECKED_DRAWS), ...rows]);
  const table = concatenate(tables.slice(CHECKED_DRAWS));

  const interpolate = gridInterpolator(axes);
  const out = new Float64Array(modes * weights.length);
  const meanSquare = (entry: (at: number) => number): number =>
    sum(out.map((_, at) => weights[Math.floor(at / modes)] * entry(at) ** 2)) / central.total;
  const errors = tables
    .slice(0, CHECKED_DRAWS)
    .map((exact, k) => (interpolate(out, placeOf(draws[k]), table), meanSquare((at) => out[at] - exact[at])));
  const energies = draws
    .slice(0, 64)
    .map((row) => (interpolate(out, placeOf(row), table), meanSquare((at) => out[at])));
  return { extent, table, error: sum(errors) / errors.length, energy: sum(energies) / energies.length };
}

/** Each way to put every parameter at one of the given quantiles. */
function corners(draws: Float64Array[], shares: number[]): Float64Array[] {
  const width = draws[0].length;
  const axes = Array.from({ length: width }, (_, j) => column(concatenate(draws), width, j).sort()).map(
    (sorted) => ({ knots: Float64Array.from(shares, (p) => sortedQuantile(sorted, p)) }),
  );
  const points = gridPoints(axes);
  return Array.from({ length: shares.length ** width }, (_, i) => points.slice(i * width, (i + 1) * width));
}

export const fieldModes = defineOperator({
  summary: "The leading eigenpairs of a kernel's correlation.",
  params: {
    kernel: quantity(),
    parameters: optional(quantity()),
    /** The points, for the figures. */
    on: formula(),
    weights: vector(),
    modes: optional(integer()),
    energy: optional(number()),
  },
  returns: ({ weights, modes = null, parameters }) =>
    record({
      energy: array(),
      total: array(),
      shares: array(modes),
      modes: array(weights.length, modes),
      ...(parameters && {
        medians: array(parameters.size),
        extent: array(3 * parameters.size),
        table: array(null),
      }),
    }),
  async run({ kernel, parameters, weights, modes, energy }, context) {
    const solver = new Solver(kernel, parameters?.size ?? 0, weights, context);
    const draws = parameters ? await drawParameters(parameters, 1, context) : [new Float64Array(0)];
    const [medians] = parameters ? corners(draws, [0.5]) : draws;
    if (parameters && !modes) {
      const spectra = await Promise.all(
        corners(draws, [0.05, 0.95]).map((corner) => solver.spectrum({ energy: energy! }, corner)),
      );
      modes = Math.max(...spectra.map((spectrum) => countFor(energy!, spectrum)));
    }
    const central = await solver.spectrum(modes ? { modes } : { energy: energy! }, medians);
    if (!modes) countFor(energy!, central);
    const expansion =
      parameters && (await expand(parameters, draws, medians, central, solver, weights, context));
    const held = central.total === 0 ? 1 : sum(central.values);
    if (energy === undefined && (expansion?.energy ?? held) < 0.9) {
      context.warn(
        "truncated-field",
        `With ${count(modes!, "mode")} the field has only ${percent(expansion?.energy ?? held)} of the variance that its kernel gives. Raise \`modes\`, or give \`energy\`.`,
      );
    }
    if (expansion && expansion.error > 1e-4) {
      context.warn(
        "poor-field",
        `Interpolating the modes over the kernel's random parameters has a mean squared error of ${brief(expansion.error, 2)} of the variance. Narrow their laws, or refine a grid that is coarser than the length.`,
      );
    }
    return {
      ...expansion,
      medians,
      energy: held,
      total: central.total,
      shares: central.values,
      modes: modeTable(central.vectors, weights),
    };
  },
  figures: async () => (await import("../figures/fields.js")).modeFigures,
});
