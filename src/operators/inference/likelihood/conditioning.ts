// What the data say of a Gaussian-process discrepancy, at given values of the inputs.
import { RandomInput } from "../../../graph/inputs.js";
import type { Law } from "../../../graph/law.js";
import { UNKNOWN } from "../../../graph/values.js";
import { add, div, equal, log, max, mul, sqrt, square, sub } from "../../../kernel/algebra.js";
import { build, countFrom, fold, matmul, reduce, zeros } from "../../../kernel/arrays.js";
import { constant, type Expr } from "../../../kernel/expr.js";
import { at, concat } from "../../../kernel/layout.js";
import { lookUp, routine, submatrix, whiten } from "../../../kernel/routines.js";
import type { Kernel } from "../../fields/kernels.js";
import type { Forecast, ObservedDiscrepancy } from "./fit.js";
import { REPLICA } from "./independent.js";

export interface Process {
  kernel: Kernel;
  /** The kernel's, between all the locations. */
  correlation: Expr;
  /** The discrepancy's covariance between all the locations, in the data's units. */
  prior: Expr;
  model: Expr;
  /** The noise's variance at each location. */
  noise: Expr;
  /** The locations that have a measurement. */
  seen: number[];
  /** Those measurements less the model. */
  gaps: Expr;
  /** The Cholesky factor of C, the covariance of the gaps. */
  factor: Expr;
  /** The standard normal law. */
  unit: Law;
}

/** C⁻¹ x. */
function solved({ factor }: Process, x: Expr): Expr {
  return whiten(factor, whiten(factor, x), true);
}

/** The diagonal of Xᵀ C⁻¹ X. */
function quadraticForms({ factor }: Process, matrix: Expr): Expr {
  const whitened = whiten(factor, matrix);
  return fold("add", whitened.shape[0], (i) => square(at(whitened, i)));
}

/** The diagonal of C⁻¹: each measurement's precision, given the others. */
function precisions(process: Process): Expr {
  const n = process.seen.length;
  const identity = build(n, (i) => equal(countFrom(0, n), i));
  return quadraticForms(process, identity);
}

function misfit({ factor, gaps }: Process): Expr {
  return reduce("add", square(whiten(factor, gaps)));
}

function diagonal(matrix: Expr): Expr {
  return build(matrix.shape[0], (i) => at(at(matrix, i), i));
}

/** The discrepancy's variance at every location, given the data. */
function remainingVariance(process: Process): Expr {
  const { prior, noise, seen } = process;
  // At a measurement it follows from the precision, which keeps its digits however small the noise is.
  const ownNoise = lookUp(noise, constant(seen));
  const atSeen = mul(ownNoise, sub(1, mul(ownNoise, precisions(process))));
  if (seen.length === noise.size) return max(atSeen, 0);
  const isSeen = new Set(seen);
  const missing = [...Array(noise.size).keys()].filter((i) => !isSeen.has(i));
  const across = build(seen.length, (i) => lookUp(at(prior, at(constant(seen), i)), constant(missing)));
  const atMissing = sub(lookUp(diagonal(prior), constant(missing)), quadraticForms(process, across));
  const parts = [constant([...seen, ...missing]), concat([atSeen, atMissing])];
  return max(routine("scatter", null, parts, noise.shape), 0);
}

export function forecast(process: Process, isConditioned: boolean): Forecast {
  const { prior, model, noise, seen, gaps, unit } = process;
  const all = [...Array(model.size).keys()];
  const shift = isConditioned
    ? matmul(submatrix(prior, all, seen), solved(process, gaps))
    : zeros(model.shape);
  const discrepancy = isConditioned ? remainingVariance(process) : diagonal(prior);
  const { coordinates } = new RandomInput([REPLICA], UNKNOWN, unit, []);
  const replica = add(model, shift, mul(sqrt(add(discrepancy, noise)), coordinates));
  return { model, shift, discrepancy, noise, replica };
}

/** A normal vector's element, given the rest, misses its mean by (C⁻¹ gaps)ᵢ / (C⁻¹)ᵢᵢ, with variance 1 / (C⁻¹)ᵢᵢ. */
export function leftOut(process: Process): ReturnType<ObservedDiscrepancy["leftOut"]> {
  const precision = precisions(process);
  const scores = div(solved(process, process.gaps), sqrt(precision));
  return { scores, logs: div(sub(log(precision), square(scores)), 2), misfit: misfit(process) };
}

/** Matheron's rule: draw the discrepancy and the noise from their priors, and correct by what they leave of the gaps. */
export function drawDiscrepancy(
  process: Process,
  isMultiplicative: boolean,
): ReturnType<ObservedDiscrepancy["draw"]> {
  const { kernel, seen, gaps, unit } = process;
  const n = seen.length;
  const correlation = submatrix(process.correlation, seen, seen);
  const noiseSd = sqrt(lookUp(process.noise, constant(seen)));
  const toDataUnits = isMultiplicative ? lookUp(process.model, constant(seen)) : 1;
  const normals = new RandomInput(["the discrepancy's draw"], UNKNOWN, unit, [2, n]).coordinates;
  // A smooth kernel's matrix is singular to rounding, which this factor allows.
  const root = routine("covarianceFactor", n, [correlation], [n, n]);
  const fromPrior = mul(sqrt(kernel.variance), matmul(root, at(normals, 0)));
  const unexplained = sub(gaps, mul(toDataUnits, fromPrior), mul(noiseSd, at(normals, 1)));
  const weights = mul(toDataUnits, solved(process, unexplained));
  const values = add(fromPrior, mul(kernel.variance, matmul(correlation, weights)));
  return { values, overNoise: div(mul(toDataUnits, values), noiseSd), misfit: misfit(process) };
}
