// A smooth law from samples, by the monotone interpolations of Zhang and others (2014).
import type { Context } from "../../graph/context.js";
import { LAW, type Law, type Side } from "../../graph/law.js";
import { defineFunction, defineOperator } from "../../graph/operator.js";
import {
  ArgumentError,
  choice,
  integer,
  MOST_STORED,
  optional,
  passedOn,
  quantity,
} from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { samplingParams, type Sampling } from "../../graph/sampling.js";
import { array, record } from "../../graph/types.js";
import { exprsOf } from "../../graph/values.js";
import {
  add,
  clamp,
  div,
  exp,
  log,
  max,
  mul,
  select,
  atMost,
  sqrt,
  square,
  sub,
} from "../../kernel/algebra.js";
import { build } from "../../kernel/arrays.js";
import { constant, type Expr } from "../../kernel/expr.js";
import { at, stack } from "../../kernel/layout.js";
import { root } from "../../kernel/systems/root.js";
import { interval, lookUp } from "../../kernel/routines.js";
import { brief, count, percent } from "../../messages/wording.js";
import { empiricalKnots, withMoments, type Knots, type Spline } from "../../numerics/statistics/empirical.js";
import { meanAndVariance } from "../../numerics/statistics/moments.js";
import { largestTie } from "../../numerics/statistics/quantiles.js";
import { expectation } from "./expectation.js";
import { completeLaw } from "./finish.js";

type Curve = (t: Expr, d0: Expr, d1: Expr) => Expr;

/** Each rises from (0, 0) to (1, 1) with the end slopes d0 and d1. They are (13) and (18) on a unit interval. */
const CURVES: Record<Spline, { value: Curve; slope: Curve }> = {
  cubic: {
    value: (t, d0, d1) => mul(t, add(d0, mul(t, add(sub(3, mul(2, d0), d1), mul(t, sub(add(d0, d1), 2)))))),
    slope: (t, d0, d1) =>
      add(mul(d0, square(sub(1, t))), mul(2, sub(3, d0, d1), t, sub(1, t)), mul(d1, square(t))),
  },
  rational: {
    value: (t, d0, d1) => div(mul(t, add(t, mul(d0, sub(1, t)))), denominator(t, d0, d1)),
    slope: (t, d0, d1) =>
      div(
        add(mul(d0, square(sub(1, t))), mul(2, t, sub(1, t)), mul(d1, square(t))),
        square(denominator(t, d0, d1)),
      ),
  },
};

function denominator(t: Expr, d0: Expr, d1: Expr): Expr {
  return add(1, mul(sub(add(d0, d1), 2), t, sub(1, t)));
}

function splineLaw([x, cdf, slopes]: Expr[], method: Spline): Law {
  const n = x.size;
  const { value, slope } = CURVES[method];
  const reversed = (vector: Expr): Expr => build(n, (i) => at(vector, sub(n - 1, i)));
  // The upper tail is the lower tail of the mirrored law, so both keep their digits.
  const tables = (side: Side): Expr[] =>
    side === 1 ? [x, cdf, slopes] : [mul(-1, reversed(x)), sub(1, reversed(cdf)), reversed(slopes)];
  const pieceAt = (k: Expr, side: Side): Record<"from" | "width" | "below" | "mass" | "d0" | "d1", Expr> => {
    const [[from, to], [below, above], ends] = tables(side).map((table) => [
      lookUp(table, k),
      lookUp(table, add(k, 1)),
    ]);
    const [width, mass] = [sub(to, from), sub(above, below)];
    const [d0, d1] = ends.map((end) => div(mul(end, width), mass));
    return { from, width, below, mass, d0, d1 };
  };
  const middle = at(x, n >> 1);
  const mean = (): Expr =>
    add(
      middle,
      expectation(law, (point) => sub(point, middle)),
    );
  const law: Law = completeLaw(constant(1), {
    form: {
      logPdf(point) {
        const { from, width, mass, d0, d1 } = pieceAt(interval(point, x), 1);
        return log(div(mul(mass, max(slope(div(sub(point, from), width), d0, d1), 0)), width));
      },
      logTail(point, side) {
        const { from, width, below, mass, d0, d1 } = pieceAt(
          interval(mul(side, point), tables(side)[0]),
          side,
        );
        return log(add(below, mul(mass, value(div(sub(mul(side, point), from), width), d0, d1))));
      },
      fromLogTail(logP, side) {
        const { from, width, below, mass, d0, d1 } = pieceAt(interval(exp(logP), tables(side)[1]), side);
        const share = div(sub(exp(logP), below), mass);
        const t = root(logP.shape, constant(0), constant(1), (t) => sub(value(t, d0, d1), share));
        return select(
          atMost(logP, 0),
          clamp(mul(side, add(from, mul(t, width))), at(x, 0), at(x, n - 1)),
          NaN,
        );
      },
    },
    lower: at(x, 0),
    upper: at(x, n - 1),
    edges: x,
    mean,
    sd: () => sqrt(expectation(law, (point) => square(sub(point, mean())))),
  });
  return law;
}

const params = {
  source: quantity({ doc: "A vector of samples, or a quantity of one number, which is sampled." }),
  method: choice(["cubic", "rational"], { default: "cubic" }),
  n: optional(
    integer({
      within: [4, MOST_STORED],
      doc: "Draws of a quantity: 100,000, or all those of the posterior.",
    }),
  ),
  knots: optional(
    integer({
      within: [3, 10_000],
      doc: "The points through which the CDF passes: twice the cube root of the samples, from 8 to 100.",
    }),
  ),
  design: samplingParams.design,
  given: samplingParams.given,
  on_failure: samplingParams.on_failure,
};

function sampleSize(source: Quantity, { n, given }: Sampling): number {
  return source.inputs.length === 0 ? source.size : (n ?? given?.draws ?? 100_000);
}

function knotCount(samples: number, knots?: number): number {
  return knots ?? Math.min(Math.max(Math.round(2 * Math.cbrt(samples)), 8), 100);
}

async function sortedSamples(source: Quantity, sampling: Sampling, context: Context): Promise<Float64Array> {
  if (source.inputs.length > 0)
    return (
      await context.evaluate(source, context.design(source, { ...sampling, n: sampleSize(source, sampling) }))
    ).values.sort();
  const values = context.engine.constant(source.equations).filter((value) => !Number.isNaN(value));
  if (values.length < source.size)
    context.warn(
      "missing-data",
      `${source.size - values.length} of the ${count(source.size, "sample")} are missing, and left out.`,
    );
  return values.sort();
}

/** Beyond this the extremes hold too little mass to matter, and moments that are off call for more knots. */
const SMALL_SAMPLE = 2000;

/** `spline` passes through the samples' own CDF. */
function warnOfPoorFit(
  fit: Knots,
  spline: Knots,
  method: Spline,
  sample: { size: number; mean: number; sd: number },
  context: Context,
): void {
  const law = splineLaw(
    [fit.x, fit.cdf, fit.slopes].map((table) => constant(table)),
    method,
  );
  const [mean, sd] = context.engine.constant(stack([law.mean(), law.sd()]));
  const miss = Math.max(Math.abs(mean - sample.mean), Math.abs(sd - sample.sd)) / sample.sd;
  const shift = Math.max(...fit.cdf.map((own, k) => Math.abs(own - spline.cdf[k])));
  const mend = "Raise `knots`, or fit the logarithm of a long-tailed quantity.";
  if (miss > 0.02 + 2 / Math.sqrt(Math.max(sample.size, SMALL_SAMPLE)))
    context.warn(
      "poor-fit",
      `The law has the mean ${brief(mean, 4)} and the standard deviation ${brief(sd, 4)}, but its samples have ${brief(sample.mean, 4)} and ${brief(sample.sd, 4)}. ${mend}`,
    );
  else if (shift > 1 / Math.sqrt(sample.size))
    context.warn(
      "poor-fit",
      `To keep the samples' mean and standard deviation, the law's CDF departs from theirs by ${brief(shift, 2)}. ${mend}`,
    );
}

const fitKnots = defineOperator({
  summary: "The knots of a smooth CDF through samples.",
  params,
  returns({ source, knots, ...sampling }) {
    const isRandom = source.inputs.length > 0;
    if (source.type.kind !== "array" || (isRandom ? source.size > 1 : source.size < 4)) {
      throw new ArgumentError(
        "source",
        "`source` must be a vector of at least 4 samples, or a quantity of one number",
        "pick one element, field or column",
      );
    }
    if (!isRandom && sampling.n)
      throw new ArgumentError(
        "n",
        "`n` counts the draws of a quantity, but these are samples already",
        "leave it out; `knots` sets the CDF's detail",
      );
    const table = array(knotCount(sampleSize(source, sampling), knots));
    return record({ x: table, cdf: table, slopes: table });
  },
  async run({ source, method, knots, ...sampling }, context) {
    const sorted = await sortedSamples(source, sampling, context);
    const spline =
      sorted.at(-1)! - sorted[0] > 0
        ? empiricalKnots(sorted, knotCount(sampleSize(source, sampling), knots), method)
        : undefined;
    if (!spline?.slopes.every(Number.isFinite))
      throw new ArgumentError(
        "source",
        "the samples are all equal, or one is infinite, so they have no density",
        "use a constant, or `Categorical`",
      );
    const tie = largestTie(sorted);
    if (tie.count > Math.max(5, 0.1 * sorted.length)) {
      context.warn(
        "repeated-values",
        `${percent(tie.count / sorted.length)} of the samples are exactly ${brief(tie.value)}, which a smooth law spreads out. Use \`Categorical\` or \`Mixture\` to keep it.`,
      );
    }
    const { mean, variance } = meanAndVariance(sorted);
    const sample = { size: sorted.length, mean, sd: Math.sqrt(variance * (1 - 1 / sorted.length)) };
    const fit = sample.size <= SMALL_SAMPLE ? withMoments(spline, method, sample.mean, sample.sd) : spline;
    warnOfPoorFit(fit, spline, method, sample, context);
    return fit;
  },
});

export const Empirical = defineFunction({
  summary: "A smooth law fitted to samples, or to the distribution of another quantity.",
  details:
    "An input drawn from it is independent of the source's inputs, and has its own polynomials and Gauss rules. The CDF is a monotone " +
    "cubic or rational quadratic spline. The law ends at the least and the greatest sample, so it says nothing of rarer events. Up to 2,000 samples it keeps their mean and standard deviation.",
  params: passedOn(params),
  example: { study: "x ~ Uniform(0, 1)\ncdf(Empirical(x^2), 0.25)", gives: 0.5, within: 0.0064 },
  build(args, site) {
    const knots = site.schedule("Empirical", fitKnots, args);
    const method = args.method ? params.method.read(args.method, site) : params.method.default!;
    // The law rests on its knots alone, and no longer on the source's inputs.
    return { ...LAW.wrap(splineLaw(exprsOf(knots), method)), parts: [knots] };
  },
});
