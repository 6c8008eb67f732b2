import { pointLeaf } from "../kernel/compile.js";
import type { Expr } from "../kernel/expr.js";
import { count } from "../messages/wording.js";
import type { UniformTable } from "../numerics/designs/rows.js";
import { MOST_SOBOL_DIMENSIONS } from "../numerics/designs/sobol.js";
import { dimensionOf, splitAmong, type RandomInput } from "./inputs.js";
import { normalScore } from "./law.js";
import { ArgumentError } from "./params.js";

/** Where a design's rows come from, as plain data for the workers. */
export interface Rows {
  count: number;
  /** Stored rows. When `count` differs from their number they are thinned or repeated, evenly. */
  table: { values: Float64Array; width: number; rows: number };
  /** Beside each stored row, a row of uniform random numbers. */
  random: UniformTable;
}

/** The points at which a quantity is evaluated. */
export interface Design {
  rows: Rows;
  /** The leaves that stand for a stored row and for its random numbers. */
  points: [Expr, Expr];
  /** Each input's coordinates, as a formula of those leaves and of the inputs that its law depends on. */
  bindings: [Expr, Expr][];
}

export interface StoredPoints {
  inputs: readonly RandomInput[];
  /** A row for each point, holding the inputs' coordinates in order. */
  values: Float64Array;
  /** The coordinates from a stored row's part, if they are not that part itself. */
  decode?(part: Expr, index: number): Expr;
}

const NOTHING_STORED: StoredPoints = { inputs: [], values: new Float64Array(0) };

/** Takes from `stored` the inputs that it holds, and draws the others from their laws. */
export function createDesign(
  inputs: readonly RandomInput[],
  draws: Omit<UniformTable, "width">,
  stored = NOTHING_STORED,
): Design {
  const isStored = new Set(stored.inputs.map(({ coordinates }) => coordinates.hash));
  const drawn = inputs.filter(({ coordinates }) => !isStored.has(coordinates.hash));
  const row = storedRow(dimensionOf(stored.inputs));
  const uniforms = pointLeaf("uniform", dimensionOf(drawn));
  if (draws.design === "sobol" && uniforms.size > MOST_SOBOL_DIMENSIONS)
    throw new ArgumentError(
      "design",
      `Sobol points serve at most ${count(MOST_SOBOL_DIMENSIONS, "input")}, but here there are ${uniforms.size}`,
      'write `design = "lhs"`',
    );
  const table = {
    values: stored.values,
    width: row.size,
    rows: row.size ? stored.values.length / row.size : 1,
  };
  return {
    rows: { count: draws.count, table, random: { ...draws, width: uniforms.size } },
    points: [row, uniforms],
    bindings: [
      ...splitAmong(stored.inputs, row).map((part, i): [Expr, Expr] => [
        stored.inputs[i].coordinates,
        stored.decode?.(part, i) ?? part,
      ]),
      ...splitAmong(drawn, uniforms).map((u, i): [Expr, Expr] => [
        drawn[i].coordinates,
        drawn[i].law.quantile(u),
      ]),
    ],
  };
}

/** Exactly the stored points. */
export function fixedDesign(stored: StoredPoints): Design {
  const width = dimensionOf(stored.inputs);
  return createDesign(
    [],
    { count: width ? stored.values.length / width : 1, design: "random", key: new Int32Array(4) },
    stored,
  );
}

/** No more than so many of its rows: the first of those that are drawn, and stored ones evenly. */
export function thinnedDesign(design: Design, most: number): Design {
  return { ...design, rows: { ...design.rows, count: Math.min(design.rows.count, most) } };
}

/** One run of something that is not random. */
export function noPoints(): Design {
  return fixedDesign(NOTHING_STORED);
}

/** Points given as independent standard normal scores, a row for each. */
export function scoreDesign(inputs: readonly RandomInput[], values: Float64Array): Design {
  return fixedDesign({ inputs, values, decode: (z, index) => normalScore(inputs[index].law).to(z) });
}

/** Rows that stand for no input. A formula reads them through `storedRow`. */
export function tableDesign(values: Float64Array, width: number): Design {
  const { rows, points } = noPoints();
  const count = values.length / width;
  return {
    rows: { ...rows, count, table: { values, width, rows: count } },
    points: [storedRow(width), points[1]],
    bindings: [],
  };
}

export function storedRow(width: number): Expr {
  return pointLeaf("stored", width);
}
