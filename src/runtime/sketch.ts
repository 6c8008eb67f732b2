// What the operators are lent, to make their figures from finished results.
import type { Sketch } from "../graph/figure.js";
import type { Job } from "../graph/job.js";
import type { Results } from "../graph/results.js";
import type { Study } from "../graph/study.js";
import { isRandom, type Value } from "../graph/values.js";
import { everyNode, has, Trait } from "../kernel/expr.js";
import { JobEngine } from "./engine.js";
import type { Machinery } from "./execute.js";

const MOST_SEARCHED = 200;

function vectorsIn(name: string, value: Value): Sketch["vectors"] {
  if (value.job) return [];
  if (value.kind === "record")
    return [...value.fields].flatMap(([field, inner]) => vectorsIn(`${name}.${field}`, inner));
  if (value.kind !== "array" || value.expr.shape.length !== 1 || isRandom(value)) return [];
  return has(value.expr, Trait.costly) ? [] : [{ name, expr: value.expr }];
}

/** The constant vectors of the statements that these come after. */
export function vectorsBefore(study: Study, ids: string[]): Sketch["vectors"] {
  const found = new Set(ids);
  for (const id of found)
    for (const earlier of study.graph.predecessors(id) ?? [])
      if (found.size < MOST_SEARCHED && study.vertex(earlier).kind === "statement") found.add(earlier);
  return [...found]
    .slice(ids.length)
    .flatMap((id) => [...study.statement(id).values].flatMap(([name, value]) => vectorsIn(name, value)));
}

export function sketchFor(
  job: Job,
  vectors: Sketch["vectors"],
  results: Results,
  machinery: Machinery,
): Sketch {
  const engine = new JobEngine(job, results, machinery);
  const costOf: Sketch["costOf"] = (expr, { bindings }) => {
    const linked = engine.link(expr, bindings);
    if (everyNode(linked).some(({ kind }) => kind === "external")) return "outside";
    return has(linked, Trait.costly) ? "solver" : "none";
  };
  return {
    job,
    vectors,
    costOf,
    constant: (expr) => engine.constant(expr),
    async tabulate(expr, design) {
      if (costOf(expr, design) === "outside") throw new Error("it would have to run an outside model");
      return engine.tabulate(expr, design);
    },
  };
}
