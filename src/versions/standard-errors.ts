// The standard error of each operator's main results, from what the result itself reports. A result is known by its
// fields, so it is found inside a block's record too, and a table's column of measurement errors is not mistaken for it.
import { isRecord, type Json, type JsonRecord } from "../io/json.js";
import type { NodeEntry } from "../runtime/records.js";

/** The numbers of a field of the result, at the same input and output as the numbers that are being judged. */
type Beside = (field: Json | undefined) => number[];

export interface Reading {
  errors: Record<string, (beside: Beside) => number[]>;
  /** Errors, diagnostics and by-products. They move with the fields that have errors, and are judged by those. */
  minor: string[];
}

/** A normal law is shown by this many draws, and `predict` takes as many. */
const DRAWS = 4000;

function zip(a: number[], b: number[], join: (a: number, b: number) => number): number[] {
  return a.map((own, i) => join(own, b[i]));
}

/** A 95% interval is all the lower ends, then all the upper ones. */
function fromInterval(ends: number[]): number[] {
  return zip(ends.slice(0, ends.length / 2), ends.slice(ends.length / 2), (low, high) => (high - low) / 3.92);
}

function ofMoments({ sd, mean_error, kurtosis }: JsonRecord, node?: NodeEntry): Reading {
  // A balanced design can get a mean all but exact. Its sd gains less, and is allowed half that gain in digits.
  const draws = node?.balanced_draws ?? Infinity;
  const plainError = (beside: Beside): number[] =>
    zip(beside(mean_error), beside(sd), (error, own) =>
      Math.max(error, Math.sqrt((error * own) / Math.sqrt(draws))),
    );
  return {
    errors: {
      mean: (beside) => beside(mean_error),
      // A surrogate's `mean_error` bounds the error of its sd as well, so the factor is at least 1.
      sd: (beside) =>
        zip(plainError(beside), beside(kurtosis), (error, k) => error * (k > 5 ? Math.sqrt(k - 1) / 2 : 1)),
    },
    minor: ["variance", "skewness", "kurtosis", "mean_error"],
  };
}

function ofSobol(result: JsonRecord): Reading {
  const indices = ["first", "total", "interactions"];
  const intervals = [result.first_interval, result.total_interval].flatMap((each) => Object.values(each));
  return {
    errors: {
      ...Object.fromEntries(
        indices.map((name) => [name, (beside: Beside) => fromInterval(beside(result[`${name}_interval`]))]),
      ),
      // The indices are shares of the variance from the same runs, so its relative error is near the widest of theirs.
      variance: (beside) =>
        zip(
          beside(result.variance),
          intervals
            .map((ends) => fromInterval(beside(ends)))
            .reduce((a, b) => zip(a, b, Math.max), beside(result.variance).fill(0)),
          (variance, widest) => 2 * variance * widest,
        ),
    },
    minor: indices.map((name) => `${name}_interval`),
  };
}

function ofPosterior(result: JsonRecord, node?: NodeEntry): Reading {
  const { mean, sd, q50, mcse, ess_tail, log_evidence_error, history } = result;
  const ofMean = (beside: Beside): number[] =>
    mcse === undefined ? beside(sd).map((own) => own / Math.sqrt(DRAWS)) : beside(mcse);
  // The kurtosis is not reported. It grows with the skew, which shows in how far the mean lies from the median.
  const ofSd = (beside: Beside): number[] => {
    const [means, spreads, medians, tailDraws] = [mean, sd, q50, ess_tail].map(beside);
    return ofMean(beside).map(
      (error, i) =>
        Math.max(error, spreads[i] / Math.sqrt(tailDraws[i]) || 0) *
        (Math.SQRT2 + ((6 * Math.abs(means[i] - medians[i])) / spreads[i] || 0)),
    );
  };
  // The members of `etki` are drawn, and nothing says how far that moves it.
  const isEnsemble = history !== undefined && node?.operator !== "uki";
  return {
    errors: isEnsemble
      ? {}
      : {
          mean: ofMean,
          sd: ofSd,
          // A peak is not sampled: it moves only by where the search stops.
          mode: (beside) => beside(sd).map((own) => own / 1000),
          log_evidence: (beside) => beside(log_evidence_error),
        },
    // prettier-ignore
    minor: [
      "q05", "q50", "q95", "cov", "draws", "history", "log_evidence_error", "stages",
      "mcse", "rhat", "ess_bulk", "ess_tail", "geweke", "acceptance", "divergences",
    ],
  };
}

function ofPrediction({ sd, sd_parameters, sd_discrepancy }: JsonRecord, draws: number): Reading {
  return {
    errors: {
      mean: (beside) =>
        zip(beside(sd_parameters), beside(sd_discrepancy), (a, b) => Math.hypot(a, b) / Math.sqrt(draws)),
      sd: (beside) => beside(sd).map((own) => own / Math.sqrt(draws)),
    },
    minor: ["q05", "q50", "q95", "model", "sd_parameters", "sd_discrepancy", "sd_noise", "coverage"],
  };
}

/** A user's operator gives the error of `x` as `x_error`, and that of `value` as `error`. */
function byConvention(result: JsonRecord): Reading {
  const pairs = Object.keys(result)
    .map((name) => [name, name === "value" && "error" in result ? "error" : `${name}_error`])
    .filter(([, error]) => error in result);
  return {
    errors: Object.fromEntries(
      pairs.map(([name, error]) => [name, (beside: Beside) => beside(result[error])]),
    ),
    minor: pairs.map(([, error]) => error),
  };
}

function hasFields(value: JsonRecord, ...fields: string[]): boolean {
  return fields.every((field) => field in value);
}

function isPosterior(value: JsonRecord): boolean {
  return hasFields(value, "mean", "sd", "q05", "q95", "draws");
}

export function numbersOf(value: Json | undefined): number[] {
  if (typeof value === "object") return Object.values(value).flatMap(numbersOf);
  return value === undefined ? [] : [typeof value === "number" ? value : NaN];
}

/** `predict` reports no error, nor which posterior it used. So it is given the effective draws of the study's poorest. */
export function fewestDraws(value: Json): number {
  if (typeof value !== "object") return DRAWS;
  const counts =
    isRecord(value) && isPosterior(value)
      ? zip(numbersOf(value.sd), numbersOf(value.mcse), (sd, error) => (sd / error) ** 2)
      : Object.values(value).map(fewestDraws);
  return counts.reduce((least, n) => (n >= 1 && n < least ? n : least), DRAWS);
}

/** `node` is the call of an operator that has the record's name. */
export function readingOf(result: JsonRecord, node: NodeEntry | undefined, draws: number): Reading {
  const has = (...fields: string[]): boolean => hasFields(result, ...fields);
  const reported = (name: string, error: string, ...minor: string[]): Reading => ({
    errors: { [name]: (beside) => beside(result[error]) },
    minor: [error, ...minor],
  });
  if (has("mean", "sd", "kurtosis", "mean_error")) return ofMoments(result, node);
  if (has("first", "first_interval", "total_interval", "variance")) return ofSobol(result);
  if (isPosterior(result)) return ofPosterior(result, node);
  if (has("mean", "sd", "sd_parameters", "sd_noise", "coverage")) return ofPrediction(result, draws);
  if (has("verdict", "p_exceeds", "p_exceeds_error"))
    return reported("p_exceeds", "p_exceeds_error", "discrepancy_rms");
  if (has("p", "values", "error")) return reported("values", "error");
  if (has("p", "error", "beta")) return reported("p", "error", "beta", "design_point", "importance");
  if (has("mu_star", "mu_star_error", "sigma")) return reported("mu_star", "mu_star_error", "mu", "sigma");
  if (has("log_evidence", "error", "log_bayes_factor"))
    return reported("log_evidence", "error", "log_bayes_factor", "probability");
  // `compute` is a model at constant arguments, whose outputs may be called anything.
  return node && node.operator !== "compute" ? byConvention(result) : { errors: {}, minor: [] };
}
