import type { TextModule } from "../../language/modules.js";
import { namesBound } from "../../language/names.js";
import type { Name, Statement } from "../../language/syntax.js";
import { Problem, type Diagnostic } from "../../messages/diagnostic.js";
import type { Builtin } from "../operator.js";
import type { Results } from "../results.js";
import { Study, type StatementNode } from "../study.js";
import { peek } from "./constants.js";
import { checkUncalled } from "./definitions.js";
import { attempt, type Checker, type Frame } from "./frame.js";
import { spend } from "./limits.js";
import { checkStatement, schedule, statementId } from "./statements.js";

export interface Setting {
  builtins: ReadonlyMap<string, Builtin>;
  /** With the results of earlier jobs, a pass can settle lengths that depend on them. */
  results: Results;
  overrides: ReadonlySet<Statement>;
}

const ROLES: Partial<Record<Statement["kind"], StatementNode["role"]>> = {
  draw: "input",
  assert: "assert",
  model: "definition",
  block: "definition",
  import: "definition",
};

function ownerFor(statement: Statement, id?: string): Frame["owner"] {
  const role = ROLES[statement.kind] ?? "value";
  const node: StatementNode = {
    kind: "statement",
    role,
    span: statement.span,
    values: new Map(),
    assertions: [],
    warnings: [],
    awaits: [],
  };
  return { id, node, namesTaken: new Set() };
}

function readSeed({ name, span }: Name, frame: Frame): void {
  const value = frame.scope.values.get(name)!;
  if (value.kind === "unknown") return;
  attempt(frame, span, () => {
    const seed =
      value.kind === "array" && value.expr.shape.length === 0 ? peek(value.expr, frame)?.[0] : undefined;
    if (!Number.isSafeInteger(seed))
      throw new Problem("`seed` must be a constant whole number", "write `seed = 1`");
    frame.checker.seed = seed!;
  });
}

/** Checks a study and builds its graph. It runs no model. */
export function check(module: TextModule, setting: Setting): { study: Study; diagnostics: Diagnostic[] } {
  const { statements } = module;
  const study = new Study();
  if (statements.length === 0) return { study, diagnostics: [] };
  const checker: Checker = {
    ...setting,
    study,
    seed: 0,
    diagnostics: new Map(),
    imported: new Map(),
    definitions: [],
    spent: { operation: 0, call: 0, node: 0, number: 0 },
    hasStopped: false,
  };
  const owners = statements.map((statement, index) => ownerFor(statement, statementId(index)));
  const top: Frame = {
    checker,
    module,
    scope: { values: new Map() },
    within: "study",
    callers: [],
    owner: owners[0],
    prefix: "",
    loops: [],
    guards: [],
  };

  const plan = schedule(statements, top, "seed");
  for (const { id, node } of owners) study.graph.setNode(id!, node);
  for (const { v, w } of plan.graph.edges()) study.graph.setEdge(v, w);
  for (const index of plan.order) {
    const frame = { ...top, owner: owners[index] };
    checkStatement(statements[index], plan, frame);
    for (const target of namesBound(statements[index])) {
      const value = top.scope.values.get(target.name)!;
      frame.owner.node.values.set(target.name, value);
      // The study's own constants are all computed at once, to be written to its results.
      if (value.kind === "array" && value.expr.traits === 0 && value.expr.kind !== "constant")
        spend("number", value.expr.size, target.span, frame);
      if (target.name === "seed") readSeed(target, frame);
    }
  }
  // Callers before what they call, so that a model is checked with real arguments where it can be.
  for (const definition of checker.definitions.toReversed()) {
    if (!definition.called) checkUncalled(definition, ownerFor(definition.statement));
  }
  return { study, diagnostics: [...checker.diagnostics.values()] };
}
