import { digest } from "../kernel/digest.js";
import { leaf, Trait, type Expr, type Shape } from "../kernel/expr.js";
import type { Caller } from "../messages/diagnostic.js";
import type { Span } from "../messages/source.js";
import { nest, type Nested } from "./data.js";
import { Origin, originsOf } from "./inputs.js";
import type { Operator } from "./operator.js";
import type { Args, Params } from "./params.js";
import { assemble, Quantity } from "./quantity.js";
import type { Results } from "./results.js";
import { arraysOf, type SurrogateType, type Type } from "./types.js";
import { arrayValue, UNKNOWN, type Value } from "./values.js";

/** One call of an operator: the unit that is scheduled and cached. */
export interface Job {
  /** The statement's name, or a name under it for a call inside a larger expression. */
  name: string;
  /** The content hash: the operator, the arguments' hashes and the random stream. */
  key: string;
  /** The hash of each argument that is given. */
  argumentKeys: Record<string, string>;
  stream: Int32Array;
  operatorName: string;
  operator: Operator;
  args: Args<Params>;
  type: Type | SurrogateType;
  /** The jobs whose results it reads. */
  needs: Job[];
  span: Span;
  argumentSpans: Map<string, Span>;
  callers: readonly Caller[];
}

/** The owner of a leaf that a job's result will fill. */
export class Awaited extends Origin {
  constructor(
    readonly job: Job,
    /** Which of the result's arrays, or which of the quantities that a surrogate defines. */
    readonly part: number | "standIn" | "variance",
    readonly parents: readonly Expr[] = [],
  ) {
    super();
  }
}

export function streamKey(seed: number, name: string): Int32Array {
  return Int32Array.from(digest(seed, name).match(/.{8}/g)!, (word) => parseInt(word, 16));
}

export function jobsOf(exprs: readonly Expr[]): Job[] {
  const jobs = originsOf(exprs).flatMap((origin) => (origin instanceof Awaited ? [origin.job] : []));
  return [...new Map(jobs.map((job) => [job.key, job])).values()];
}

/** The part of a result that is numbers. */
export function shownType({ type }: Job): Type {
  return type.kind === "surrogate" ? type.summary : type;
}

function listed(texts: Nested<string>): Value {
  return Array.isArray(texts)
    ? { kind: "list", items: texts.map(listed) }
    : { kind: "text", text: texts, folder: "." };
}

/** The numbers of a job's result, as leaves. One whose length only the run decides is unknown until then. */
export function shownValue(job: Job, results: Results): Value {
  const type = shownType(job);
  const arrays = arraysOf(type).entries();
  return assemble(type, () => {
    const [index, { shape: declared, labels }] = arrays.next().value!;
    const found = results.tensors(job)?.[index];
    if (labels) return found ? listed(nest(found, (k) => labels[k])) : UNKNOWN;
    const shape = declared.includes(null) ? found?.shape : (declared as Shape);
    return shape
      ? arrayValue(leaf(new Awaited(job, index), `${job.key} ${index}`, shape, Trait.pending))
      : UNKNOWN;
  });
}

/** A quantity that a surrogate's fit will define. */
export function fittedQuantity(job: SurrogateJob, part: "standIn" | "variance"): Quantity {
  const { of } = job.type;
  const owner = new Awaited(
    job,
    part,
    of.inputs.map(({ coordinates }) => coordinates),
  );
  return new Quantity(
    leaf(owner, `${job.key} ${part}`, [of.size], Trait.pending | (of.inputs.length ? Trait.random : 0)),
    of.type,
  );
}

/** What the call stands for in the study. */
export function resultValue(job: Job, results: Results): Value {
  return { ...(isSurrogate(job) ? fittedQuantity(job, "standIn").value : shownValue(job, results)), job };
}

export type SurrogateJob = Job & { type: SurrogateType };

export function isSurrogate(job?: Job): job is SurrogateJob {
  return job?.type.kind === "surrogate";
}

/** The job that fitted this leaf, if it is a surrogate. */
export function surrogateJob(expr: Expr): SurrogateJob | undefined {
  return expr.kind === "leaf" && expr.owner instanceof Awaited && expr.owner.part === "standIn"
    ? (expr.owner.job as SurrogateJob)
    : undefined;
}

/** The surrogates whose values a formula uses. */
export function surrogatesIn(expr: Expr): SurrogateJob[] {
  return originsOf([expr]).flatMap((origin) =>
    origin instanceof Awaited && origin.part === "standIn" ? [origin.job as SurrogateJob] : [],
  );
}
