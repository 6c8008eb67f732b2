// The parameters that operators which run a model have in common.
import type { Shape } from "../kernel/expr.js";
import { code, list } from "../messages/wording.js";
import { DESIGNS, type UniformTable } from "../numerics/designs/rows.js";
import type { RandomInput } from "./inputs.js";
import type { Job } from "./job.js";
import { ArgumentError, choice, integer, mismatch, optional, type Args, type Param } from "./params.js";

export interface Posterior {
  inputs: readonly RandomInput[];
  draws: number;
  job: Job;
}

/** What every inference method returns beside the fields that it shows. */
export interface PosteriorDraws {
  /** A row for each draw, holding the inputs' coordinates. */
  points: Float64Array;
  /** How many independent draws they are worth, for the worst coordinate. */
  effectiveDraws: number;
  /** The same draws by name, for the result files. */
  chains: {
    count: number;
    variables: { name: string; shape: Shape }[];
    values: Float64Array;
    statistics: Record<string, Float64Array>;
  };
}

const posterior: Param<Posterior> = {
  expects: "a posterior",
  doc: "Takes the inputs from this posterior. Any that it does not hold keep their own laws.",
  read(value) {
    const { job } = value;
    if (job?.type.kind === "record" && job.type.posteriorOf) return { ...job.type.posteriorOf, job };
    throw mismatch("a posterior", value, "give the result of an inference method, such as `metropolis(fit)`");
  },
};

const DEFAULT_DRAWS = 10_000;

export function drawCount({ n, given }: Sampling): number {
  return n ?? given?.draws ?? DEFAULT_DRAWS;
}

export const failureParams = {
  on_failure: choice(["stop", "skip"], {
    default: "stop",
    doc: "What a failed run does: it stops the study, or it is left out with a warning.",
  }),
};

export function designParam(fallback: UniformTable["design"]): Param<UniformTable["design"]> {
  return choice(DESIGNS, {
    default: fallback,
    doc: "Independent draws, a Latin hypercube, or scrambled Sobol or Halton points.",
  });
}

export const samplingParams = {
  n: optional(
    integer({ within: [1, 1e12], doc: "The number of draws: 10,000, or all those of the posterior." }),
  ),
  design: designParam("random"),
  given: optional(posterior),
  ...failureParams,
};

export type Sampling = Partial<Args<typeof samplingParams>>;

/** Refuses inputs that nothing can be drawn for. */
export function requireProper(inputs: readonly RandomInput[], param: string, given?: Posterior): void {
  const covered = new Set(given?.inputs.map(({ coordinates }) => coordinates.hash));
  const flat = inputs.filter(({ law, coordinates }) => law.improper && !covered.has(coordinates.hash));
  if (flat.length === 0) return;
  const names = list(flat.map(({ name }) => code(name)));
  throw new ArgumentError(
    param,
    `nothing can be drawn from the \`Flat\` law of ${names}`,
    "give it a proper law, or pass a posterior with `given =`",
  );
}
