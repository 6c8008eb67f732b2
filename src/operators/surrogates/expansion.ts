// A fitted chaos expansion, whatever method gave its coefficients.
import type { Context } from "../../graph/context.js";
import { dimensionOf } from "../../graph/inputs.js";
import { surrogateJob, type Job } from "../../graph/job.js";
import { Quantity } from "../../graph/quantity.js";
import { literal } from "../../kernel/expr.js";
import { routine } from "../../kernel/routines.js";
import { dot } from "../../numerics/linear/vectors.js";
import type { Basis } from "../../numerics/polynomials/basis.js";
import { columnMoments, shapeMoments } from "../../numerics/statistics/moments.js";
import type { Estimate } from "../analyses/moments.js";
import { chooseGerms, germVector, type Germs } from "./germs.js";
import { ruleDesign } from "./rules.js";

export interface Expansion {
  germs: Germs;
  basis: Basis;
  /** Outputs × terms. */
  coefficients: Float64Array;
  /** For each output, how far the constant term may be from the true mean. */
  meanErrors: Float64Array;
}

export function expansionQuantity(
  of: Quantity,
  { germs, basis, coefficients }: Omit<Expansion, "meanErrors">,
): Quantity {
  return new Quantity(
    routine("expansion", { basis, coefficients }, [germVector(of.inputs, germs)], [of.size]),
    of.type,
    of.name,
  );
}

export interface PartOfExpansion {
  job: Job;
  /** The expansion's output that each element of the quantity is. */
  outputs: number[];
}

/** Recognises an expansion, or elements and fields picked from one. */
export function partOfExpansion({ equations }: Quantity): PartOfExpansion | undefined {
  const parts = (equations.kind === "concat" ? equations.args : [equations]).map((part) => {
    const [whole, start] = part.kind === "view" ? [part.args[0], literal(part.args[1])] : [part, 0];
    return { job: start === undefined ? undefined : surrogateJob(whole), start: start!, size: part.size };
  });
  const { job } = parts[0];
  if (!job?.type.isExpansion || parts.some((part) => part.job !== job)) return undefined;
  return {
    job,
    outputs: parts.flatMap(({ start, size }) => Array.from({ length: size }, (_, j) => start + j)),
  };
}

/** The mean and variance are sums of coefficients. The shape comes from an exact rule if one is affordable. */
export async function expansionMoments(
  of: Quantity,
  { job, outputs }: PartOfExpansion,
  n: number | undefined,
  context: Context,
): Promise<Estimate> {
  const { engine } = context;
  const { basis, coefficients, meanErrors } = (engine.resultOf(job) as { expansion: Expansion }).expansion;
  const terms = basis.parent.length;
  const rows = outputs.map((output) => coefficients.subarray(output * terms, (output + 1) * terms));

  const affordable = Math.floor(Math.min(2e5, 2e7 / of.size, Math.max(1e4, 1e9 / coefficients.length)));
  const nodes = 2 * basis.degree + 1;
  const rule =
    nodes ** dimensionOf(of.inputs) <= affordable
      ? ruleDesign(of, chooseGerms(of.inputs, nodes, engine), nodes)
      : undefined;
  const batch = await engine.tabulate(
    of.equations,
    rule?.design ?? context.design(of, { n: n ?? affordable }),
  );
  return {
    mean: Float64Array.from(rows, (row) => row[0]),
    variance: Float64Array.from(rows, (row) => dot(row, row, 1)),
    ...shapeMoments(columnMoments(batch.values, batch.rows, batch.width, rule?.weights)),
    mean_error: Float64Array.from(outputs, (output) => meanErrors[output]),
  };
}
