import { ArgumentError, integer, MOST_STORED, optional, quantity, vector } from "../../graph/params.js";
import { drawCount, samplingParams } from "../../graph/sampling.js";
import { record, stack } from "../../graph/types.js";
import { brief, code, count, percent } from "../../messages/wording.js";
import { evenKnots } from "../../numerics/interpolation/lagrange.js";
import { column } from "../../numerics/linear/vectors.js";
import { kernelDensity, rankOf, shownRange } from "../../numerics/statistics/density.js";
import { columnMoments } from "../../numerics/statistics/moments.js";
import { largestTie } from "../../numerics/statistics/quantiles.js";
import { warnOfNoVariation } from "./evidence/constant.js";
import { defineAnalysis } from "./evidence/not-random.js";
import { independentDraws } from "./quantiles.js";

export const density = defineAnalysis({
  summary: "A quantity's probability density and CDF on a grid, from samples.",
  details:
    "`x[k]`, `pdf[k]` and `cdf[k]` have the quantity's shape. The density is a Gaussian kernel estimate of width `bandwidth`, reflected at the " +
    "sample's ends. Modes that lie far apart each get their own width, and `bandwidth` is that of the likeliest; the kernel also narrows at a sharp peak or edge. The CDF is the sample's own. The grid spans the sample, less any very long tail.",
  params: {
    of: quantity(),
    points: integer({ within: [2, 100_000], default: 201, doc: "Of the even grid." }),
    at: optional(vector({ doc: "Takes the place of the grid." })),
    ...samplingParams,
  },
  example: {
    study: 'x ~ Uniform(0, 4)\ndensity(x, at = [0.01, 2, 5], design = "sobol").pdf',
    gives: [0.25, 0.25, 0],
    within: 0.001,
  },
  returns({ of, points, at, ...sampling }) {
    const n = drawCount(sampling);
    if (n < 10) throw new ArgumentError("n", "a density needs at least 10 runs", "raise `n`");
    if (Math.max(n, 3 * points) * of.size > MOST_STORED)
      throw new ArgumentError(
        "n",
        `this would need more than ${count(MOST_STORED, "number")} in memory`,
        "take fewer draws, or fewer elements of the quantity",
      );
    const curve = stack(at?.length ?? points, of);
    return record({ x: curve, pdf: curve, cdf: curve, bandwidth: of });
  },
  async run({ of, points, at, ...sampling }, context) {
    const design = context.design(of, sampling);
    const { values, rows, width } = await context.evaluate(of, design);
    const [x, pdf, cdf] = [0, 1, 2].map(() => new Float64Array((at?.length ?? points) * width));
    const doubts = new Map<string, string>();
    const bandwidths = of.labels.map((label, j) => {
      const sorted = column(values, width, j).sort();
      const [from, to] = shownRange(sorted);
      const tie = largestTie(sorted);
      // A kernel narrower than the grid's spacing would fall between its points.
      const narrowest = at ? 0 : (0.6 * (to - from)) / (points - 1);
      const estimate = kernelDensity(sorted, independentDraws(rows, sampling, context), narrowest);
      (at ?? evenKnots(from, to, points)).forEach((point, k) => {
        x[k * width + j] = point;
        pdf[k * width + j] = estimate.at(point);
        cdf[k * width + j] = rankOf(sorted, point) / rows;
      });
      const beyond = at ? 0 : 1 - cdf[(points - 1) * width + j] + (from > sorted[0] ? cdf[j] : 0);
      const hasAtom = tie.count > Math.max(3, 0.02 * rows);
      if (hasAtom && !doubts.has("no-density"))
        doubts.set(
          "no-density",
          `${code(label)} is exactly ${brief(tie.value)} in ${percent(tie.count / rows)} of the runs, so it has no density there. Use \`cdf\`.`,
        );
      if (beyond > 0.01 && !doubts.has("long-tail"))
        doubts.set(
          "long-tail",
          `${percent(beyond)} of ${code(label)} lies beyond the grid, and its peak may be smoothed away. Take the density of its logarithm, or give \`at\`.`,
        );
      if (!hasAtom && beyond <= 0.01 && !doubts.has("coarse-grid") && estimate.isBlurred())
        doubts.set(
          "coarse-grid",
          `${code(label)} has a peak narrower than the grid's spacing, so \`pdf\` is smoothed there. Raise \`points\`, or give \`at\`.`,
        );
      return estimate.bandwidth;
    });
    const isFixed =
      of.inputs.length === 0 ||
      (await warnOfNoVariation(of, design, columnMoments(values, rows, width), context));
    if (!isFixed) for (const [kind, message] of doubts) context.warn(kind, message);
    return { x, pdf, cdf, bandwidth: Float64Array.from(bandwidths) };
  },
  figures: async () => (await import("../figures/distributions.js")).densityFigures,
});
