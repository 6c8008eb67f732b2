import type { Engine } from "../../graph/context.js";
import { dimensionOf } from "../../graph/inputs.js";
import { normalScore } from "../../graph/law.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, choice, integer, optional } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { failureParams } from "../../graph/sampling.js";
import { array, surrogate } from "../../graph/types.js";
import { isFinite, select } from "../../kernel/algebra.js";
import { broadcast } from "../../kernel/arrays.js";
import { constant } from "../../kernel/expr.js";
import { routine } from "../../kernel/routines.js";
import { count } from "../../messages/wording.js";
import type { Cell } from "../../numerics/interpolation/cells.js";
import { evenKnots, gridPoints, lobattoKnots } from "../../numerics/interpolation/lagrange.js";
import { checkRuns, measureAccuracy, warnIfPoor } from "./accuracy.js";
import { withBlindSpots } from "./blind-spots.js";
import { countsByCoordinate, perCoordinate } from "./counts.js";
import {
  byCoordinate,
  chooseVariables,
  germDesign,
  germVector,
  requireContinuous,
  type Variable,
} from "./germs.js";
import { evaluateGrid, requireRoom } from "./rules.js";
import { randomQuantity, requireRandom } from "./runs.js";

export interface Piecewise {
  variables: Variable[];
  cell: Cell;
}

export function piecewiseQuantity(of: Quantity, { variables, cell }: Piecewise): Quantity {
  return new Quantity(
    routine("cells", cell, [germVector(of.inputs, variables)], [of.size]),
    of.type,
    of.name,
  );
}

/** An unbounded input is covered to this normal score. */
const REACH = 4;

function ranges({ inputs }: Quantity, variables: Variable[], engine: Engine): number[][] {
  return byCoordinate(inputs, ({ law }, i) => {
    if (variables[i] !== "own") return [law.germ?.family === "uniform" ? [-1, 1] : [-REACH, REACH]];
    const [from, to] = [law.lower, law.upper].map((end, side) =>
      engine.constant(
        broadcast(
          select(isFinite(end), end, normalScore(law).to(constant(side ? REACH : -REACH))),
          law.shape,
        ),
      ),
    );
    return Array.from(from, (first, j) => [first, to[j]]);
  });
}

function knotCounts(of: Quantity, points: Parameters<typeof countsByCoordinate>[2] | undefined): number[] {
  const dimension = dimensionOf(of.inputs);
  const counts = points
    ? countsByCoordinate(of, "points", points)
    : Array<number>(dimension).fill(Math.max(3, Math.min(10, Math.floor(1e4 ** (1 / dimension) + 1e-9))));
  requireRoom(
    of,
    counts.reduce((product, own) => product * own),
    "points",
    `up to ${Math.max(...counts)} points for each of ${count(dimension, "input")}`,
    "lower `points`, or use `pce` or `gp`, whose cost grows more slowly with the inputs",
  );
  return counts;
}

const HIGHEST_DEGREE = 149;
const LOCAL_DEGREE = 5;

export const interpolate = defineOperator({
  summary: "Lagrange interpolation on a product grid: one polynomial, or a local one around each point.",
  details:
    "The grid spans each input's range, ends included, and an unbounded one's to a normal score of 4. Near an end a local stencil shifts inward and keeps its degree. " +
    "Its summary holds `points`, `runs` and `error`, which comes from 20 to 200 further runs.",
  params: {
    of: randomQuantity(),
    points: optional(
      perCoordinate(
        2,
        "Knots for each input, or a vector in the order of the inputs' names. By default 10, or fewer for over four inputs.",
      ),
    ),
    grid: choice(["lobatto", "uniform"], {
      default: "lobatto",
      doc: "Gauss-Lobatto knots, or evenly spaced ones.",
    }),
    degree: optional(
      integer({
        within: [1, HIGHEST_DEGREE],
        doc: "Of the local polynomials. By default a Lobatto grid has one global polynomial, and a uniform grid degree 5.",
      }),
    ),
    ...failureParams,
  },
  example: {
    study: "x ~ Uniform(0, 2)\nevaluate(interpolate(x^3, points = 4), at = { x = 0.5 })",
    gives: 0.125,
  },
  returns({ of, points, grid, degree }) {
    requireRandom(of);
    requireContinuous(of.inputs, "of", "interpolation", "use `pce` or `gp`");
    const most = Math.max(...knotCounts(of, points));
    if (degree !== undefined && degree >= most)
      throw new ArgumentError(
        "degree",
        `degree ${degree} needs ${degree + 1} points for an input, but there are ${most}`,
        "raise `points`, or lower `degree`",
      );
    if (grid === "lobatto" && most > HIGHEST_DEGREE + 1)
      throw new ArgumentError(
        "points",
        `a Lobatto grid has at most ${HIGHEST_DEGREE + 1} points for an input`,
        'write `grid = "uniform"`',
      );
    return surrogate(of, { points: array(), runs: array(), error: array() });
  },
  async run({ of, points, grid, degree = grid === "uniform" ? LOCAL_DEGREE : Infinity }, context) {
    const variables = chooseVariables(of.inputs, context.engine);
    const counts = knotCounts(of, points);
    const axes = ranges(of, variables, context.engine).map(([from, to], j) => ({
      knots: (grid === "uniform" ? evenKnots : lobattoKnots)(from, to, counts[j]),
      degree: Math.min(degree, counts[j] - 1),
    }));
    const values = await evaluateGrid(of, germDesign(of.inputs, variables, gridPoints(axes)), context);
    const fit = { variables, cell: { axes, values } };
    const knots = values.length / of.size;
    const standIn = piecewiseQuantity(of, fit);
    const measured = await measureAccuracy(of, standIn, { n: checkRuns(knots), design: "sobol" }, context);
    warnIfPoor(
      of,
      measured.accuracy,
      "Raise `points`; at a jump or a corner, use a uniform grid of low `degree`.",
      context,
    );
    const { error, squaredErrors, parity } = await withBlindSpots({ of, standIn, ...measured }, context);
    return { points: knots, runs: context.engine.evaluations, error, squaredErrors, parity, fit };
  },
  standIn: ({ fit }, { of }) => piecewiseQuantity(of, fit),
  figures: async () => (await import("../figures/surrogates.js")).surrogateFigures,
});
