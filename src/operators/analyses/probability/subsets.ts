import type { Context } from "../../../graph/context.js";
import { scoreDesign } from "../../../graph/design.js";
import { dimensionOf } from "../../../graph/inputs.js";
import type { Quantity } from "../../../graph/quantity.js";
import { allRows } from "../../../numerics/designs/rows.js";
import { withLostModes } from "../../../numerics/reliability/lost-modes.js";
import { normalQuantile } from "../../../numerics/special/normal.js";
import type { Chance, Search } from "./design-points.js";
import { scoutCount, searchPlan, uniforms } from "./draws.js";
import { limitStateOf } from "./limit-state.js";

/** With so many of its independent draws in the event, subset simulation has seen every mode that matters. */
const ENOUGH_FIRST_HITS = 100;

export async function bySubsets(
  condition: Quantity,
  { n, design, starts }: Omit<Search, "method">,
  context: Context,
): Promise<Chance> {
  const { inputs } = condition;
  const dimension = dimensionOf(inputs);
  const draws = allRows(uniforms(n, dimension, design, context)).map(normalQuantile);
  const { explorer } = await limitStateOf(condition, context);
  const { g, designPoints, subsetSimulation } = explorer(true);
  let estimate = await subsetSimulation({ draws, n, random: context.engine.freshKey() });
  if (starts > 0 && estimate.p * n < ENOUGH_FIRST_HITS && (await g(new Float64Array(dimension)))[0] > 0) {
    // The levels have found what gradients lead to, so the scouts matter more here than the starts.
    const few = Math.ceil(starts / 4);
    const plan = searchPlan(dimension, few, few, Math.min(2 * scoutCount(dimension, starts), n), context);
    const table = uniforms(Math.ceil(n / 4), dimension + 1, "random", context);
    estimate = await withLostModes(g, estimate, await designPoints({ ...plan, mostRuns: 3 * n }), table);
  }
  const { p, error, hits } = estimate;
  if (hits.length > 0) await context.engine.checkReach(condition, scoreDesign(inputs, hits));
  else
    context.warn(
      "event-not-reached",
      "No run met the condition, and the levels stopped coming nearer. It is impossible or very rare, or its sides are flat where the runs lie.",
    );
  return { p, error };
}
