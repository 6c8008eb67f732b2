import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { dimensionOf, type RandomInput } from "../../../graph/inputs.js";
import { defineOperator } from "../../../graph/operator.js";
import { choice, integer, optional, type Args } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import type { PosteriorDraws } from "../../../graph/sampling.js";
import { array, record, stack, type RecordType } from "../../../graph/types.js";
import { add } from "../../../kernel/algebra.js";
import {
  EnsembleInversion,
  UnscentedInversion,
  type Estimate,
  type Inversion,
} from "../../../numerics/inversion.js";
import { matchMoments, triangular } from "../../../numerics/linear/square-roots.js";
import { concatenate, dot } from "../../../numerics/linear/vectors.js";
import { normal } from "../../../numerics/random.js";
import { byCoordinate } from "../../surrogates/germs.js";
import { fit } from "../likelihood/fit.js";
import { gaussianType, summariseGaussian } from "../posterior/gaussian.js";
import { start, startBindings, startOutside } from "../starts.js";
import { positionOf, positionsDesign } from "../target.js";
import { checkInversion, type Course } from "./inversion-checks.js";
import { iterate } from "./iteration.js";
import { residualsOf } from "./residuals.js";

const params = {
  fit,
  iterations: integer({ within: [1, 10_000], default: 30, doc: "Each halves what is left of the start." }),
  prior: choice(["include", "start_only"], {
    default: "include",
    doc: "The prior counts once, or is only where the iteration starts, as in Cao and Huang.",
  }),
  start,
  on_failure: choice(["skip", "stop"], {
    default: "skip",
    doc: "A failed member is replaced, or it stops the study.",
  }),
};
type Request = Args<typeof params>;
export type Inverted = PosteriorDraws & { history: Record<"mean" | "sd" | "misfit", Float64Array> };

const DETAILS =
  "It needs no derivatives, and each iteration is one batch of runs. It gives `mean`, `sd`, `q05`, `q50` and `q95` by input, of a law that is normal in the inputs' normal scores, " +
  "and a `history` of `mean`, `sd` and `misfit`, half the sum of the squared residuals. Where the model bends over the prior, up to eight further batches look for another mode.";

function inversionType({ fit: { inputs }, iterations, start }: Request): RecordType {
  startBindings(inputs, start);
  const each = stack(iterations, Quantity.ofInputs(inputs));
  return gaussianType(inputs, "fit", {
    history: record({ mean: each, sd: each, misfit: array(iterations) }),
  });
}

/** The prior's centre and spread in scores. A flat prior has neither, and begins within a tenth of its start. */
async function firstEstimate({ fit: { inputs }, start }: Request, { engine }: Context): Promise<Estimate> {
  const centre = positionsDesign(inputs, new Float64Array(dimensionOf(inputs)), "scores");
  const { values: mean } = await engine.tabulate(positionOf(inputs, "scores"), {
    ...centre,
    bindings: [...centre.bindings, ...startBindings(inputs, start)],
  });
  const owners = byCoordinate(inputs, (input) => [input]);
  const outside = mean.findIndex((x) => !Number.isFinite(x));
  if (outside >= 0) throw startOutside(owners[outside].name);
  const isLine = byCoordinate(inputs, ({ law }) =>
    law.improper ? [...engine.constant(add(law.upper, law.lower))].map(Number.isNaN) : [false],
  );
  return {
    mean,
    root: Array.from(mean, (x, j) =>
      mean.map((_, k) => (k !== j ? 0 : isLine[j] ? Math.abs(x) / 10 || 1 : 1)),
    ),
  };
}

/** Each input's value at the centre, and its linear spread. */
async function glance(
  inputs: readonly RandomInput[],
  { mean, root }: Estimate,
  { engine }: Context,
): Promise<Float64Array[]> {
  const offsets = triangular(root);
  const rows = [
    mean,
    ...[1, -1].flatMap((side) => Array.from(mean, (_, k) => mean.map((x, j) => x + side * offsets[j][k]))),
  ];
  const { values, width } = await engine.tabulate(
    Quantity.ofInputs(inputs).equations,
    positionsDesign(inputs, concatenate(rows), "scores"),
  );
  const centre = values.slice(0, width);
  return [
    centre,
    centre.map((_, c) =>
      Math.hypot(
        ...mean.map((__, k) => (values[(1 + k) * width + c] - values[(1 + mean.length + k) * width + c]) / 2),
      ),
    ),
  ];
}

async function invert(request: Request, inversion: Inversion, context: Context): Promise<Inverted> {
  const { engine } = context;
  const { fit: of, iterations } = request;
  const designAt = (rows: Float64Array): Design => positionsDesign(of.inputs, rows, "scores");
  const hasPrior = request.prior === "include";
  const residuals = residualsOf(of, designAt(new Float64Array(0)).points[0], hasPrior);
  const estimates = [inversion.estimate];
  const misfit = new Float64Array(iterations);
  const course: Course = {
    inputs: of.inputs,
    start: request.start,
    hasPrior,
    residuals,
    estimates,
    misfit,
    curvatures: [],
    visited: [],
    lastBatch: [],
  };
  for (let k = 0; k < iterations; k++) {
    const { visits, residual } = await iterate(inversion, residuals, (rows) =>
      engine.evaluateRows(residuals.quantity, designAt(rows)),
    );
    misfit[k] = residual ? dot(residual, residual, 0, residuals.measured) / 2 : NaN;
    estimates.push(inversion.estimate);
    course.curvatures.push(inversion.curvature);
    course.visited.push(...visits.map(({ point, logDensity }) => ({ point, logDensity })));
    course.lastBatch = visits;
    engine.progress(k + 1, iterations);
  }
  await checkInversion(course, context);

  const history: Float64Array[][] = [];
  for (const estimate of estimates.slice(1)) history.push(await glance(of.inputs, estimate, context));
  const [mean, sd] = [0, 1].map((k) => concatenate(history.map((own) => own[k])));
  return {
    ...(await summariseGaussian(of, inversion.estimate, designAt, context, hasPrior)).result,
    history: { mean, sd, misfit },
  };
}

export const uki = defineOperator({
  summary: "A posterior by unscented Kalman inversion, at 2d + 1 runs an iteration for d inputs.",
  details: DETAILS,
  params,
  example: { study: "x ~ Normal(0, 1)\nuki(likelihood(2, Normal(x, 1))).mean.x", gives: 1, within: 1e-8 },
  returns: inversionType,
  run: async (args, context) =>
    invert(args, new UnscentedInversion(await firstEstimate(args, context)), context),
  figures: async () => (await import("../../figures/estimates.js")).inversionFigures,
});

export const etki = defineOperator({
  summary: "A posterior by ensemble transform Kalman inversion.",
  details: DETAILS,
  params: {
    ...params,
    members: optional(
      integer({ within: [2, 2000], doc: "Runs in each iteration: 2d + 2 for d inputs, and at least 20." }),
    ),
  },
  example: { study: "x ~ Normal(0, 1)\netki(likelihood(2, Normal(x, 1))).sd.x^2", gives: 0.5, within: 1e-8 },
  returns: (args) => inversionType(args),
  async run(args, context) {
    const { mean, root } = await firstEstimate(args, context);
    const { members = Math.max(2 * mean.length + 2, 20) } = args;
    if (members <= mean.length)
      context.warn(
        "few-members",
        `${members} members span only ${members - 1} of the ${mean.length} directions. The estimate cannot move in the others, and shows no spread there. Raise \`members\` above ${mean.length}.`,
      );
    const random = context.engine.freshKey();
    const draws = matchMoments(
      new Float64Array(members * mean.length).map(() => normal(random)),
      mean.length,
    );
    const spread = root.map((row) =>
      Float64Array.from(draws, (draw) => dot(row, draw) / Math.sqrt(members - 1)),
    );
    return invert(args, new EnsembleInversion({ mean, root: spread }, random), context);
  },
  figures: async () => (await import("../../figures/estimates.js")).inversionFigures,
});
