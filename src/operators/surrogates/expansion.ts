// A fitted chaos expansion, whatever method gave its coefficients.
import type { Engine } from "../../graph/context.js";
import { surrogateJob, type SurrogateJob } from "../../graph/job.js";
import { Quantity } from "../../graph/quantity.js";
import { literal } from "../../kernel/expr.js";
import { routine } from "../../kernel/routines.js";
import { seriesRows, type Basis, type Series } from "../../numerics/polynomials/basis.js";
import { germVector, type Variable } from "./germs.js";

export interface Expansion extends Series {
  variables: Variable[];
  /** For each output, its mean squared error, and how far the constant term may be from the true mean. */
  squaredErrors: Float64Array;
  meanErrors: Float64Array;
}

export function expansionQuantity(of: Quantity, { variables, basis, coefficients }: Expansion): Quantity {
  return new Quantity(
    routine("series", { basis, coefficients }, [germVector(of.inputs, variables)], [of.size]),
    of.type,
    of.name,
  );
}

export interface PartOfSurrogate {
  job: SurrogateJob;
  /** The surrogate's output that each element of the quantity is. */
  outputs: number[];
}

/** Recognises a surrogate that offers something, or elements and fields picked from one. */
export function partOfSurrogate(
  { equations }: Quantity,
  offer: SurrogateJob["type"]["offers"],
): PartOfSurrogate | undefined {
  const parts = (equations.kind === "concat" ? equations.args : [equations]).map((part) => {
    const [whole, start] = part.kind === "view" ? [part.args[0], literal(part.args[1])] : [part, 0];
    return { job: start === undefined ? undefined : surrogateJob(whole), start: start!, size: part.size };
  });
  const { job } = parts[0];
  if (!job || job.type.offers !== offer || parts.some((part) => part.job !== job)) return undefined;
  return {
    job,
    outputs: parts.flatMap(({ start, size }) => Array.from({ length: size }, (_, j) => start + j)),
  };
}

/** For each element of the part: its coefficients, and its errors. */
export function readExpansion(
  { job, outputs }: PartOfSurrogate,
  engine: Engine,
): { basis: Basis; rows: Float64Array[] } & Pick<Expansion, "squaredErrors" | "meanErrors"> {
  const { expansion } = engine.resultOf(job) as { expansion: Expansion };
  const rows = seriesRows(expansion);
  const picked = (values: Float64Array): Float64Array =>
    Float64Array.from(outputs, (output) => values[output]);
  return {
    basis: expansion.basis,
    rows: outputs.map((output) => rows[output]),
    squaredErrors: picked(expansion.squaredErrors),
    meanErrors: picked(expansion.meanErrors),
  };
}
