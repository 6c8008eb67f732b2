import type { Context } from "../../graph/context.js";
import { dimensionOf } from "../../graph/inputs.js";
import { defineFunction, defineOperator } from "../../graph/operator.js";
import {
  anything,
  ArgumentError,
  choice,
  integer,
  named,
  number,
  optional,
  passedOn,
  quantity,
  tensor,
  vector,
  type Args,
} from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { failureParams } from "../../graph/sampling.js";
import { array, surrogate } from "../../graph/types.js";
import { arrayValue, describe, describeShape } from "../../graph/values.js";
import { add, isFinite } from "../../kernel/algebra.js";
import { broadcast, reduce } from "../../kernel/arrays.js";
import { pointLeaf } from "../../kernel/compile.js";
import { sameShape, type Expr } from "../../kernel/expr.js";
import { reshape } from "../../kernel/layout.js";
import { brief } from "../../messages/wording.js";
import { concatenate, dot, sum } from "../../numerics/linear/vectors.js";
import { basisOf, type Basis } from "../../numerics/polynomials/basis.js";
import { truncatedTerms } from "../../numerics/polynomials/terms.js";
import { drawsAt, termsAt, type Iterate, type Schedule } from "../../numerics/stochastic-approximation.js";
import { accuracyOf, warnIfPoor } from "./accuracy.js";
import { expansionQuantity, type Expansion } from "./expansion.js";
import { chooseGerms, degreeCaps, germVector, requireContinuous, type Variable } from "./germs.js";
import { approximating } from "./tasks.js";

const settings = {
  over: quantity({ doc: "The uncertain parameter θ: an input, or an array or a record of them." }),
  noise: quantity({ doc: "The v that is averaged out. Its law may depend on θ." }),
  start: optional(
    tensor("a number or a vector", [0, 1], { doc: "The first guess, by default 0. A vector makes z one." }),
  ),
  iterations: integer({ within: [100, 1e10], default: 200_000 }),
  basis: choice(["polynomial", "fourier"], {
    default: "polynomial",
    doc: "The inputs' own polynomials, or waves over each input's CDF.",
  }),
  gain: number({
    above: 0,
    default: 1,
    doc: "The step at iteration k is gain · k^-a. It should be about 1 over the slope of E[h] in z.",
  }),
  a: number({ within: [0.01, 2], default: 0.875 }),
  b: optional(
    number({
      within: [0, 1],
      doc: "Iteration k has ⌊k^b⌋ + 2 terms. By default 0.3, or 0.125 for polynomials of an unbounded θ.",
    }),
  ),
  p: number({ within: [0, 2], default: 0, doc: "Iteration k averages ⌊k^p⌋ + 1 draws." }),
  terms: optional(
    integer({
      within: [1, Infinity],
      doc: "The basis stops growing here, which leaves even its first coefficients biased.",
    }),
  ),
  radius: optional(
    tensor("a number or a vector", [0, 1], {
      above: 0,
      doc: "Keeps the coefficients in a ball. A vector gives a ball to each block of terms.",
    }),
  ),
  blocks: optional(
    vector({
      within: [1, Infinity],
      doc: "The first term of each block; by default 1, 2, 3, ... The last block has all the rest.",
    }),
  ),
  delta: optional(
    number({
      above: 0,
      doc: "The solution's squared error after m terms falls as m^-delta. A warning says if the sequences do not suit it.",
    }),
  ),
  Delta: number({
    within: [0, Infinity],
    default: 1,
    doc: "The basis's largest sum of m squares grows as m^Delta: 1 for waves, 2 for Legendre polynomials.",
  }),
  repeats: integer({
    within: [2, 100],
    default: 4,
    doc: "Independent runs. Their mean is the result, and their spread its error.",
  }),
  ...failureParams,
};

type Problem = Args<typeof settings> & { h: Quantity };

const MOST_TERMS = 5000;
const MOST_DRAWS = 1e11;
const DRAWS_PER_STRETCH = 2 ** 16;

function unknownFor(size: number): Expr {
  return pointLeaf("unknown", size);
}

function ballsOf({ radius, blocks }: Problem): Schedule["balls"] {
  const firsts = blocks ?? radius?.values.map((_, k) => k + 1) ?? [];
  const rises = Array.from(firsts).every((first, k) => Number.isInteger(first) && !(first <= firsts[k - 1]));
  if (rises && firsts.length === (radius?.values.length ?? 0))
    return Array.from(firsts, (first, k) => ({ first: first - 1, radius: radius!.values[k] }));
  throw new ArgumentError(
    "blocks",
    "`blocks` must be rising whole numbers, one for each radius",
    "write `radius = [2, 0.5], blocks = [1, 4]`",
  );
}

/** The conditions (5.3). */
function warnOfSchedule({ a, b, p }: Schedule, { delta, Delta }: Problem, context: Context): void {
  const broken = [
    ...(a > 1 ? ["a ≤ 1"] : []),
    ...(delta !== undefined && !(2 - delta * b < 2 * a)
      ? [`2 - delta·b < 2a, with delta = ${brief(delta)}`]
      : []),
    ...(b * Delta + 1 < 2 * a + p ? [] : [`b·Delta + 1 < 2a + p, with Delta = ${brief(Delta)}`]),
  ];
  if (broken.length > 0)
    context.warn(
      "unsuitable-sequences",
      `With a = ${brief(a)}, b = ${brief(b)} and p = ${brief(p)} convergence is not assured. It needs ${broken.join("; and ")}.`,
    );
}

function growingBasis(
  { over: { inputs }, basis }: Problem,
  size: number,
  context: Context,
): { basis: Basis; variables: Variable[] } {
  const caps = degreeCaps(inputs);
  let degree = 1;
  const count = (): number => truncatedTerms({ degree, q: 1, caps }, size)?.length ?? Infinity;
  while (count() < size && degree < sum(caps)) degree++;
  const germs = basis === "polynomial" ? chooseGerms(inputs, degree, context.engine) : undefined;
  const terms = truncatedTerms(
    { degree, q: 1, caps: germs?.recurrences.map(({ b }) => b.length) ?? caps },
    Infinity,
  )!.slice(0, size);
  return {
    basis: basisOf(terms, dimensionOf(inputs), germs?.recurrences),
    variables: germs?.variables ?? inputs.map(() => "angle"),
  };
}

/** Advances every repeat to an iteration, a stretch of draws at a time. */
async function advance(
  iterates: Iterate[],
  until: number,
  schedule: Schedule,
  { basis, variables }: ReturnType<typeof growingBasis>,
  problem: Problem,
  context: Context,
): Promise<void> {
  const { engine } = context;
  const { h, over } = problem;
  const all = Quantity.join([
    ["h", h],
    ["over", over],
  ]);
  while (iterates[0].k < until) {
    let [end, n] = [iterates[0].k, 0];
    while (end < until && n < DRAWS_PER_STRETCH) n += drawsAt(++end, schedule.p);
    const designs = iterates.map(() => context.design(all, { n }));
    const program = engine.compile(h.equations, {
      points: [unknownFor(h.size), designs[0].points[1]],
      bindings: designs[0].bindings,
    });
    if (iterates[0].k === 0) await engine.cover(designs[0]);
    const replies = await Promise.all(
      designs.map(async (design, r) => {
        const { values } = await engine.tabulate(germVector(over.inputs, variables), design);
        return engine.work(
          approximating,
          {
            iterate: iterates[r],
            schedule,
            until: end,
            basis,
            random: design.rows.random,
            variables: values,
          },
          program,
        );
      }),
    );
    for (const [r, { iterate, failures }] of replies.entries()) {
      iterates[r] = iterate;
      engine.count(n, failures.count);
      if (!failures.first) continue;
      const { row, z, reason = "`h` is not finite" } = failures.first;
      if (z.some((value) => !(Math.abs(value) < 1e100)))
        throw new ArgumentError(
          "gain",
          "the iteration diverged",
          "`h` must rise with z; if it does, lower `gain` or `b`, or give a `radius`",
        );
      await engine.fail(all, {
        design: designs[r],
        row,
        reason: `${reason}, for z = ${z.map((value) => brief(value)).join(", ")}`,
      });
    }
    engine.progress(end, problem.iterations);
  }
}

/** The mean of one output's coefficients over the repeats, and each one's squared standard error. */
function pooled(rows: Float64Array[]): { mean: Float64Array; noise: Float64Array } {
  const mean = rows[0].map((_, i) => sum(rows.map((row) => row[i])) / rows.length);
  return {
    mean,
    noise: mean.map(
      (centre, i) => sum(rows.map((row) => (row[i] - centre) ** 2)) / (rows.length * (rows.length - 1)),
    ),
  };
}

/** What of the coefficients' squares, from one of them on, their noise does not explain. */
function signal({ mean, noise }: ReturnType<typeof pooled>, from = 0): number {
  return Math.max(dot(mean, mean, from) - sum(noise.subarray(from)), 0);
}

const solveRoot = defineOperator({
  summary: "Runs the stochastic approximation.",
  params: { h: quantity(), ...settings },
  returns(problem) {
    const { h, over, basis, iterations, b = 0.3, p, terms = Infinity } = problem;
    if (over.inputs.length === 0)
      throw new ArgumentError("over", "`over` is not random", "give an input drawn with `~`");
    if (basis === "fourier")
      requireContinuous(over.inputs, "basis", "the Fourier basis", "leave `basis` out");
    if (Math.min(termsAt(iterations, b), terms) > MOST_TERMS)
      throw new ArgumentError(
        "b",
        `the basis would grow beyond ${MOST_TERMS} terms`,
        "lower `b`, or give `terms`",
      );
    if (iterations ** (1 + p) / (1 + p) > MOST_DRAWS || drawsAt(iterations, p) > 1e6)
      throw new ArgumentError(
        "p",
        `this would take ${brief(iterations ** (1 + p) / (1 + p), 2)} draws`,
        "lower `p` or `iterations`",
      );
    degreeCaps(over.inputs);
    ballsOf(problem);
    const shape = h.type.kind === "array" ? (h.type.shape as number[]) : [];
    const solution = Quantity.of(broadcast(add(reduce("add", over.equations), NaN), shape), "the root");
    return {
      ...surrogate(solution, { terms: array(), runs: array(), error: array() }),
      offers: "expansion",
      standsAlone: true,
    };
  },
  async run(problem, context) {
    const { h, over, start, iterations, gain, a, p, repeats } = problem;
    const isBounded = over.inputs.every(
      ({ law }) =>
        law.germ?.family === "uniform" ||
        (!law.germ && context.engine.constant(isFinite(add(law.upper, law.lower))).every(Boolean)),
    );
    const { b = problem.basis === "fourier" || isBounded ? 0.3 : 0.125 } = problem;
    const schedule = { gain, a, b, p, balls: ballsOf(problem) };
    warnOfSchedule(schedule, problem, context);
    const size = Math.min(termsAt(iterations, b), problem.terms ?? Infinity);
    const functions = growingBasis(problem, size, context);
    const terms = functions.basis.parent.length;
    const first = Array.from({ length: h.size }, (_, j) =>
      new Float64Array(terms).fill(start?.values[j] ?? 0, 0, 1),
    );
    const iterates = Array.from({ length: repeats }, (): Iterate => ({
      k: 0,
      coefficients: first,
      lastProjected: 0,
    }));
    await advance(iterates, Math.floor(iterations / 4), schedule, functions, problem, context);
    const early = [...iterates];
    await advance(iterates, iterations, schedule, functions, problem, context);

    const outputs = first.map((_, j) => {
      const last = pooled(iterates.map(({ coefficients }) => coefficients[j]));
      // Repeats share their start, so a slow approach does not show in their spread. It shows as a drift.
      const settled = Math.min(termsAt(iterations / 16, b), terms);
      const drift = pooled(
        iterates.map(({ coefficients }, r) =>
          coefficients[j].slice(0, settled).map((value, i) => value - early[r].coefficients[j][i]),
        ),
      );
      const truncation = terms < size ? 0 : signal(last, Math.max(terms - Math.ceil(terms / 3), 1));
      return {
        ...last,
        drift,
        squaredError: sum(last.noise) + signal(drift) + truncation,
        variance: dot(last.mean, last.mean, 1),
      };
    });
    const each = (pick: (output: (typeof outputs)[number]) => number): Float64Array =>
      Float64Array.from(outputs, pick);
    const expansion: Expansion = {
      ...functions,
      coefficients: concatenate(outputs.map(({ mean }) => mean)),
      squaredErrors: each(({ squaredError }) => squaredError),
      meanErrors: each(({ noise, drift }) => Math.sqrt(noise[0] + drift.mean[0] ** 2)),
    };
    const solution = new Quantity(h.equations, h.type, "z");
    const accuracy = accuracyOf(solution, expansion.squaredErrors, {
      count: 1,
      mean: each(({ mean }) => mean[0]),
      m2: each(({ variance }) => variance),
    });
    if (outputs.some(({ drift, variance }) => signal(drift) > 25 * sum(drift.noise) + 1e-3 * variance)) {
      context.warn(
        "not-converged",
        "The coefficients still drift, so the root may be much further off than `error` says. Raise `gain` or `iterations`, or give a nearer `start`.",
      );
    }
    if (iterates.some(({ lastProjected }) => lastProjected > iterations / 2))
      context.warn(
        "radius-binds",
        "The `radius` still held the coefficients back near the end, so the root may lie outside it. Raise it.",
      );
    warnIfPoor(
      solution,
      accuracy,
      problem.terms === size ? "Raise `terms`." : "Raise `iterations`.",
      context,
    );
    return { terms, runs: context.engine.evaluations, error: accuracy.error, expansion };
  },
  standIn: ({ expansion }, { h, over }) =>
    expansionQuantity(new Quantity(broadcast(reduce("add", over.equations), [h.size]), h.type), expansion),
});

const passed = passedOn(settings);

export const stochastic_root = defineFunction({
  summary:
    "The z(θ) at which E[h(z, v, θ)] = 0, as a chaos expansion, by stochastic approximation in a growing basis.",
  details:
    "E[h] must rise with z. Its summary holds `terms`, `runs` and `error`, which adds the repeats' spread, their drift and the last terms' size.",
  params: {
    h: anything("a model of z, v and θ"),
    ...passed,
    over: named(passed.over),
    noise: named(passed.noise),
  },
  example: {
    study:
      "theta ~ Uniform(0, 2)\nv ~ Normal(theta, 1)\nmodel gap(z, v, theta) { return z - v }\nmoments(stochastic_root(gap, over = theta, noise = v)).mean",
    gives: 1,
    within: 0.005,
  },
  build({ h, ...args }, site) {
    if (h.kind !== "callable" || h.what !== "a model")
      throw new ArgumentError(
        "h",
        `\`h\` must be a model, but this is ${describe(h)}`,
        "write `model h(z, v, theta) { ... }`, and give its name",
      );
    const shape = args.start?.kind === "array" ? args.start.expr.shape : [];
    const residual = site.invoke(h, [
      arrayValue(reshape(unknownFor(shape[0] ?? 1), shape.slice(0, 1))),
      args.noise!,
      args.over!,
    ]);
    if (residual.kind !== "array" || !sameShape(residual.expr.shape, shape)) {
      throw new ArgumentError(
        "h",
        `z is ${describeShape(shape)}, but \`h\` returns ${describe(residual)}`,
        "return one number for each unknown; for several, give `start` as a vector",
      );
    }
    return site.schedule("stochastic_root", solveRoot, { h: residual, ...args });
  },
});
