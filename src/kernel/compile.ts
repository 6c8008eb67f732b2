import type { VectorisedName } from "../numerics/simd/vectorised.js";
import { has, leaf, literal, postOrder, Trait, type Expr, type ExprOf } from "./expr.js";
import { emit, emitBody } from "./generate/emit.js";
import { planLanes } from "./generate/lanes.js";
import { copyAll, memoryValue, numberValue, Writer, type Value } from "./generate/writer.js";
import { MOST_ROWS, type Program } from "./kernel.js";
import { concat } from "./layout.js";
import { rewrite } from "./rewrite.js";

const POINT_PART = {};

/** One row of a table of points. A program may read two tables side by side, told apart by `name`. */
export function pointLeaf(name: string, width: number): Expr {
  return leaf(POINT_PART, name, [width], Trait.random);
}

/** Beyond this the columns no longer fit in the processor's cache. */
const MOST_COLUMNS = 500;

/** The random numbers that follow from the point by operations on single numbers alone. */
function scalarNodes(result: Expr): Set<string> {
  const found = new Set<string>();
  for (const expr of postOrder([result], (each) => (has(each, Trait.random) ? each.args : []))) {
    if (expr.size !== 1 || !has(expr, Trait.random)) continue;
    const isCoordinate =
      expr.kind === "leaf" ||
      (expr.kind === "view" && expr.args[0].kind === "leaf" && literal(expr.args[1]) !== undefined);
    if (
      isCoordinate ||
      (expr.kind === "map" && expr.args.every((arg) => found.has(arg.hash) || !has(arg, Trait.random)))
    )
      found.add(expr.hash);
  }
  return found.size <= MOST_COLUMNS ? found : new Set();
}

/** With more outputs or inputs, the tables of a batch would not stay in the cache. */
const WIDEST_STAGE = 2048;

/** Whether it is an expansion that is best evaluated for all the rows at once, before the rest. */
function isStaged(expr: Expr): expr is ExprOf<"routine"> {
  const [point, direction] = expr.args;
  return (
    expr.kind === "routine" &&
    expr.name === "series" &&
    !direction &&
    has(expr, Trait.random) &&
    !has(expr, Trait.costly) &&
    expr.size + point.size <= WIDEST_STAGE
  );
}

/** The code of a function that writes `result` for some rows of the points. */
function rowsFunction(result: Expr, points: readonly Expr[], batches: boolean, writer: Writer): string {
  const offsets = points.map(({ size }, table) => `const p${table} = row * ${size};`).join(" ");
  const eachRow = (lines: string[]): string =>
    `for (let row = 0; row < count; row++) { ${offsets}\n${lines.join("\n")}\n}`;
  const tables = new Map(
    points.map(({ hash, size }, table) => [hash, memoryValue(`x${table}`, size, `p${table}`)]),
  );
  const steps: string[] = [];
  // Each step is a function of its own, which V8 then optimises quickly and once.
  const step = (lines: string[]): void =>
    void steps.push(
      `${writer.declare("f", `(count, values, x0, x1) => {\n${eachRow(lines)}\n}`)}(count, values, x0, x1);`,
    );

  const stage = (expr: ExprOf<"routine">): Expr => {
    const standIn = leaf(POINT_PART, expr.hash, expr.shape, Trait.random);
    if (tables.has(standIn.hash)) return standIn;
    const [inputs, outputs] = [expr.args[0], expr].map(({ size }) => writer.array(MOST_ROWS * size));
    steps.push(
      `${writer.declare("f", rowsFunction(expr.args[0], points, true, writer))}(count, ${inputs}, x0, x1);`,
      `${writer.declare("f", `seriesOverRows(${writer.datum(expr.settings)})`)}(count, ${outputs}, ${inputs});`,
    );
    tables.set(standIn.hash, memoryValue(outputs, expr.size, `row * ${expr.size}`));
    return standIn;
  };
  const [rest] = batches ? rewrite([result], (expr) => (isStaged(expr) ? stage(expr) : undefined)) : [result];

  const store = (code: string, through?: VectorisedName): Value => {
    const column = writer.array(MOST_ROWS);
    step([`${column}[row] = ${code};`]);
    if (through)
      steps.push(`${writer.declare("f", `vectorised("${through}", ${MOST_ROWS})`)}(${column}, count);`);
    return numberValue(`${column}[row]`);
  };
  const perRow = ["cursor[0] = row;"];
  const parts = emit(rest, {
    writer,
    linesFor: (expr) => (has(expr, Trait.random) ? perRow : writer.setup),
    columns: batches ? { nodes: scalarNodes(rest), store } : undefined,
    bound(expr) {
      if (!tables.has(expr.hash))
        throw new Error(`a ${expr.kind} is still unbound when its graph is compiled`);
      return tables.get(expr.hash)!;
    },
  });
  copyAll(parts, "values", `row * ${result.size}`, perRow);
  step(perRow);
  const plain = ["(count, values, x0, x1) => {", ...steps, "}"].join("\n");

  const lanes = batches && planLanes(result, points);
  if (!lanes) return plain;
  const constants = writer.array(lanes.constants.length);
  if (lanes.constants.length > 0)
    copyAll(emitBody(concat(lanes.constants), [], writer, writer.setup), constants, "0", writer.setup);
  return `laneRunner(${writer.datum(lanes.plan)}, ${constants}, ${plain})`;
}

/**
 * JavaScript for `result` as a function of the leaves `points`. What does not depend on them runs once.
 * For `batches`, each slow function gets a loop over the rows to itself, in SIMD where there is one. The processor
 * then overlaps the rows, where within one row each call would wait for the one before.
 */
export function compile(result: Expr, points: readonly Expr[] = [], batches = false): Program {
  const writer = new Writer();
  const run = rowsFunction(result, points, batches, writer);
  const source = [...writer.setup, `return ${run};`].join("\n");
  return { source, data: writer.data, externals: writer.externals, outputs: result.size };
}
