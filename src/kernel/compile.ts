import { has, leaf, literal, postOrder, Trait, type Expr } from "./expr.js";
import { emit } from "./generate/emit.js";
import { copyAll, memoryValue, numberValue, Writer, type Value } from "./generate/writer.js";
import { MOST_ROWS, type Program } from "./kernel.js";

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

/**
 * JavaScript for `result` as a function of the leaves `points`. What does not depend on them runs once.
 * For `batches`, each slow function gets a loop over the rows to itself: the processor then overlaps
 * the rows, where within one row each call would wait for the one before.
 */
export function compile(result: Expr, points: readonly Expr[] = [], batches = false): Program {
  const writer = new Writer();
  const offsets = points.map(({ size }, table) => `const p${table} = row * ${size};`).join(" ");
  const eachRow = (lines: string[]): string =>
    `for (let row = 0; row < count; row++) { ${offsets}\n${lines.join("\n")}\n}`;
  const columnLoops: string[] = [];
  const store = (code: string): Value => {
    const column = `${writer.array(MOST_ROWS)}[row]`;
    columnLoops.push(eachRow([`${column} = ${code};`]));
    return numberValue(column);
  };
  const perRow = ["cursor[0] = row;"];
  const parts = emit(result, {
    writer,
    linesFor: (expr) => (has(expr, Trait.random) ? perRow : writer.setup),
    columns: batches ? { nodes: scalarNodes(result), store } : undefined,
    bound(expr) {
      const table = points.findIndex(({ hash }) => hash === expr.hash);
      if (table < 0) throw new Error(`a ${expr.kind} is still unbound when its graph is compiled`);
      return memoryValue(`x${table}`, expr.size, `p${table}`);
    },
  });
  copyAll(parts, "values", `row * ${result.size}`, perRow);
  const source = [
    ...writer.setup,
    "return (count, values, x0, x1) => {",
    ...columnLoops,
    eachRow(perRow),
    "};",
  ].join("\n");
  return { source, data: writer.data, externals: writer.externals, outputs: result.size };
}
