// Dependent inputs, as functions of independent standard normal coordinates.
import { hasRandomParameters, JOINT_LAW, normalScore, type JointLaw, type Law } from "../../graph/law.js";
import { defineFunction, type Site } from "../../graph/operator.js";
import { ArgumentError, formula, named, optional } from "../../graph/params.js";
import { describeShape } from "../../graph/values.js";
import {
  add,
  apply,
  div,
  equal,
  less,
  log,
  max,
  mul,
  select,
  sqrt,
  square,
  sub,
} from "../../kernel/algebra.js";
import { broadcast, build, matmul, reduce } from "../../kernel/arrays.js";
import { constant, has, sameShape, Trait, type Expr } from "../../kernel/expr.js";
import { at, reshape, stack } from "../../kernel/layout.js";
import { lookUp, routine, submatrix, whiten } from "../../kernel/routines.js";
import { Problem } from "../../messages/diagnostic.js";
import { brief, code, count } from "../../messages/wording.js";
import { covarianceFactoriser } from "../../numerics/linear/semidefinite.js";
import { ruleOf, scoreMeasure } from "../../numerics/polynomials/quadrature.js";
import { LOG_ROOT_TWO_PI } from "../../numerics/special/logarithms.js";
import {
  correlationBounds,
  HERMITE_TERMS,
  marginal,
  scoreCorrelation,
} from "../../numerics/statistics/nataf.js";
import { enforce, finite } from "./finish.js";
import { scoreKinks, tabulate } from "./measure.js";
import { unitNormal } from "./real-line.js";
import { lawList } from "./values.js";

const squareMatrix = formula({ expects: "a square matrix", ranks: [2] });

function diagonal(matrix: Expr): Expr {
  return build(matrix.shape[0], (i) => at(at(matrix, i), i));
}

function faultOf(covariance: Float64Array): string | undefined {
  return covarianceFactoriser(Math.sqrt(covariance.length))(covariance.slice(), covariance);
}

function requireSquare(param: string, matrix: Expr, n: number, site: Site): void {
  if (!sameShape(matrix.shape, [n, n]))
    throw new ArgumentError(
      param,
      `${code(param)} is ${describeShape(matrix.shape)}, but the law has ${count(n, "variable")}`,
      `give a ${n} × ${n} matrix`,
    );
  site.verify(matrix, (values) => {
    const fault = faultOf(values);
    if (fault)
      throw new ArgumentError(
        param,
        `${code(param)} is impossible: ${fault}`,
        "give a symmetric, positive semi-definite matrix",
      );
  });
}

/** A centred normal vector from independent coordinates, the way back, and its log density. */
function correlated(covariance: Expr): Record<"colour" | "whiten" | "logPdf", (x: Expr) => Expr> {
  const [n] = covariance.shape;
  const factor = routine("covarianceFactor", n, [covariance], [n, n]);
  const white = (x: Expr): Expr => whiten(factor, reshape(x, [n]));
  return {
    colour: (z) => matmul(factor, z),
    whiten: white,
    logPdf: (x) =>
      mul(-1, reduce("add", add(div(square(white(x)), 2), log(diagonal(factor)), LOG_ROOT_TWO_PI))),
  };
}

function normalVector(mean: Expr, cov: Expr, coordinates: Law): JointLaw {
  const normal = correlated(cov);
  return {
    coordinates,
    dimension: mean.size,
    realise: (z) => add(mean, normal.colour(z)),
    coordinatesOf: (x) => normal.whiten(sub(x, mean)),
    logPdf: (x) => normal.logPdf(sub(x, mean)),
    mean: () => mean,
    sd: () => sqrt(max(diagonal(cov), 0)),
    covariance: cov,
    marginal: (kept) => normalVector(lookUp(mean, constant(kept)), submatrix(cov, kept, kept), coordinates),
  };
}

export const MvNormal = defineFunction({
  summary: "The normal law of a vector. A singular covariance is allowed, though it has no density.",
  params: { mean: formula({ expects: "a number or a vector", ranks: [0, 1] }), cov: squareMatrix },
  example: {
    study: "a, b ~ MvNormal([0, 0], [[1, 0.5], [0.5, 1]])\nmoments(pce(a + b, degree = 1)).variance",
    gives: 3,
  },
  build({ mean, cov }, site) {
    const n = mean.shape[0] ?? cov.shape[0];
    requireSquare("cov", cov, n, site);
    enforce(finite({ mean }), site);
    return JOINT_LAW.wrap(normalVector(broadcast(mean, [n]), cov, unitNormal(site)));
  },
});

/** The scores' correlations that give the variables, or for `ranks` their ranks, the wanted ones. */
function nataf(laws: Law[], param: string, matrix: Expr, site: Site): Expr {
  const n = laws.length;
  if (laws.some(hasRandomParameters) || has(matrix, Trait.random)) {
    throw new ArgumentError(
      param,
      `here ${code(param)} needs constant correlations, and laws with constant parameters`,
      "`spearman` with continuous laws may be random in both",
    );
  }
  const wanted = site.known(matrix);
  const request = { shape: [], numbers: site.known };
  const kinks = laws.flatMap((law) => [...scoreKinks(law, site.known)]).flatMap((z) => [z, -z]);
  const rule = ruleOf(scoreMeasure({ from: -30, to: 30, kinks, degree: HERMITE_TERMS / 4 }));
  const marginals = laws.map((law, i) => {
    const midRank = (x: Expr): Expr =>
      sub(apply("exp", law.logTail(x, 1)), law.atoms ? div(apply("exp", law.logPdf(x)), 2) : 0);
    const isRanked = param === "spearman";
    const found = marginal(
      rule,
      tabulate(
        rule.nodes,
        (z) => (isRanked ? midRank(normalScore(law).to(z)) : normalScore(law).to(z)),
        request,
      )[0],
    );
    if (Number.isFinite(found.series[0]) && (isRanked || site.known(law.tailIndex)[0] > 2)) return found;
    throw new ArgumentError(
      param,
      `law ${i + 1} has no finite variance above 0, so it has no such correlation`,
      "for a heavy tail, use `spearman`",
    );
  });
  const scores = wanted.slice();
  for (let i = 0; i < n; i++) {
    for (let j = i + 1; j < n; j++) {
      const [lowest, highest] = correlationBounds(marginals[i], marginals[j]);
      const value = wanted[i * n + j];
      if (value < lowest - 1e-9 || value > highest + 1e-9) {
        const message = `laws ${i + 1} and ${j + 1} cannot have the correlation ${brief(value)}: no joint law of the two gives less than ${brief(lowest)} or more than ${brief(highest)}`;
        throw new ArgumentError(
          param,
          message,
          param === "pearson"
            ? "give a value within these bounds, or a rank correlation with `spearman`"
            : "give a value within these bounds",
        );
      }
      scores[i * n + j] = scores[j * n + i] = scoreCorrelation(marginals[i], marginals[j], value);
    }
  }
  return constant(scores, [n, n]);
}

/** An empirical law ends at two of its samples, which are ordinary runs. They get this score, not an infinite one. */
const SCORE_AT_END = 3.5;

function scoreOf(law: Law, x: Expr): Expr {
  const score = normalScore(law).from(x);
  if (!law.edges) return score;
  return select(equal(x, law.lower), -SCORE_AT_END, select(equal(x, law.upper), SCORE_AT_END, score));
}

const COPULA_FORMS =
  "`GaussianCopula(laws, pearson = R)` for the variables' own correlations, or `GaussianCopula(laws, spearman = R)` for those of their ranks";

export const GaussianCopula = defineFunction({
  summary: "Variables with the given laws, tied together as normal ones are.",
  details:
    "The normal scores' correlations are corrected (Nataf's transformation) so that the variables have exactly those of `R`. A correlation that these laws cannot have is an error.",
  forms: COPULA_FORMS,
  params: { laws: lawList, pearson: named(optional(squareMatrix)), spearman: named(optional(squareMatrix)) },
  example: {
    study:
      'a, b ~ GaussianCopula([Uniform(0, 6), Uniform(0, 2)], pearson = [[1, 0.5], [0.5, 1]])\nmoments((a - 3) * (b - 1), method = "quadrature").mean',
    gives: 0.5,
    within: 1e-8,
  },
  build({ laws, pearson, spearman }, site) {
    if (!pearson === !spearman)
      throw new Problem(
        "`GaussianCopula` needs exactly one of `pearson` and `spearman`",
        `write ${COPULA_FORMS}`,
      );
    if (laws.some(({ shape }) => shape.length > 0))
      throw new ArgumentError(
        "laws",
        "each law must describe one number",
        "give their parameters single numbers",
      );
    const [param, matrix] = pearson ? ["pearson", pearson] : ["spearman", spearman!];
    requireSquare(param, matrix, laws.length, site);
    const ones = diagonal(matrix);
    const isUnit = enforce(
      [
        {
          param,
          value: ones,
          holds: () => less(apply("abs", sub(ones, 1)), 1e-9),
          rule: "1 on its diagonal",
          mend: "give correlations, not covariances",
        },
      ],
      site,
    );
    const hasAtoms = laws.some(({ atoms }) => atoms);
    const scores =
      spearman && !hasAtoms
        ? mul(2, apply("sin", mul(Math.PI / 6, spearman)))
        : nataf(laws, param, matrix, site);
    site.verify(scores, (values) => {
      if (faultOf(values))
        throw new ArgumentError(
          param,
          "each of these correlations is possible, but no Gaussian copula of these laws has them all at once",
          "weaken the strongest",
        );
    });
    const { colour, whiten, logPdf } = correlated(select(reduce("min", isUnit), scores, NaN));
    const each = (f: (law: Law, i: number) => Expr): Expr => stack(laws.map(f));
    const scoresOf = (x: Expr): Expr => each((law, i) => scoreOf(law, at(x, i)));
    const jointLogPdf = (x: Expr): Expr => {
      const own = reduce(
        "add",
        each((law, i) => law.logPdf(at(x, i))),
      );
      const independent = reduce("add", add(div(square(scoresOf(x)), 2), LOG_ROOT_TWO_PI));
      return select(less(-Infinity, own), add(own, logPdf(scoresOf(x)), independent), own);
    };
    return JOINT_LAW.wrap({
      coordinates: unitNormal(site),
      dimension: laws.length,
      realise: (z) => each((law, i) => normalScore(law).to(at(colour(z), i))),
      coordinatesOf: hasAtoms ? undefined : (x): Expr => whiten(scoresOf(x)),
      logPdf: hasAtoms ? undefined : jointLogPdf,
      mean: () => each((law) => law.mean()),
      sd: () => each((law) => law.sd()),
    });
  },
});
