import graphlib from "graphlib";
import { namesBound, namesUsed } from "../../language/names.js";
import { tooDeep } from "../../language/parse.js";
import type { Name, Statement } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import { placeOf } from "../../messages/source.js";
import { code } from "../../messages/wording.js";
import { dependencyOrder } from "../order.js";
import { UNKNOWN, type Value } from "../values.js";
import { checkAssert } from "./asserts.js";
import { define } from "./definitions.js";
import { checkDraw } from "./draws.js";
import { checkDerivative, checkEquation, checkSystem, checkVariable } from "./equations.js";
import { evaluate } from "./expressions.js";
import { attempt, report, type Frame } from "./frame.js";
import { checkImport } from "./imports.js";

/** Where each kind of statement may stand, and what to say when it stands elsewhere. */
const PLACES: Partial<Record<Statement["kind"], [Frame["within"][], string, string]>> = {
  draw: [
    ["study", "block"],
    "a model is deterministic, so it cannot hold `~`",
    "pass the input in as a parameter, or make this a `block`",
  ],
  model: [
    ["study"],
    "a model cannot be defined inside another definition",
    "move it to the top level of the file",
  ],
  block: [
    ["study"],
    "a block cannot be defined inside another definition",
    "move it to the top level of the file",
  ],
  import: [["study"], "an import cannot stand inside a definition", "move it to the top level of the file"],
  assert: [
    ["study", "block", "model"],
    "an assert cannot stand among equations",
    "move it out of the braces",
  ],
  return: [
    ["model", "block"],
    "`return` cannot stand here",
    "it belongs to a model or a block, outside the braces of `evolve`",
  ],
  evolve: [
    ["model"],
    "`evolve` belongs directly inside a model",
    "write `model name(...) { evolve(...) { ... } return ... }`",
  ],
  solve: [
    ["model"],
    "`solve` belongs directly inside a model",
    "write `model name(...) { solve() { ... } return ... }`",
  ],
  state: [["evolve"], "a state belongs inside `evolve`", "move it into the braces of `evolve(at = ...)`"],
  derivative: [
    ["evolve"],
    "a derivative belongs inside `evolve`",
    "move it into the braces of `evolve(at = ...)`",
  ],
  unknown: [
    ["evolve", "solve"],
    "an unknown belongs inside `evolve` or `solve`",
    "move it into their braces",
  ],
  equation: [
    ["evolve", "solve"],
    "an equation belongs inside `evolve` or `solve`",
    "name a value with `=`, or check one with `assert`",
  ],
};

export function statementId(index: number): string {
  return `statement ${index}`;
}

/** Binds every name to an unknown value for now, and gives the statement that defines each. */
function declare(statements: Statement[], frame: Frame): Map<string, { index: number; target: Name }> {
  const binders = new Map<string, { index: number; target: Name }>();
  statements.forEach((statement, index) => {
    for (const target of namesBound(statement)) {
      const { name, span } = target;
      const first = binders.get(name);
      const isBroken = first && (statement.kind === "broken" || statements[first.index].kind === "broken");
      if (isBroken || (first && frame.checker.hasStopped)) continue;
      if (first) {
        report(
          frame,
          span,
          `${code(name)} is already defined, on line ${placeOf(first.target.span).line}`,
          "a name is bound once: choose another",
        );
      } else if (frame.scope.values.has(name)) {
        report(
          frame,
          span,
          `${code(name)} is already ${frame.system ? "the time" : "a parameter"} here`,
          "a name is bound once: choose another",
        );
      } else {
        binders.set(name, { index, target });
        frame.scope.values.set(name, UNKNOWN);
      }
    }
  });
  return binders;
}

export interface Schedule {
  /** An edge runs from a statement to each that uses one of its names. */
  graph: graphlib.Graph;
  /** The statements' indices, each after those that it uses. */
  order: number[];
  binders: Map<string, { index: number; target: Name }>;
  /** The statements that lie on a cycle. */
  cyclic: Set<number>;
}

/** `first` names what is to be checked before all else that does not feed it. */
export function schedule(statements: Statement[], frame: Frame, first?: string): Schedule {
  const binders = declare(statements, frame);
  const graph = new graphlib.Graph();
  statements.forEach((_, index) => graph.setNode(statementId(index), index));
  statements.forEach((statement, index) => {
    for (const { name, called } of shallow(statement, frame, () => namesUsed(statement)) ?? []) {
      const binder = binders.get(name)?.index;
      if (binder === undefined) continue;
      const callsBuiltin =
        called &&
        frame.checker.builtins.has(name) &&
        !["model", "block", "import"].includes(statements[binder].kind);
      if (!callsBuiltin) graph.setEdge(statementId(binder), statementId(index), name);
    }
  });
  const head = first === undefined ? undefined : binders.get(first);
  const { order, cycles } = dependencyOrder(graph, [
    ...(head ? [statementId(head.index)] : []),
    ...graph.nodes(),
  ]);
  for (const cycle of cycles) {
    const names = cycle.map((id, i) => graph.edge(id, cycle.at(i - 1)!) as string);
    const { index, target } = binders.get(names[0])!;
    const isDefinition = statements[index].kind === "model" || statements[index].kind === "block";
    const steps = [...(names.length > 12 ? [...names.slice(0, 10), "…"] : names), names[0]].join(" → ");
    const mend = isDefinition
      ? "recursion is not allowed: use a comprehension, `cumsum` or `evolve`"
      : "a name cannot depend on itself; give the new value a new name";
    report(frame, target.span, `${code(names[0])} is defined in a cycle: ${steps}`, mend);
  }
  const indexOf = (id: string): number => graph.node(id) as number;
  return { graph, order: order.map(indexOf), binders, cyclic: new Set(cycles.flat().map(indexOf)) };
}

/** Turns an overflow of the call stack into an error at the statement. */
function shallow<Result>({ span }: Statement, frame: Frame, step: () => Result): Result | undefined {
  return attempt(frame, span, () => {
    try {
      return step();
    } catch (error) {
      throw error instanceof RangeError && /call stack/.test(error.message) && frame.within === "study"
        ? tooDeep()
        : error;
    }
  });
}

/** The values of the names that a statement binds, or the value that it returns. */
function valuesOf(statement: Statement, frame: Frame): Value[] | undefined | void {
  const [places, message, mend] = PLACES[statement.kind] ?? [];
  if (places && !places.includes(frame.within)) throw new Problem(message!, mend);
  switch (statement.kind) {
    case "assignment":
    case "return":
      return [evaluate(statement.value, frame)];
    case "draw":
      return checkDraw(statement, frame);
    case "model":
    case "block":
      return [define(statement, frame)];
    case "import":
      return checkImport(statement, frame);
    case "assert":
      return checkAssert(statement, frame);
    case "evolve":
    case "solve":
      return checkSystem(statement, frame);
    case "state":
    case "unknown":
      return [checkVariable(statement, frame)];
    case "derivative":
      return checkDerivative(statement, frame);
    case "equation":
      return checkEquation(statement, frame);
    case "broken":
      return undefined;
  }
}

/** Checks one statement and binds its names. Gives the value of a `return`. */
export function checkStatement(
  statement: Statement,
  { binders, cyclic }: Schedule,
  outer: Frame,
): Value | undefined {
  const targets = namesBound(statement);
  const isNode = outer.within === "study" || outer.within === "block";
  const path =
    !isNode || statement.kind === "return" ? outer.path : targets[0] && outer.prefix + targets[0].name;
  const frame = { ...outer, path };
  const values = shallow(statement, frame, () => valuesOf(statement, frame)) ?? [];
  targets.forEach((target, i) => {
    const binder = binders.get(target.name);
    if (binder?.target === target && !cyclic.has(binder.index))
      frame.scope.values.set(target.name, values[i] ?? UNKNOWN);
  });
  return statement.kind === "return" ? values[0] : undefined;
}

/** Checks statements in the order that their names ask for, and gives the value that they return. */
export function checkBody(statements: Statement[], frame: Frame): Value | undefined {
  const plan = schedule(statements, frame);
  let returned: Value | undefined;
  for (const index of plan.order) returned = checkStatement(statements[index], plan, frame) ?? returned;
  return returned;
}
