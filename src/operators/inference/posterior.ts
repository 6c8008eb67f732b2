import type { Context } from "../../graph/context.js";
import { fixedDesign } from "../../graph/design.js";
import { dimensionOf, type RandomInput } from "../../graph/inputs.js";
import { Quantity } from "../../graph/quantity.js";
import type { PosteriorDraws } from "../../graph/sampling.js";
import { array, recordOf, table, type RecordType, type TypeLike } from "../../graph/types.js";
import { brief, code, list } from "../../messages/wording.js";
import { columns } from "../../numerics/linear/vectors.js";
import { CHAIN_STATISTICS, type ChainSummary } from "../../numerics/statistics/chains.js";
import { summarising } from "./tasks.js";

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

export function chainsType(
  inputs: readonly RandomInput[],
  draws: number,
  extra: Record<string, TypeLike>,
): RecordType {
  const byInput = Quantity.ofInputs(inputs);
  const statistics = CHAIN_STATISTICS.map((name) => [name, byInput] as const);
  return {
    ...recordOf([...statistics, ...Object.entries(extra), ["draws", table(draws, drawColumns(inputs))]]),
    posteriorOf: { inputs, draws },
  };
}

/** The limits that Vehtari and others (2021) advise. */
const HIGHEST_RHAT = 1.01;
const LEAST_ESS = 400;

function warnOfPoorMixing(rows: (ChainSummary & { label: string })[], context: Context): void {
  const naming = (picked: typeof rows): string =>
    list(
      picked.map(({ label }) => code(label)),
      "and",
      4,
    );
  const apart = rows.filter(({ rhat }) => !(rhat <= HIGHEST_RHAT));
  const scarce = rows.filter(({ ess_bulk, ess_tail }) => !(Math.min(ess_bulk, ess_tail) >= LEAST_ESS));
  if (apart.length > 0) {
    const worst = brief(
      apart.reduce((most, { rhat }) => Math.max(most, rhat), 0),
      4,
    );
    context.warn(
      "chains-not-mixed",
      `The chains disagree about ${naming(apart)} (R-hat up to ${worst}, above ${HIGHEST_RHAT}). Do not trust this posterior: raise \`warmup\` and \`draws\`.`,
    );
  }
  if (scarce.length > 0) {
    const worst = Math.round(
      scarce.reduce((least, { ess_bulk, ess_tail }) => Math.min(least, ess_bulk, ess_tail), Infinity),
    );
    context.warn(
      "few-effective-draws",
      `The draws of ${naming(scarce)} are worth as few as ${worst} independent ones, below ${LEAST_ESS}. Raise \`draws\` or \`thin\`.`,
    );
  }
}

const COLUMNS_PER_TASK = 8;

/** The fields of `chainsType`, from the chains' coordinates, one chain after another. */
export async function summarisePosterior(
  inputs: readonly RandomInput[],
  points: Float64Array,
  chains: number,
  context: Context,
): Promise<PosteriorDraws & Record<string, unknown>> {
  const { engine } = context;
  const byInput = Quantity.ofInputs(inputs);
  const { values, width, rows } = await engine.tabulate(
    byInput.equations,
    fixedDesign({ inputs, values: points }),
  );
  const parts = Array.from({ length: Math.ceil(width / COLUMNS_PER_TASK) }, (_, part) => {
    const count = Math.min(COLUMNS_PER_TASK, width - part * COLUMNS_PER_TASK);
    return engine.work(summarising, {
      values: columns(values, width, part * COLUMNS_PER_TASK, count),
      width: count,
      chains,
    });
  });
  const summaries = (await Promise.all(parts)).flat();

  // A field may be pinned at a point, where no chain can move it. If nothing moves, the chains are stuck.
  const { labels } = byInput;
  const labelled = summaries.map((summary, j) => ({ ...summary, label: labels[j] }));
  const moving = labelled.some(({ sd }) => sd > 0) ? labelled.filter(({ sd }) => sd > 0) : labelled;
  warnOfPoorMixing(moving, context);

  const dimension = dimensionOf(inputs);
  const draws = new Float64Array(rows * (dimension + 1));
  for (let row = 0; row < rows; row++) {
    draws[row * (dimension + 1)] = Math.floor((row * chains) / rows) + 1;
    draws.set(points.subarray(row * dimension, (row + 1) * dimension), row * (dimension + 1) + 1);
  }
  return {
    ...Object.fromEntries(
      CHAIN_STATISTICS.map((name) => [name, Float64Array.from(summaries, (summary) => summary[name])]),
    ),
    draws,
    points,
    effectiveDraws: moving.reduce(
      (least, { ess_bulk, ess_tail }) => Math.min(least, ess_bulk || 1, ess_tail || 1),
      rows,
    ),
  };
}
