// Normal noise beside a Gaussian-process error of the model, which is integrated out.
import { dimensionOf, inputsOf } from "../../../graph/inputs.js";
import type { Law } from "../../../graph/law.js";
import type { Site } from "../../../graph/operator.js";
import { ArgumentError } from "../../../graph/params.js";
import { arrayValue, exprsOf } from "../../../graph/values.js";
import { abs, add, apply, div, equal, log, mul, neg, square, sub } from "../../../kernel/algebra.js";
import { broadcast, build, countFrom, reduce } from "../../../kernel/arrays.js";
import { constant, has, Trait, type Expr } from "../../../kernel/expr.js";
import { at, flatten } from "../../../kernel/layout.js";
import { lookUp, routine, submatrix, whiten } from "../../../kernel/routines.js";
import { LOG_ROOT_TWO_PI } from "../../../numerics/special/logarithms.js";
import { correlationMatrix } from "../../fields/kernels.js";
import { unitNormal } from "../../laws/real-line.js";
import { pce } from "../../surrogates/pce/pce.js";
import { drawDiscrepancy, forecast, leftOut } from "./conditioning.js";
import type { DataSet, Discrepancy } from "./fit.js";

/**
 * Tagade and Choi (28) expand the inverse and the determinant in the hyper-parameters. Here it is the inverse of the
 * Cholesky factor, which gives both: so the covariance stays positive and the density normalised, at any degree.
 */
function expandedWhitening(
  factor: Expr,
  degree: number,
  site: Site,
): { scoresOf(gaps: Expr): Expr; logs: Expr } {
  const [n] = factor.shape;
  const entries = [...Array(n * n).keys()].filter((i) => i % n <= Math.floor(i / n));
  const identity = constant(
    new Float64Array(n * n).map((_, i) => Number(i % (n + 1) === 0)),
    [n, n],
  );
  const of = arrayValue(lookUp(flatten(whiten(factor, identity)), constant(entries)));
  const fitted = site.schedule("pce", pce, {
    of,
    degree: arrayValue(constant(degree)),
    method: { kind: "text", text: "quadrature", folder: "." },
  });
  const [inverse] = exprsOf(fitted);
  const [rows, columns] = [entries.map((i) => Math.floor(i / n)), entries.map((i) => i % n)].map((indices) =>
    constant(indices),
  );
  return {
    scoresOf: (gaps) => routine("scatter", null, [rows, mul(inverse, lookUp(gaps, columns))], [n]),
    logs: log(abs(lookUp(inverse, constant(Array.from({ length: n }, (_, i) => (i * (i + 3)) / 2))))),
  };
}

export function withDiscrepancy(
  data: Expr,
  law: Law,
  discrepancy: Discrepancy,
  expand: number | undefined,
  site: Site,
): DataSet {
  const { kernel, points, isMultiplicative } = discrepancy;
  const all = [...Array(data.size).keys()];
  const missing = site.known(apply("isMissing", data));
  const seen = all.filter((i) => missing[i] === 0);
  const [model, noise] = [law.mean(), square(law.sd())].map((part) => broadcast(part, data.shape));
  const correlation = correlationMatrix(kernel, points);
  const relative = mul(kernel.variance, correlation);
  const prior = isMultiplicative
    ? build(data.size, (i) => mul(at(relative, i), at(model, i), model))
    : relative;
  const picked = (vector: Expr): Expr =>
    seen.length === all.length ? vector : lookUp(vector, constant(seen));
  const n = seen.length;
  const [among, variances] = [submatrix(prior, seen, seen), picked(noise)];
  // What is not random is computed once, so a covariance of constants is factored once.
  const factor = routine(
    "cholesky",
    n,
    [build(n, (i) => add(at(among, i), mul(equal(countFrom(0, n), i), at(variances, i))))],
    [n, n],
  );
  const exact = {
    scoresOf: (gaps: Expr): Expr => whiten(factor, gaps),
    logs: neg(log(build(n, (i) => at(at(factor, i), i)))),
  };
  if (expand !== undefined && (!has(factor, Trait.random) || dimensionOf(inputsOf([factor])) > 4))
    throw new ArgumentError(
      "expand",
      "an expansion pays only for a covariance that depends on one to four random numbers",
      "leave `expand` out",
    );
  const { scoresOf, logs } = expand === undefined ? exact : expandedWhitening(factor, expand, site);
  const gaps = picked(sub(data, model));
  const scores = scoresOf(gaps);
  const process = { kernel, correlation, prior, model, noise, seen, gaps, factor, unit: unitNormal(site) };
  return {
    data,
    discrepancy: {
      ...discrepancy,
      seen,
      leftOut: () => leftOut(process),
      draw: () => drawDiscrepancy(process, isMultiplicative),
    },
    logDensity: reduce("add", sub(logs, div(square(scores), 2), LOG_ROOT_TWO_PI)),
    squares: () => ({ scores, rests: logs }),
    forecast: (isConditioned = true) => forecast(process, isConditioned),
  };
}
