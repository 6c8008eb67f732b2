import type { StatementNode, Study } from "../graph/study.js";
import { describe, isRandom } from "../graph/values.js";
import { bareText } from "../language/split.js";
import { shortened, wellFormed } from "./markup.js";

const SHAPES: Record<StatementNode["role"], string> = {
  value: "box",
  input: "ellipse",
  definition: "component",
  assert: "note",
};

/** Graphviz reads escapes such as `\N` in a string, and entities such as `&lt;`. */
export function quoted(text: string): string {
  const inert = wellFormed(text).replace(/[\\"]/g, "\\$&").replaceAll("&", "&amp;");
  return `"${inert.replaceAll("\n", "\\n")}"`;
}

export function namesOf({ values }: StatementNode): string {
  return [...values.keys()].join(", ");
}

export function operatorsOf(study: Study, id: string): string[] {
  return [...new Set(study.jobsOf(id).map((job) => job.operatorName))];
}

/** The study's DAG in Graphviz's language: a node for each statement, with its operators and its type. */
export function formatDot(study: Study): string {
  const ids = study.statementIds();
  const names = new Map(
    ids.map((id) => [id, namesOf(study.statement(id)) || bareText(study.statement(id).span)]),
  );
  const nodes = ids.map((id) => {
    const { role, values } = study.statement(id);
    const operators = operatorsOf(study, id).join(", ");
    const types = Array.from(
      values.values(),
      (value) => describe(value) + (value.kind !== "object" && isRandom(value) ? ", random" : ""),
    );
    const label = [shortened(names.get(id)!, 200), operators, ...new Set(types)].filter(Boolean).join("\n");
    return `  ${quoted(names.get(id)!)} [shape=${SHAPES[role]}${operators ? ", style=bold" : ""}, label=${quoted(label)}];`;
  });
  const edges = study.graph
    .edges()
    .flatMap(({ v, w }) =>
      names.has(v) && names.has(w) ? [`  ${quoted(names.get(v)!)} -> ${quoted(names.get(w)!)};`] : [],
    );
  return ["digraph study {", ...nodes, ...edges, "}"].join("\n");
}
