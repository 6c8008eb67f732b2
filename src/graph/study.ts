import graphlib from "graphlib";
import type { Expr } from "../kernel/expr.js";
import type { Caller } from "../messages/diagnostic.js";
import type { Span } from "../messages/source.js";
import { jobsOf, type Job } from "./job.js";
import { dependencyOrder } from "./order.js";
import { exprsOf, type Value } from "./values.js";

export interface Warning {
  code: string;
  node: string;
  message: string;
}

export interface Assertion {
  condition: Expr;
  message?: string;
  /** The two sides, when the condition is a comparison. */
  sides?: { span: Span; expr: Expr }[];
  span: Span;
  callers: readonly Caller[];
}

/** A top-level statement, with what checking it has given. */
export interface StatementNode {
  kind: "statement";
  role: "value" | "input" | "definition" | "assert";
  span: Span;
  values: Map<string, Value>;
  assertions: Assertion[];
  warnings: Warning[];
  /** Each entry lists jobs whose results will let more of the statement be checked. */
  awaits: Job[][];
}

export type Vertex = StatementNode | { kind: "job"; job: Job };

function jobId(job: Job): string {
  return `job ${job.key}`;
}

/** A checked study: the DAG of its statements and of the jobs that they call for. */
export class Study {
  // Ids carry a prefix: graphlib reorders ids that look like integers, and throws on `__proto__`.
  readonly graph = new graphlib.Graph();

  vertex(id: string): Vertex {
    return this.graph.node(id) as Vertex;
  }

  statementIds(): string[] {
    return this.graph.nodes().filter((id) => this.vertex(id).kind === "statement");
  }

  statement(id: string): StatementNode {
    return this.vertex(id) as StatementNode;
  }

  /** The jobs that a statement calls itself. */
  jobsOf(id: string): Job[] {
    return (this.graph.predecessors(id) ?? [])
      .map((other) => this.vertex(other))
      .flatMap((vertex) => (vertex.kind === "job" ? [vertex.job] : []));
  }

  /** Adds a job, unless an equal one is there. A job of an imported file belongs to no statement. */
  addJob(job: Job, statementId?: string): Job {
    const id = jobId(job);
    if (!this.graph.hasNode(id)) this.graph.setNode(id, { kind: "job", job });
    for (const earlier of job.needs) this.graph.setEdge(jobId(earlier), id);
    if (statementId) this.graph.setEdge(id, statementId);
    return (this.vertex(id) as { job: Job }).job;
  }

  /**
   * The statements and jobs to run, in order. With `only`, those that the named nodes need, and the
   * asserts that need nothing more.
   */
  plan(only?: readonly string[]): { statements: StatementNode[]; jobs: Job[] } {
    let ids = this.statementIds();
    if (only) {
      const named = ids.filter((id) => only.some((name) => this.statement(id).values.has(name)));
      const needed = new Set(dependencyOrder(this.graph, named).order);
      const isFree = (id: string): boolean =>
        this.statement(id).role === "assert" &&
        this.graph.predecessors(id)!.every((other) => needed.has(other));
      ids = ids.filter((id) => needed.has(id) || isFree(id));
    }
    const statements = ids.map((id) => this.statement(id));
    const exprs = statements.flatMap(({ values, assertions }) => [
      ...[...values.values()].flatMap(exprsOf),
      ...assertions.map(({ condition }) => condition),
    ]);
    const read = [...jobsOf(exprs), ...statements.flatMap(({ awaits }) => awaits.flat())];
    const order = dependencyOrder(this.graph, [...ids, ...read.map(jobId)]).order.map((id) =>
      this.vertex(id),
    );
    return { statements, jobs: order.flatMap((vertex) => (vertex.kind === "job" ? [vertex.job] : [])) };
  }
}
