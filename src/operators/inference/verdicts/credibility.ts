// A verdict on a model, from the posterior of its discrepancy.
import type { Context } from "../../../graph/context.js";
import { defineOperator } from "../../../graph/operator.js";
import {
  ArgumentError,
  choice,
  integer,
  named,
  number,
  optional,
  vector,
  type Param,
} from "../../../graph/params.js";
import { failureParams, samplingParams, type Posterior } from "../../../graph/sampling.js";
import { array, type ArrayType, type Type } from "../../../graph/types.js";
import { everyNode } from "../../../kernel/expr.js";
import { code, count, list } from "../../../messages/wording.js";
import { fit, hasSeen, nameOfSet, type DataSet, type Fit } from "../likelihood/fit.js";
import { warnOfDoubts } from "./doubts.js";
import { exceedances, type Exceedance } from "./exceedance.js";
import { smoothnessOf, type Smoothness } from "./smoothness.js";
import { gammaFits, hasUncertainVariance, paperAdvice, paperVerdict, type GammaFits } from "./tagade-choi.js";

const DRAWS = 4000;
const DRAWS_OF_BLACK_BOX = 200;

const RULES = ["exceedance", "tagade_choi"] as const;
const VERDICTS = ["reject", "use with caution", "accept", "accept with confidence"] as const;
const ADVICE = ["none", "check the model", "check the data", "check the model and the data"] as const;

export type Verdict = (typeof VERDICTS)[number];
export type Advice = (typeof ADVICE)[number];

/** All that is known of one data set. */
export interface Judgement {
  name: string;
  measurements: number;
  /** The posterior has seen these data. */
  isFitted: boolean;
  /** The discrepancy is a fraction of the model. */
  isRelative: boolean;
  rule: (typeof RULES)[number];
  tolerance?: number;
  scale: number;
  exceedance: Exceedance;
  fits: GammaFits;
  verdict: Verdict;
  isAccepted: boolean;
  advice: Advice;
}

const FIELDS: Record<string, { of(judgement: Judgement): number | boolean; type?: Partial<ArrayType> }> = {
  verdict: { of: ({ verdict }) => VERDICTS.indexOf(verdict), type: { labels: VERDICTS } },
  advice: { of: ({ advice }) => ADVICE.indexOf(advice), type: { labels: ADVICE } },
  p_exceeds: { of: ({ exceedance }) => exceedance.probability },
  p_exceeds_error: { of: ({ exceedance }) => exceedance.error },
  discrepancy_rms: { of: ({ exceedance }) => exceedance.size },
  detected: { of: ({ exceedance }) => exceedance.isDetected, type: { truth: true } },
  improved: { of: ({ fits }) => fits.precision.shape > fits.priorPrecision.shape, type: { truth: true } },
  alpha: { of: ({ fits }) => fits.precision.shape },
  beta: { of: ({ fits }) => fits.precision.rate },
  prior_alpha: { of: ({ fits }) => fits.priorPrecision.shape },
  prior_beta: { of: ({ fits }) => fits.priorPrecision.rate },
  lambda_alpha: { of: ({ fits }) => fits.lambda.shape },
  lambda_beta: { of: ({ fits }) => fits.lambda.rate },
  prior_lambda_alpha: { of: ({ fits }) => fits.priorLambda.shape },
  prior_lambda_beta: { of: ({ fits }) => fits.priorLambda.rate },
  discrepancy_sd: { of: ({ fits }) => fits.precision.mean ** -0.5 },
};

const ADVICE_BY_SMOOTHNESS: Record<Smoothness, Advice> = {
  fixed: "none",
  unmoved: "none",
  smooth: "check the model",
  rough: "check the data",
  mixed: "check the model and the data",
};

type Tolerance = number | Float64Array | Map<string, number>;

const positive = number({ above: 0 });

const tolerance: Param<Tolerance> = {
  expects: "a number above 0, or a vector or a record with one for each likelihood",
  doc: "The largest root mean square error that you accept: in the data's units, or as a fraction of the model for a multiplicative discrepancy. By default it is `scale` if that is given, and otherwise each measurement's noise.",
  read(value, site) {
    if (value.kind === "record")
      return new Map(Array.from(value.fields, ([name, own]) => [name, positive.read(own, site)]));
    const isVector = value.kind === "array" && value.expr.shape.length > 0;
    return (isVector ? vector({ above: 0 }) : positive).read(value, site);
  },
};

function toleranceOfEach({ sets, layout }: Fit, given?: Tolerance): (number | undefined)[] {
  if (typeof given !== "object") return sets.map(() => given);
  const isByName = given instanceof Map;
  const names = Array.isArray(layout) ? layout : [];
  const each = isByName ? names.map((name) => given.get(name)) : [...given];
  const length = isByName ? given.size : given.length;
  if (length === sets.length && each.length === length && !each.includes(undefined)) return each;
  const wanted = names.length > 0 ? `a record of ${list(names.map(code))}` : `a vector of ${sets.length}`;
  throw new ArgumentError(
    "tolerance",
    `the tolerances do not match the ${count(sets.length, "likelihood")}`,
    sets.length > 1 ? `give one number for all, or ${wanted}` : "give one number",
  );
}

function requireDiscrepancies({ sets }: Fit, rule: Judgement["rule"]): void {
  const isPaper = rule === "tagade_choi";
  const bare = sets.findIndex(
    ({ discrepancy }) => !discrepancy || (isPaper && !hasUncertainVariance(discrepancy)),
  );
  if (bare < 0) return;
  throw new ArgumentError(
    "fit",
    `${sets.length > 1 ? `likelihood ${bare + 1}` : "the likelihood"} has no discrepancy${isPaper ? " of uncertain variance" : ""}, which is what the verdict rests on`,
    "give it `discrepancy = SquaredExponential(v, length)`, with a prior on v",
  );
}

/** `recordOf` would drop the labels. */
function labelledRecord(fields: [string, Type][]): Type {
  return { kind: "record", fields: new Map(fields) };
}

function verdictAt({ probability }: Exceedance): Verdict {
  if (probability < 0.05) return "accept with confidence";
  if (probability < 0.5) return "accept";
  return probability < 0.95 ? "use with caution" : "reject";
}

function responseSize({ data, discrepancy }: DataSet, { engine }: Context): number {
  const seen = engine.constant(data).filter(Number.isFinite);
  return discrepancy!.isMultiplicative ? 1 : Math.hypot(...seen) / Math.sqrt(seen.length);
}

/** For a model that was not accepted. */
async function adviceOn(
  { discrepancy }: DataSet,
  { rule, exceedance, fits }: Pick<Judgement, "rule" | "exceedance" | "fits">,
  given: Posterior,
  context: Context,
): Promise<Advice> {
  if (rule === "exceedance" && !exceedance.isDetected) return "none";
  const smoothness = await smoothnessOf(discrepancy!, given, context);
  if (rule === "exceedance" || smoothness === "unmoved") return ADVICE_BY_SMOOTHNESS[smoothness];
  return paperAdvice(fits, discrepancy!, context);
}

export const credibility = defineOperator({
  summary: "Says whether a model's error is within a tolerance, for each likelihood that has a discrepancy.",
  details:
    "`p_exceeds` is the posterior probability that the discrepancy's root mean square at the data exceeds `tolerance`, with the Monte Carlo error `p_exceeds_error`. `discrepancy_rms` is that root mean square's median. " +
    'The `verdict` is "accept with confidence" below 0.05, "accept" below 0.5, "use with caution" below 0.95, and otherwise "reject". `detected` says that the data rule out a discrepancy of zero. ' +
    "If the model is not accepted and the data have moved the kernel's length, `advice` points at the model for a smooth error and at the data for a rough one. " +
    "Gamma distributions are fitted to 1 / variance (`alpha`, and the rate `beta`) and to λ = 1 / (2 length²) (`lambda_alpha`, `lambda_beta`), and under the prior too (`prior_alpha`, ...). " +
    "`discrepancy_sd` is the kernel's typical standard deviation, and `improved` says that alpha has risen.",
  params: {
    fit: { ...fit, takesImproper: false },
    given: { ...samplingParams.given, optional: false } as Param<Posterior>,
    scale: optional(
      number({
        above: 0,
        doc: "For Tagade and Choi's rule, the responses' size, which is 1 in the paper. By default it is `tolerance` if that is given, and otherwise the data's root mean square, or 1 for a multiplicative discrepancy.",
      }),
    ),
    tolerance: named(optional(tolerance)),
    rule: named(
      choice(RULES, {
        default: "exceedance",
        doc: "Tagade and Choi reject if alpha < 1, advise caution if `discrepancy_sd` exceeds `scale`, and are confident if alpha > 3. Alpha says how well the variance is known, not how large it is, so their rule can reject a true model and accept a false one.",
      }),
    ),
    n: named(
      optional(
        integer({
          within: [20, 100_000],
          doc: `The number of draws, each of which runs the model. By default ${DRAWS}, or ${DRAWS_OF_BLACK_BOX} if that is a script or a program.`,
        }),
      ),
    ),
    // Where the model fails the data are impossible, though a normal approximation may reach there.
    on_failure: named({ ...failureParams.on_failure, default: "skip" as const }),
  },
  example: {
    study:
      'v ~ Exponential(mean = 1)\nfit = likelihood([1, 2, 3], Normal([1, 1, 1], 0.1), discrepancy = SquaredExponential(v, 1), at = [0, 1, 2])\ncredibility(fit, given = metropolis(fit), tolerance = 0.5).verdict == "reject"',
    gives: true,
  },
  returns({ fit: of, tolerance, rule }) {
    requireDiscrepancies(of, rule);
    toleranceOfEach(of, tolerance);
    const { sets, layout } = of;
    const each = (own?: Partial<ArrayType>): Type => {
      const one = { ...array(...(layout === "array" ? [sets.length] : [])), ...own };
      return typeof layout === "string" ? one : labelledRecord(layout.map((name) => [name, one]));
    };
    return labelledRecord(Object.entries(FIELDS).map(([name, { type }]) => [name, each(type)]));
  },
  async run({ fit: of, scale: givenScale, tolerance, rule, n, ...rest }, context) {
    const isBlackBox = everyNode(of.equations).some(({ kind }) => kind === "external");
    const sampling = { ...rest, n: n ?? (isBlackBox ? DRAWS_OF_BLACK_BOX : DRAWS) };
    const discrepancies = of.sets.map(({ discrepancy }) => discrepancy!);
    const tolerances = toleranceOfEach(of, tolerance ?? givenScale);
    const allFits = await gammaFits(discrepancies, sampling.given, context);
    const allExceedances = await exceedances(discrepancies, tolerances, sampling, context);
    const judgements: Judgement[] = [];
    for (const [k, set] of of.sets.entries()) {
      const evidence = { rule, fits: allFits[k], exceedance: allExceedances[k] };
      const scale = givenScale ?? tolerances[k] ?? responseSize(set, context);
      const verdict =
        rule === "exceedance" ? verdictAt(evidence.exceedance) : paperVerdict(evidence.fits, scale);
      const isAccepted = verdict === "accept" || verdict === "accept with confidence";
      const judgement = {
        ...evidence,
        name: nameOfSet(of, k),
        measurements: discrepancies[k].seen.length,
        isFitted: hasSeen(sampling.given, set),
        isRelative: discrepancies[k].isMultiplicative,
        tolerance: tolerances[k],
        scale,
        verdict,
        isAccepted,
        advice: isAccepted ? "none" : await adviceOn(set, evidence, sampling.given, context),
      };
      warnOfDoubts(judgement, context);
      judgements.push(judgement);
    }
    return Object.fromEntries(
      Object.entries(FIELDS).map(([name, field]) => [name, judgements.map((own) => Number(field.of(own)))]),
    );
  },
});
