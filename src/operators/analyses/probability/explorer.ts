// Runs the steered methods on a limit state: through the engine, or in one worker if the formula is cheap.
import type { Engine, Parcel } from "../../../graph/context.js";
import { tableDesign } from "../../../graph/design.js";
import { Quantity } from "../../../graph/quantity.js";
import { has, Trait, type Expr } from "../../../kernel/expr.js";
import { designPoints, type Findings, type Plan } from "../../../numerics/reliability/design-points.js";
import type { LimitState } from "../../../numerics/reliability/limit-state.js";
import { subsetSimulation, type SubsetEstimate } from "../../../numerics/reliability/subset.js";
import { operationsPerRun } from "../evidence/formula.js";
import { searchTask, subsetTask, type Levels } from "./tasks.js";

export interface Explorer {
  /** A run that fails is NaN, whatever the node's policy. */
  g: LimitState;
  designPoints(plan: Plan): Promise<Findings>;
  subsetSimulation(levels: Levels): Promise<SubsetEstimate>;
}

/** A level that takes more is worth sharing among the workers. */
const MOST_OPERATIONS = 1e7;

/** `ofScores` is a formula of a stored row of normal scores. `strict` is the same under the node's policy on failed runs. */
export function explorerOf(ofScores: Expr, dimension: number, strict: LimitState, engine: Engine): Explorer {
  const quantity = Quantity.of(ofScores);
  const g: LimitState = (points) => engine.explore(quantity, tableDesign(points, dimension));
  let compiled: Parcel | undefined;
  const program = (): Parcel =>
    (compiled ??= engine.compile(ofScores, tableDesign(new Float64Array(dimension), dimension)));
  return {
    g,
    async designPoints(plan) {
      if (has(ofScores, Trait.costly)) return designPoints(g, plan);
      const { findings, runs, failed } = await engine.work(searchTask, plan, program());
      engine.count(runs, failed);
      return findings;
    },
    async subsetSimulation({ draws, n, random }) {
      if (n * operationsPerRun(ofScores) <= MOST_OPERATIONS) {
        const own = await engine.work(subsetTask, { draws, n, random: random.slice() }, program());
        // Only the engine can tell why a run failed, and whether to go on.
        if (own.failed === 0) {
          engine.count(own.runs, 0);
          return own.estimate;
        }
      }
      return subsetSimulation(strict, draws, n, random);
    },
  };
}
