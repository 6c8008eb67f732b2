// A surrogate states its own error, that of its mean, and, if it is an expansion, intervals for its Sobol indices.
import * as known from "./problems.js";

const ROUNDING = 1e-9;

/** The true error comes from draws that no surrogate has seen. */
const GAPS = `drawn = sample({ gap = s - y }, n = 1024, design = "sobol")
  gaps = { a = drawn.a, gap = drawn.gap }`;

/** A solver in a model denies its surrogate the many free checks that a plain formula gets. */
const SOLVED = "model solved(u) {\nsolve() {\nunknown x = 0\nx == u\n}\nreturn x\n}";

/**
 * Over a normal `a` the draws serve as the nodes of a trapezoid rule. With equal weights, one draw at 4.6 standard
 * deviations would count hundreds of times its probability, and the reference would be further off than the claim.
 */
function rootMeanSquare({ a, gap }, inputs) {
  const sd = Number(/^a ~ Normal\(0, (.*)\)/.exec(inputs)?.[1]);
  if (!sd) return Math.sqrt(gap.reduce((total, own) => total + own * own, 0) / gap.length);
  const nodes = a.map((x, i) => ({ z: x / sd, square: gap[i] ** 2 })).sort((p, q) => p.z - q.z);
  const parts = nodes.map(({ z, square }, i) => {
    const width = ((nodes[i + 1]?.z ?? z + 0.5) - (nodes[i - 1]?.z ?? z - 0.5)) / 2;
    return (square * width * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
  });
  return Math.sqrt(parts.reduce((total, part) => total + part));
}

/** An interval is read as two errors wide on the side of the truth. */
function indexClaim(found, [lower, upper], truth) {
  return { found, truth, error: (truth < found ? found - lower : upper - found) / 2 + ROUNDING };
}

function claimsOf({ inputs, mean, variance, first }) {
  return ({ s, m, gaps, indices }) => [
    { found: m.mean, truth: mean, error: m.mean_error + ROUNDING },
    { found: rootMeanSquare(gaps, inputs), truth: 0, error: Math.sqrt(s.error * variance) + ROUNDING },
    ...(indices && first !== undefined ? [indexClaim(indices.first.a, indices.first_interval.a, first)] : []),
  ];
}

function tableOf({ y }, { a, b, rows }) {
  return `u ~ Uniform(0, 1)\nv ~ Uniform(0, 1)\nw ~ Uniform(0, 1)\nk ~ Categorical(1..13)
    d = sample({ u, v }, n = 13)
    model f(a, b) { return { a, b, y = ${y} } }
    made = sample(f(${a}, ${b}), n = ${rows}, design = "lhs")
    runs = recorded(made, inputs = { a, b }, output = "y")`;
}

/** `call` makes the surrogate `s` of `runs`: a table's, a plain formula's, or by default those of a model with a solver. */
function problemOf(call, problem, hostile, { table, isPlain, name = table?.name ?? problem.name } = {}) {
  const runs = table ? tableOf(problem, table) : isPlain ? "runs = y" : `${SOLVED}\nruns = solved(y)`;
  const indices = /^(pce|stochastic_root)/.test(call) ? "indices = sobol(s)" : "";
  const lines = [problem.inputs, `y = ${problem.y}`, runs, `s = ${call}`, "m = moments(s)", indices, GAPS];
  return { name, hostile, study: lines.join("\n"), claims: claimsOf(problem) };
}

/** The root of z - y + noise is y. */
function rootProblem(problem, hostile) {
  const call = "stochastic_root(h, over = { a, b }, noise = e, iterations = 5000)";
  const inputs = `${problem.inputs}\ne ~ Normal(0, 0.2)
    model h(z, e, theta) {\na = theta.a\nb = theta.b\nreturn z - (${problem.y}) + e\n}`;
  return problemOf(call, { ...problem, inputs }, hostile, { isPlain: true });
}

/** The surrogate's own error is left aside. */
function validation(problem, hostile) {
  const { study, ...rest } = problemOf("interpolate(runs)", problem, hostile);
  return {
    ...rest,
    study: study.replace("m = moments(s)", "check = validate(s, n = 200)"),
    claims: ({ check, gaps }) => [
      {
        found: rootMeanSquare(gaps, problem.inputs),
        truth: 0,
        error: Math.sqrt(check.error * problem.variance) + ROUNDING,
      },
    ],
  };
}

const { EXPONENTIAL, MILD_LOG_NORMAL, TWISTED, LONG_TAIL, CORNER, JUMP, RIPPLE, PEAK } = known;
const { HINGE_IN_TAIL, HINGE_IN_CORNER, RARE_PART, SCATTERED, NEAR_TWINS, ONE_AT_A_TIME, CURVE } = known;

function easy(call, problem, options) {
  return problemOf(call, problem, false, options);
}

function hostile(call, problem, options) {
  return problemOf(call, problem, true, options);
}

const LARS = 'pce(runs, method = "lars")';
const QUADRATURE = 'pce(runs, method = "quadrature")';
const SPARSE = 'pce(runs, method = "sparse_grid")';
const GALERKIN = 'pce(runs, method = "galerkin")';
const ELEMENTS = "multi_element(runs, tolerance = 1e-4)";

/** Each method meets the problems that aim at its own weak points. */
export const AUDITS = {
  "`pce`, regression": [
    easy("pce(runs)", EXPONENTIAL, { table: SCATTERED }),
    hostile("pce(runs, degree = 5)", LONG_TAIL),
    hostile("pce(runs)", RARE_PART),
    hostile("pce(runs)", TWISTED, { table: NEAR_TWINS }),
    hostile("pce(pce(runs, degree = 2), degree = 4)", EXPONENTIAL, { name: "a surrogate's surrogate" }),
  ],
  "`pce`, LARS": [
    easy('pce(runs, method = "lars", degree = 5)', MILD_LOG_NORMAL),
    hostile(LARS, LONG_TAIL),
    hostile(LARS, TWISTED, { table: ONE_AT_A_TIME }),
  ],
  "`pce`, quadrature": [easy(QUADRATURE, MILD_LOG_NORMAL), hostile(QUADRATURE, RIPPLE)],
  "`pce`, sparse grid": [
    easy(SPARSE, EXPONENTIAL),
    hostile(SPARSE, LONG_TAIL),
    hostile(SPARSE, HINGE_IN_CORNER, { isPlain: true }),
  ],
  "`pce`, Galerkin": [easy(GALERKIN, EXPONENTIAL), hostile(GALERKIN, JUMP)],
  "`gp`": [
    easy("gp(runs)", MILD_LOG_NORMAL),
    hostile("gp(runs)", LONG_TAIL),
    hostile("gp(runs)", HINGE_IN_TAIL, { isPlain: true }),
    hostile("gp(runs)", TWISTED, { table: CURVE }),
  ],
  "`multi_element`": [easy(ELEMENTS, EXPONENTIAL), hostile(ELEMENTS, PEAK)],
  "`interpolate`": [easy("interpolate(runs)", MILD_LOG_NORMAL), hostile("interpolate(runs)", CORNER)],
  "`stochastic_root`": [rootProblem(EXPONENTIAL, false), rootProblem(CORNER, true)],
  "`validate`": [validation(EXPONENTIAL, false), validation(JUMP, true)],
};
