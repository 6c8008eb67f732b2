import type { Builtin } from "../graph/operator.js";
import { moments } from "./analyses/moments.js";
import { quantiles } from "./analyses/quantiles.js";
import { sample } from "./analyses/sample.js";
import { covariance, Matern, SquaredExponential } from "./fields/kernels.js";
import { KL } from "./fields/kl.js";
import { curves } from "./functions/curves.js";
import { elementwise } from "./functions/elementwise.js";
import { matrices } from "./functions/matrices.js";
import { tables } from "./functions/tables.js";
import { vectors } from "./functions/vectors.js";
import { likelihood } from "./inference/likelihood.js";
import { metropolis } from "./inference/metropolis.js";
import { Beta, LogUniform, Triangular, Uniform } from "./laws/bounded.js";
import { Flat } from "./laws/flat.js";
import { Exponential, Gamma, InverseGamma, LogNormal, Weibull } from "./laws/positive.js";
import { Cauchy, Gumbel, Normal, StudentT } from "./laws/real-line.js";
import { Truncated } from "./laws/truncated.js";
import { cdf, pdf, quantile } from "./laws/values.js";
import { pce } from "./surrogates/pce.js";
import { validate } from "./surrogates/validate.js";

/** Everything that a study can call without an import, grouped as the help shows it. */
export const FAMILIES: Record<string, Record<string, Builtin>> = {
  Analyses: { sample, moments, quantiles },
  Surrogates: { pce, validate },
  Inference: { likelihood, metropolis },
  // prettier-ignore
  Laws: {
    Normal, LogNormal, Uniform, LogUniform, Triangular, Beta, Gamma, InverseGamma, Exponential, Weibull, Gumbel,
    StudentT, Cauchy, Truncated, Flat, pdf, cdf, quantile,
  },
  Fields: { KL, SquaredExponential, Matern, covariance },
  Tables: tables,
  Arrays: { ...vectors, ...curves, ...matrices },
  Mathematics: elementwise,
};

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(
  Object.values(FAMILIES).flatMap((family) => Object.entries(family)),
);
