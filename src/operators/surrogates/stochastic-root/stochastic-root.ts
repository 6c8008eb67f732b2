import { defineFunction, defineOperator } from "../../../graph/operator.js";
import { anything, ArgumentError, named, passedOn, quantity } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { array, surrogate } from "../../../graph/types.js";
import { arrayValue, describe, describeShape } from "../../../graph/values.js";
import { add } from "../../../kernel/algebra.js";
import { broadcast, reduce } from "../../../kernel/arrays.js";
import { sameShape } from "../../../kernel/expr.js";
import { reshape } from "../../../kernel/layout.js";
import { brief } from "../../../messages/wording.js";
import { concatenate, dot, sum } from "../../../numerics/linear/vectors.js";
import { termsOf, type Basis } from "../../../numerics/polynomials/basis.js";
import { drawsAt, termsAt, type Iterate } from "../../../numerics/stochastic-approximation.js";
import { accuracyOf, warnIfPoor } from "../accuracy.js";
import { expansionQuantity, type Expansion } from "../expansion.js";
import { degreeCaps, isBounded, requireContinuous } from "../germs.js";
import { advance, growingBasis } from "./iterate.js";
import { residualErrors } from "./residual.js";
import type { RootProblem } from "./settings.js";

import { ballsOf, settings, unknownFor, warnOfSchedule } from "./settings.js";

const MOST_TERMS = 5000;
const MOST_DRAWS = 1e11;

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

/** The last third of the terms stand for those not yet reached. With several inputs they must hold one whole degree. */
function firstOfLastTerms(basis: Basis): number {
  const degrees = termsOf(basis).map((term) => sum(term.map(({ degree }) => degree)));
  const third = Math.max(degrees.length - Math.ceil(degrees.length / 3), 1);
  const whole = degrees.at(-1)! - 1;
  return basis.dimension > 1 && whole >= 3 ? Math.min(third, degrees.indexOf(whole)) : third;
}

function rootQuantity(expansion: Expansion, { h, over }: RootProblem): Quantity {
  return expansionQuantity(
    new Quantity(broadcast(reduce("add", over.equations), [h.size]), h.type),
    expansion,
  );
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
    const hasEnds = over.inputs.every(({ law }) => isBounded(law, context.engine));
    const { b = problem.basis === "fourier" || hasEnds ? 0.3 : 0.125 } = problem;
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
      const truncation = terms < size ? 0 : signal(last, firstOfLastTerms(functions.basis));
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
    const shown = await residualErrors(
      problem,
      rootQuantity(expansion, problem).equations,
      each(({ variance, squaredError }) => Math.sqrt(variance + squaredError)),
      context,
    );
    shown.forEach((error, j) => (expansion.squaredErrors[j] = Math.max(expansion.squaredErrors[j], error)));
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
      problem.terms === size ? "Raise `terms`." : "Raise `iterations`, or `b` for more terms.",
      context,
    );
    const { error, squaredErrors } = accuracy;
    return { terms, runs: context.engine.evaluations, error, squaredErrors, expansion };
  },
  standIn: ({ expansion }, problem) => rootQuantity(expansion, problem),
  figures: async () => (await import("../../figures/surrogates.js")).surrogateFigures,
});

const passed = passedOn(settings);

export const stochastic_root = defineFunction({
  summary:
    "The z(θ) at which E[h(z, v, θ)] = 0, as a chaos expansion, by stochastic approximation in a growing basis.",
  details:
    "E[h] must rise with z. Its summary holds `terms`, `runs` and `error`, which adds the repeats' spread, their drift and the last terms' size, and is no less than the equation's residual shows.",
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
