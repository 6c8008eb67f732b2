import { compile } from "../kernel/compile.js";
import { constant, has, Trait, type Expr } from "../kernel/expr.js";
import { instantiate } from "../kernel/kernel.js";
import { concat, reshape } from "../kernel/layout.js";
import { rewrite } from "../kernel/rewrite.js";
import { Problem } from "../messages/diagnostic.js";
import { conform, type Tensor } from "./data.js";
import { Awaited, shownType, type Job } from "./job.js";
import { Quantity } from "./quantity.js";

/** The box that a surrogate's runs span. */
export interface Reach {
  lower: Float64Array;
  upper: Float64Array;
}

/** The results of the jobs that have finished, and the constants that follow from them. */
export class Results {
  private readonly finished = new Map<
    string,
    { raw: unknown; tensors: Tensor[]; standIn?: Expr; reach?: Reach }
  >();
  /** By the hash of the expression that each replaces. */
  private readonly constants = new Map<string, Expr>();

  /** Throws a `Problem` if the result does not fit the job's type. */
  set(job: Job, raw: unknown, reach?: Reach): void {
    const tensors = conform(shownType(job), raw);
    if (job.type.kind !== "surrogate") return void this.finished.set(job.key, { raw, tensors });
    const standIn = job.operator.standIn?.(raw, job.args);
    if (!(standIn instanceof Quantity) || standIn.size !== job.type.of.size) {
      throw new Problem(
        "the surrogate does not have the size of the quantity that it stands for",
        "make `standIn` return a `Quantity` of that size",
      );
    }
    this.finished.set(job.key, { raw, tensors, standIn: standIn.equations, reach });
  }

  has(job: Job): boolean {
    return this.finished.has(job.key);
  }

  raw(job: Job): unknown {
    return this.finished.get(job.key)?.raw;
  }

  reach(job: Job): Reach | undefined {
    return this.finished.get(job.key)?.reach;
  }

  tensors(job: Job): Tensor[] | undefined {
    return this.finished.get(job.key)?.tensors;
  }

  /** Puts results in place of the leaves that awaited them, and any other leaves' `bindings`. */
  link(exprs: readonly Expr[], bindings: Iterable<readonly [Expr, Expr]> = []): Expr[] {
    const bound = new Map(Array.from(bindings, ([leaf, value]) => [leaf.hash, value]));
    return rewrite(exprs, (expr) => {
      const known = this.constants.get(expr.hash) ?? bound.get(expr.hash);
      if (known || expr.kind !== "leaf" || !(expr.owner instanceof Awaited)) return known;
      const { job, part } = expr.owner;
      const result = this.finished.get(job.key)!;
      if (typeof part === "number") return this.remember(expr, result.tensors[part].values);
      return reshape(
        part === "standIn" ? result.standIn! : job.operator.variance!(result.raw, job.args).equations,
        expr.shape,
      );
    });
  }

  /** The numbers of closed expressions that are neither random nor costly, and whose jobs have finished. */
  numbers(exprs: readonly Expr[]): Float64Array[] {
    const linked = this.link(exprs);
    const open = linked.filter((expr) => expr.kind !== "constant");
    if (open.some((expr) => has(expr, Trait.random)))
      throw new Error("a random value was taken for a constant");
    const values = new Float64Array(open.reduce((total, { size }) => total + size, 0));
    if (open.length > 0) instantiate(compile(concat(open))).run(1, values);
    let end = 0;
    return linked.map((expr, i) => {
      const data = expr.kind === "constant" ? expr.data : values.subarray(end, (end += expr.size));
      if (exprs[i].kind !== "constant" && !this.constants.has(exprs[i].hash)) this.remember(exprs[i], data);
      return data;
    });
  }

  private remember(expr: Expr, values: Float64Array): Expr {
    const known = constant(values, expr.shape);
    this.constants.set(expr.hash, known);
    return known;
  }
}
