import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { coordinatesOf, dimensionOf, type RandomInput } from "../../../graph/inputs.js";
import { ArgumentError, MOST_STORED } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import type { PosteriorDraws } from "../../../graph/sampling.js";
import { array, recordOf, table, type RecordType, type TypeLike } from "../../../graph/types.js";
import type { Expr } from "../../../kernel/expr.js";
import { concat } from "../../../kernel/layout.js";
import { byName, count } from "../../../messages/wording.js";
import { covarianceOf } from "../../../numerics/linear/square-roots.js";
import { column, columns } from "../../../numerics/linear/vectors.js";
import { CHAIN_STATISTICS, type ChainSummary } from "../../../numerics/statistics/chains.js";
import { columnMoments } from "../../../numerics/statistics/moments.js";
import { settableParts } from "../../analyses/by-input.js";
import { Fit } from "../likelihood/fit.js";
import { summarising } from "./tasks.js";
import { warnOfRoundedProbabilities } from "../../laws/rounding.js";
import { warnOfRidges, warnOfSurrogates, warnOfUndefined } from "./trust.js";

function drawColumns(inputs: readonly RandomInput[]): RecordType {
  const coordinates = inputs.map(
    ({ name, isPlain, coordinates }) =>
      [isPlain ? name : `${name}.coordinates`, array(...coordinates.shape)] as const,
  );
  return recordOf([
    [inputs.some(({ name }) => name === "chain") ? "chain number" : "chain", array()],
    ...coordinates,
  ]);
}

export const PLAIN_STATISTICS = ["mean", "sd", "q05", "q50", "q95"] as const;
/** Beyond this many numbers, a posterior shows no covariance, and its files hold a field's coefficients. */
const MOST_SHOWN = 300;

function settable(inputs: readonly RandomInput[]): { name: string; value: Expr }[] {
  return inputs.flatMap(settableParts).sort(byName);
}

/** `param` is the argument that sets the number of draws. */
export function posteriorType(
  inputs: readonly RandomInput[],
  draws: number,
  param: string,
  statistics: readonly string[],
  extra: Record<string, TypeLike>,
): RecordType {
  const byInput = Quantity.ofInputs(inputs);
  const n = dimensionOf(inputs);
  if (draws * Math.max(byInput.size, n) > MOST_STORED)
    throw new ArgumentError(
      param,
      `the draws would hold ${count(draws * byInput.size, "number")}, and the limit is ${count(MOST_STORED, "number")}`,
      "keep fewer draws, or put a field on fewer points",
    );
  return {
    ...recordOf([
      ...statistics.map((name) => [name, byInput] as const),
      ...(n <= MOST_SHOWN ? [["cov", array(n, n)] as const] : []),
      ...Object.entries(extra),
      ["draws", table(draws, drawColumns(inputs))],
    ]),
    posteriorOf: { inputs, draws },
  };
}

export interface Summary {
  result: PosteriorDraws &
    Record<keyof ChainSummary, Float64Array> & { cov?: Float64Array; draws: Float64Array };
  /** The elements that vary at all. A field may be pinned at a point. */
  moving: (ChainSummary & { label: string; index: number })[];
  /** A row of the inputs' values for each draw. */
  values: Float64Array;
}

const COLUMNS_PER_TASK = 8;

async function covarianceAt(
  inputs: readonly RandomInput[],
  design: Design,
  { engine }: Context,
): Promise<Float64Array> {
  const { values, width, rows } = await engine.tabulate(
    concat(settable(inputs).map(({ value }) => value)),
    design,
  );
  const { mean } = columnMoments(values, rows, width);
  return covarianceOf(
    Array.from(mean, (own, j) => column(values, width, j).map((x) => (x - own) / Math.sqrt(rows - 1))),
  );
}

/**
 * The fields of `posteriorType` from a design that holds the draws, one chain after another, after checking them.
 * A posterior that is not `isSound` has been warned of already, for a cause that explains the rest.
 */
export async function summarise(
  of: Quantity,
  design: Design,
  {
    chains,
    statistics = {},
    hasPrior = true,
    isSound = true,
  }: { chains: number; statistics?: Record<string, Float64Array>; hasPrior?: boolean; isSound?: boolean },
  context: Context,
): Promise<Summary> {
  const { engine } = context;
  const { inputs } = of;
  const byInput = Quantity.ofInputs(inputs);
  const { values, width, rows } = await engine.tabulate(byInput.equations, design);
  const parts = Array.from({ length: Math.ceil(width / COLUMNS_PER_TASK) }, (_, part) => {
    const own = Math.min(COLUMNS_PER_TASK, width - part * COLUMNS_PER_TASK);
    return engine.work(summarising, {
      values: columns(values, width, part * COLUMNS_PER_TASK, own),
      width: own,
      chains,
    });
  });
  const { labels } = byInput;
  const summaries = (await Promise.all(parts))
    .flat()
    .map((summary, index) => ({ ...summary, index, label: labels[index] }));
  // If nothing moves, the chains are stuck.
  const moving = summaries.some(({ sd }) => sd > 0) ? summaries.filter(({ sd }) => sd > 0) : summaries;
  if (isSound) {
    warnOfUndefined(summaries, values, context);
    await warnOfRidges(inputs, design, hasPrior, context);
  }
  if (of instanceof Fit) await warnOfSurrogates(of, design, context);
  if (of instanceof Fit) await warnOfRoundedProbabilities(of, design, context);

  const { values: points, width: n } = await engine.tabulate(coordinatesOf(inputs), design);
  const draws = new Float64Array(rows * (n + 1));
  for (let row = 0; row < rows; row++) {
    draws[row * (n + 1)] = Math.floor((row * chains) / rows) + 1;
    draws.set(points.subarray(row * n, (row + 1) * n), row * (n + 1) + 1);
  }
  const shown = width <= MOST_SHOWN ? inputs.flatMap((input) => input.parts).sort(byName) : settable(inputs);
  const variables = shown.map(({ name, value }) => ({ name, shape: value.shape }));
  const each = Object.fromEntries(
    CHAIN_STATISTICS.map((name) => [name, Float64Array.from(summaries, (summary) => summary[name])]),
  );
  const result = {
    ...(each as Record<keyof ChainSummary, Float64Array>),
    cov: n <= MOST_SHOWN ? await covarianceAt(inputs, design, context) : undefined,
    draws,
    points,
    chains: {
      count: chains,
      variables,
      statistics,
      values:
        width <= MOST_SHOWN
          ? values
          : (await engine.tabulate(concat(shown.map(({ value }) => value)), design)).values,
    },
    effectiveDraws: moving.reduce(
      (least, { ess_bulk, ess_tail }) => Math.min(least, ess_bulk || 1, ess_tail || 1),
      rows,
    ),
  };
  return { result, moving, values };
}
