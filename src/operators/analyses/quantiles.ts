import type { Context } from "../../graph/context.js";
import type { Design } from "../../graph/design.js";
import { ArgumentError, MOST_STORED, quantity, tensor } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { drawCount, samplingParams, type PosteriorDraws, type Sampling } from "../../graph/sampling.js";
import { array, record, stack } from "../../graph/types.js";
import { brief, count } from "../../messages/wording.js";
import { column } from "../../numerics/linear/vectors.js";
import { columnMoments, mergeMoments, noMoments, type Moments } from "../../numerics/statistics/moments.js";
import { quantileError, QuantileWindow, sortedQuantile } from "../../numerics/statistics/quantiles.js";
import { warnOfNoVariation } from "./evidence/constant.js";
import { defineAnalysis } from "./evidence/not-random.js";

interface Ranked {
  rows: number;
  /** Of enough rows to tell whether the quantity varies. */
  moments: Moments;
  /** For one element of the quantity: its quantile at a share near the k-th that was asked for. */
  element(index: number): (k: number, share: number) => number;
}

async function rankInMemory(of: Quantity, design: Design, context: Context): Promise<Ranked> {
  const { values, rows, width } = await context.evaluate(of, design);
  return {
    rows,
    moments: columnMoments(values, rows, width),
    element(index) {
      const sorted = column(values, width, index).sort();
      return (_, share) => sortedQuantile(sorted, share);
    },
  };
}

async function rankInWindows(
  of: Quantity,
  p: Float64Array,
  design: Design,
  context: Context,
): Promise<Ranked> {
  const windows = Array.from({ length: of.size }, () => Array.from(p, (share) => new QuantileWindow(share)));
  const moments = noMoments(of.size);
  let rows = 0;
  for await (const batch of context.stream(of, design)) {
    if (rows < 10_000) mergeMoments(moments, columnMoments(batch.values, batch.rows, batch.width));
    rows += batch.rows;
    windows.forEach((own, index) => own.forEach((window) => window.add(batch.values, index, batch.width)));
  }
  return { rows, moments, element: (index) => (k, share) => windows[index][k].quantile(share) };
}

/** Windows need independent draws, and pay only when there are many more draws than they keep. */
function streams(of: Quantity, shares: number, sampling: Sampling): boolean {
  const n = drawCount(sampling);
  const inWindows = shares * (1024 + 32 * Math.sqrt(n));
  const isStreamed = !sampling.given && n * of.size > 2e6 && inWindows < n;
  if ((isStreamed ? inWindows : n) * of.size <= MOST_STORED) return isStreamed;
  throw new ArgumentError(
    "n",
    `these quantiles would need more than ${count(MOST_STORED, "number")} in memory`,
    "take fewer draws, or fewer elements of the quantity",
  );
}

/** How many independent draws so many rows are worth. */
export function independentDraws(rows: number, { given }: Sampling, { engine }: Context): number {
  return given ? Math.min(rows, (engine.resultOf(given.job) as PosteriorDraws).effectiveDraws) : rows;
}

export const quantiles = defineAnalysis({
  summary: "Values below which given shares of a quantity's distribution lie.",
  details:
    "`values[k]` belongs to `p[k]` and has the quantity's shape; `error` is its standard error. They are the exact sample " +
    "quantiles, interpolated between order statistics, although a large sample is not kept.",
  params: {
    of: quantity(),
    p: tensor("a share or a vector of shares", [0, 1], { within: [0, 1] }),
    ...samplingParams,
  },
  example: {
    study: "x ~ Uniform(0, 10)\nquantiles(x, [0.1, 0.5], n = 100_000).values",
    gives: [1, 5],
    within: 0.065,
  },
  returns({ of, p, ...sampling }) {
    streams(of, p.values.length, sampling);
    const each = p.shape.length > 0 ? stack(p.values, of) : of;
    return record({ p: array(...p.shape), values: each, error: each });
  },
  async run({ of, p: { values: p }, ...sampling }, context) {
    const design = context.design(of, sampling);
    const { rows, moments, element } = await (streams(of, p.length, sampling)
      ? rankInWindows(of, p, design, context)
      : rankInMemory(of, design, context));
    await warnOfNoVariation(of, design, moments, context);
    const independent = independentDraws(rows, sampling, context);
    const values = new Float64Array(p.length * of.size);
    const error = new Float64Array(values.length);
    for (let index = 0; index < of.size; index++) {
      const quantile = element(index);
      p.forEach((share, k) => {
        values[k * of.size + index] = quantile(k, share);
        error[k * of.size + index] =
          Math.min(share, 1 - share) * rows >= 1
            ? quantileError((near) => quantile(k, near), share, independent)
            : NaN;
      });
    }
    const thin = p.find((share) => Math.min(share, 1 - share) * independent < 10);
    if (thin !== undefined) {
      context.warn(
        "few-tail-draws",
        `Fewer than 10 independent draws lie beyond the quantile at ${brief(thin, 12)}, so it and its error are rough; with none beyond, it may be far off and has no error. Take more draws.`,
      );
    }
    return { p, values, error };
  },
  figures: async () => (await import("../figures/spreads.js")).quantileFigures,
});
