import { dimensionOf } from "../../graph/inputs.js";
import { fittedQuantity, isSurrogate } from "../../graph/job.js";
import { defineFunction, defineOperator } from "../../graph/operator.js";
import { anything, ArgumentError, choice, integer, optional, type Param } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { designParam, failureParams } from "../../graph/sampling.js";
import { array, arraysOf, recordOf, surrogate } from "../../graph/types.js";
import { sizeOf, type Shape } from "../../kernel/expr.js";
import { routine } from "../../kernel/routines.js";
import { Problem } from "../../messages/diagnostic.js";
import { count } from "../../messages/wording.js";
import { PROFILES, trendSize, type Process, type ProfileName } from "../../numerics/kriging/process.js";
import { concatenate } from "../../numerics/linear/vectors.js";
import { columnMoments } from "../../numerics/statistics/moments.js";
import { perInput, splitByInput } from "../analyses/by-input.js";
import { KERNEL } from "../fields/kernels.js";
import { accuracyOf, warnIfPoor } from "./accuracy.js";
import { withBlindSpots } from "./blind-spots.js";
import { Coverage } from "./coverage.js";
import { chooseVariables, germVector, type Variable } from "./germs.js";
import { fixedDraws, randomQuantity, recordedRuns, requireRandom, Runs } from "./runs.js";
import { kriging } from "./tasks.js";

const TRENDS = { none: -1, constant: 0, linear: 1, quadratic: 2 };
const MOST_RUNS = 3000;
/** Up to this many elements each get lengths of their own. Beyond it, those of one array share them. */
const MOST_APART = 8;

const profileName = choice(Object.keys(PROFILES) as ProfileName[], {
  default: "matern52",
  doc: "`SquaredExponential(...)` or `Matern(...)` will do too. Only its smoothness is taken: the variance and the lengths are fitted.",
});

const profile: Param<ProfileName> = {
  ...profileName,
  read(value, site) {
    const smoothness = KERNEL.unwrap(value)?.smoothness;
    if (!smoothness) return profileName.read(value, site);
    const name = (["matern12", "matern32", "matern52", "squared_exponential"] as const)[
      [0.5, 1.5, 2.5, Infinity].indexOf(site.known(smoothness)[0])
    ];
    if (!name)
      throw new Problem("must have a `nu` of 0.5, 1.5 or 2.5", "choose the nearest, or `SquaredExponential`");
    return name;
  },
};

function runCount(of: Quantity, n: number | undefined): number {
  return recordedRuns(of, n) ?? n ?? Math.min(Math.max(20 * dimensionOf(of.inputs), 50), 500);
}

/** The draws that find where the runs are missing. Each is compared with every run. */
function drawCount(runs: number): number {
  return runs <= 100 ? 4096 : 1024;
}

/** The rows at distinct points. Without noise a repeated point must repeat its values, and says nothing new. */
function distinctRows({ points, values, count: runs }: Runs): number[] {
  const [dimension, size] = [points.length / runs, values.length / runs];
  const firstAt = new Map<string, number>();
  for (let row = 0; row < runs; row++) {
    const key = points.subarray(row * dimension, (row + 1) * dimension).join();
    const first = firstAt.get(key) ?? firstAt.set(key, row).get(key)!;
    if (
      values.subarray(row * size, (row + 1) * size).some((value, j) => value !== values[first * size + j])
    ) {
      throw new ArgumentError(
        "of",
        `runs ${first + 1} and ${row + 1} have the same inputs and different outputs`,
        'write `noise = "fitted"`',
      );
    }
  }
  return [...firstAt.values()];
}

function groupsOf({ size, type }: Quantity): number[][] {
  let end = 0;
  const lengths =
    size <= MOST_APART
      ? Array<number>(size).fill(1)
      : arraysOf(type).map(({ shape }) => sizeOf(shape as Shape));
  return lengths.filter(Boolean).map((length) => Array.from({ length }, () => end++));
}

function prediction(
  of: Quantity,
  { processes, variables }: { processes: Process[]; variables: Variable[] },
  isVariance: boolean,
): Quantity {
  return new Quantity(
    routine("kriging", { processes, isVariance }, [germVector(of.inputs, variables)], [of.size]),
    of.type,
    of.name,
  );
}

export const gp = defineOperator({
  summary:
    "A Gaussian-process surrogate with a length for each input, fitted by maximum likelihood. It stands for its mean.",
  details:
    "Its summary holds `runs`, `error` by leave-one-out and by its variance beyond the runs, `noise` as a standard deviation, and `lengths` by input, in standard deviations of that input. " +
    "Of a quantity with more than 8 elements, those in one array share their lengths.",
  params: {
    of: randomQuantity(true),
    n: optional(
      integer({ within: [3, MOST_RUNS], doc: "Runs for the fit: 20 for each input, from 50 to 500." }),
    ),
    kernel: profile,
    trend: choice(Object.keys(TRENDS) as (keyof typeof TRENDS)[], {
      default: "constant",
      doc: "The quadratic one has no cross terms.",
    }),
    noise: choice(["none", "fitted"], {
      default: "none",
      doc: "With none, the surrogate passes through its runs.",
    }),
    design: designParam("sobol"),
    ...failureParams,
  },
  example: {
    study: "x ~ Uniform(0, 3)\nevaluate(gp(sin(x), n = 20), at = { x = pi / 2 })",
    gives: 1,
    within: 1e-4,
  },
  returns({ of, n, trend }) {
    requireRandom(of);
    const [runs, terms] = [runCount(of, n), trendSize(TRENDS[trend], dimensionOf(of.inputs))];
    if (runs > MOST_RUNS)
      throw new ArgumentError(
        "of",
        `a Gaussian process takes at most ${count(MOST_RUNS, "run")}, but there are ${runs}`,
        "pick some with `rows`, or use `pce`",
      );
    if (runs < terms + 2)
      throw new ArgumentError(
        n ? "n" : "trend",
        `${count(runs, "run")} are too few for a trend of ${count(terms, "term")}`,
        "take more runs, or a lower `trend`",
      );
    const lengths = recordOf(perInput(of.inputs, of));
    return { ...surrogate(of, { runs: array(), error: array(), noise: of, lengths }), offers: "variance" };
  },
  async run({ of, n, kernel, trend, noise, design }, context) {
    const variables = chooseVariables(of.inputs, context.engine);
    const runs = new Runs(of, variables, design, context);
    await runs.growTo(runCount(of, n));
    const coverage = await Coverage.of(of, runs, context);
    coverage.warnIfThin(context);
    const dimension = dimensionOf(of.inputs);
    const rows = noise === "none" ? distinctRows(runs) : [...Array(runs.count).keys()];
    const points = concatenate(
      rows.map((row) => runs.points.subarray(row * dimension, (row + 1) * dimension)),
    );
    const draws = await context.engine.tabulate(
      germVector(of.inputs, variables),
      fixedDraws(of.inputs, drawCount(rows.length)),
    );
    const problem = {
      profile: kernel,
      trendDegree: TRENDS[trend],
      isNoisy: noise === "fitted",
      dimension,
      points,
      twins: coverage.twinsAmong(points).groups,
      draws: draws.values,
    };
    const targetOf = (output: number): Float64Array =>
      Float64Array.from(rows, (row) => runs.values[row * of.size + output]);
    const groups = groupsOf(of);
    const fits = await Promise.all(
      groups.map((outputs) =>
        context.engine[groups.length > 1 ? "work" : "workTogether"](kriging, {
          ...problem,
          targets: outputs.map(targetOf),
        }),
      ),
    );
    if (!fits.every((fit) => fit !== undefined))
      throw new ArgumentError(
        "trend",
        `${count(rows.length, "distinct run")} do not determine the trend`,
        "take a lower `trend`, or more runs",
      );
    const accuracy = accuracyOf(
      of,
      Float64Array.from(fits.flatMap((fit) => fit.squaredErrors)),
      columnMoments(runs.values, runs.count, of.size),
    );
    warnIfPoor(
      of,
      accuracy,
      noise === "none"
        ? 'Raise `n`; if the runs are noisy, write `noise = "fitted"`.'
        : "That includes the runs' noise.",
      context,
    );
    const processes = fits.map(({ process }) => process);
    const byOutput = processes.flatMap(({ outputs, lengths }) => outputs.map(() => lengths));
    const lengths = splitByInput(
      of.inputs,
      concatenate(Array.from({ length: dimension }, (_, j) => byOutput.map((own) => own[j]))),
    );
    const standIn = prediction(of, { processes, variables }, false);
    const { error, squaredErrors } = await withBlindSpots(
      { of, standIn, accuracy, runs: runs.asDesign },
      context,
    );
    return {
      runs: runs.count,
      error,
      squaredErrors,
      noise: Float64Array.from(fits.flatMap((fit) => fit.noise)),
      lengths,
      processes,
      variables,
    };
  },
  standIn: (fit, { of }) => prediction(of, fit, false),
  variance: (fit, { of }) => prediction(of, fit, true),
  figures: async () => (await import("../figures/surrogates.js")).surrogateFigures,
});

export const predictive_variance = defineFunction({
  summary:
    "How unsure a Gaussian process is of its model: a quantity with the same inputs and shape, which leaves the noise out.",
  params: { of: anything("the result of `gp`") },
  example: {
    study: "x ~ Categorical([0, 1, 3, 4])\nmoments(predictive_variance(gp(sin(x)))).mean",
    gives: 0,
    within: 1e-12,
  },
  build({ of: { job } }) {
    if (isSurrogate(job) && job.type.offers === "variance") return fittedQuantity(job, "variance").value;
    throw new ArgumentError(
      "of",
      "this is not the whole result of `gp`",
      "write `predictive_variance(g)`, and pick an element or a field of that",
    );
  },
});
