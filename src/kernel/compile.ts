import { has, leaf, Trait, type Expr } from "./expr.js";
import { copyAll, emit } from "./generate/emit.js";
import { memoryValue, Writer } from "./generate/writer.js";
import type { Program } from "./kernel.js";

const POINT_PART = {};

/** One row of a table of points. A program may read two tables side by side, told apart by `name`. */
export function pointLeaf(name: string, width: number): Expr {
  return leaf(POINT_PART, name, [width], Trait.random);
}

/** JavaScript for `result` as a function of the leaves `points`. What does not depend on them runs once. */
export function compile(result: Expr, points: readonly Expr[] = []): Program {
  const writer = new Writer();
  const perRow: string[] = [];
  const parts = emit(result, {
    writer,
    linesFor: (expr) => (has(expr, Trait.random) ? perRow : writer.setup),
    bound(expr) {
      const table = points.findIndex(({ hash }) => hash === expr.hash);
      if (table < 0) throw new Error(`a ${expr.kind} is still unbound when its graph is compiled`);
      return memoryValue(`x${table}`, expr.size, `p${table}`);
    },
  });
  copyAll(parts, "values", "q", perRow);
  const source = [
    ...writer.setup,
    `return (${["count", "values", ...points.map((_, table) => `x${table}`)].join(", ")}) => {`,
    "for (let row = 0; row < count; row++) {",
    `const q = row * ${result.size};`,
    ...points.map(({ size }, table) => `const p${table} = row * ${size};`),
    "cursor[0] = row;",
    ...perRow,
    "}",
    "};",
  ].join("\n");
  return { source, data: writer.data, externals: writer.externals, outputs: result.size };
}
