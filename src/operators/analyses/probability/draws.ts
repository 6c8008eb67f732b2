// The random numbers that the steered methods start from.
import type { Context } from "../../../graph/context.js";
import type { Sampling } from "../../../graph/sampling.js";
import { allRows, type UniformTable } from "../../../numerics/designs/rows.js";
import { MOST_SOBOL_DIMENSIONS } from "../../../numerics/designs/sobol.js";
import { substream } from "../../../numerics/random.js";
import type { Plan } from "../../../numerics/reliability/design-points.js";
import { normalQuantile } from "../../../numerics/special/normal.js";

export function uniforms(
  count: number,
  width: number,
  design: Sampling["design"],
  { engine }: Context,
): UniformTable {
  return { count, width, design: design ?? "random", key: engine.freshKey() };
}

function normalRows(table: UniformTable): Float64Array[] {
  const { count, width } = table;
  const scores = allRows(table).map(normalQuantile);
  return Array.from({ length: count }, (_, k) => scores.subarray(k * width, (k + 1) * width));
}

/** Among a few inputs the starts themselves meet most modes. */
export function scoutCount(dimension: number, starts: number): number {
  return starts * Math.min(16, 3 * dimension);
}

/** Of `most` starts, the `least` are sure to be tried. The scouts share their stream, so they move no later draw. */
export function searchPlan(
  dimension: number,
  least: number,
  most: number,
  scouts: number,
  context: Context,
): Plan {
  const table = uniforms(most, dimension, dimension > MOST_SOBOL_DIMENSIONS ? "random" : "sobol", context);
  const scouting: UniformTable = { ...table, design: "random", count: scouts, key: substream(table.key, -2) };
  return { dimension, starts: normalRows(table), least, scouts: normalRows(scouting) };
}
