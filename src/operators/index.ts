import type { Builtin } from "../graph/operator.js";
import { delay } from "../graph/systems.js";
import { density } from "./analyses/density.js";
import { evaluate } from "./analyses/evaluate.js";
import { moments } from "./analyses/moments/moments.js";
import { morris } from "./analyses/morris.js";
import { probability } from "./analyses/probability/probability.js";
import { quantiles } from "./analyses/quantiles.js";
import { sample } from "./analyses/sample.js";
import { sensitivity } from "./analyses/sensitivity.js";
import { sobol } from "./analyses/sobol/sobol.js";
import { covariance, Matern, SquaredExponential } from "./fields/kernels.js";
import { KL, spectrum } from "./fields/kl.js";
import { curves } from "./functions/curves.js";
import { elementwise } from "./functions/elementwise.js";
import { matrices } from "./functions/matrices.js";
import { tables } from "./functions/tables.js";
import { vectors } from "./functions/vectors.js";
import { best_estimate } from "./inference/approximations/best-estimate.js";
import { etki, uki } from "./inference/approximations/inversion.js";
import { laplace } from "./inference/approximations/laplace.js";
import { kalman } from "./inference/filters/kalman.js";
import { likelihood } from "./inference/likelihood/likelihood.js";
import { metropolis } from "./inference/samplers/metropolis.js";
import { nuts } from "./inference/samplers/nuts.js";
import { smc } from "./inference/samplers/smc.js";
import { compare } from "./inference/verdicts/compare.js";
import { credibility } from "./inference/verdicts/credibility.js";
import { predict } from "./inference/verdicts/predict.js";
import { Beta, LogUniform, Triangular, Uniform } from "./laws/bounded.js";
import { Bernoulli, Binomial, Categorical, Poisson } from "./laws/discrete.js";
import { Empirical } from "./laws/empirical.js";
import { Flat } from "./laws/flat.js";
import { gauss } from "./laws/gauss.js";
import { GaussianCopula, MvNormal } from "./laws/joint.js";
import { Mixture } from "./laws/mixture.js";
import { Exponential, Gamma, InverseGamma, LogNormal, Weibull } from "./laws/positive.js";
import { Cauchy, Gumbel, Normal, StudentT } from "./laws/real-line.js";
import { Truncated } from "./laws/truncated.js";
import { cdf, pdf, quantile } from "./laws/values.js";
import { command } from "./outside/command.js";
import { umbridge } from "./outside/umbridge.js";
import { coefficients } from "./surrogates/coefficients.js";
import { gp, predictive_variance } from "./surrogates/gp.js";
import { interpolate } from "./surrogates/interpolate.js";
import { multi_element } from "./surrogates/multi-element/multi-element.js";
import { pce } from "./surrogates/pce/pce.js";
import { recorded } from "./surrogates/recorded.js";
import { stochastic_root } from "./surrogates/stochastic-root/stochastic-root.js";
import { validate } from "./surrogates/validate.js";

/** Everything that a study can call without an import, grouped as the help shows it. */
export const FAMILIES: Record<string, Record<string, Builtin>> = {
  Analyses: { sample, evaluate, moments, quantiles, density, probability, sobol, morris, sensitivity },
  Surrogates: {
    pce,
    multi_element,
    interpolate,
    gp,
    stochastic_root,
    recorded,
    validate,
    coefficients,
    predictive_variance,
  },
  Inference: {
    likelihood,
    metropolis,
    nuts,
    smc,
    laplace,
    uki,
    etki,
    best_estimate,
    predict,
    credibility,
    compare,
    kalman,
  },
  // prettier-ignore
  Laws: {
    Normal, LogNormal, Uniform, LogUniform, Triangular, Beta, Gamma, InverseGamma, Exponential, Weibull, Gumbel,
    StudentT, Cauchy, Bernoulli, Binomial, Poisson, Categorical, MvNormal, GaussianCopula, Mixture, Truncated,
    Empirical, Flat, pdf, cdf, quantile, gauss,
  },
  Fields: { KL, spectrum, SquaredExponential, Matern, covariance },
  Equations: { delay },
  "Outside models": { command, umbridge },
  Tables: tables,
  Arrays: { ...vectors, ...curves, ...matrices },
  Mathematics: elementwise,
};

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(
  Object.values(FAMILIES).flatMap((family) => Object.entries(family)),
);
