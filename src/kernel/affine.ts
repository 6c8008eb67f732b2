import { literal, type Expr } from "./expr.js";

/** offset + Σ slope · variable, with the variables known by their levels. */
export interface Affine {
  offset: number;
  slopes: Map<number, number>;
}

function combine(a: Affine | undefined, factor: number, b: Affine | undefined): Affine | undefined {
  if (!a || !b) return undefined;
  const slopes = new Map(a.slopes);
  for (const [level, slope] of b.slopes) slopes.set(level, (slopes.get(level) ?? 0) + factor * slope);
  return { offset: a.offset + factor * b.offset, slopes };
}

/** The form of an index such as `2 * i - 1`. `valueOf` gives the number that a closed node holds, if it is known. */
export function affineForm(
  expr: Expr,
  valueOf: (closed: Expr) => number | undefined = literal,
  depth = 12,
): Affine | undefined {
  if (expr.level === 0) {
    const offset = valueOf(expr);
    return offset === undefined ? undefined : { offset, slopes: new Map() };
  }
  if (expr.kind === "variable") return { offset: 0, slopes: new Map([[expr.level, 1]]) };
  if (expr.kind !== "map" || depth === 0) return undefined;
  const zero: Affine = { offset: 0, slopes: new Map() };
  const [a, b] = expr.args.map((arg) => affineForm(arg, valueOf, depth - 1));
  switch (expr.primitive) {
    case "add":
      return combine(a, 1, b);
    case "subtract":
      return combine(a, -1, b);
    case "negate":
      return combine(zero, -1, a);
    case "multiply":
      if (a?.slopes.size === 0) return combine(zero, a.offset, b);
      return b?.slopes.size === 0 ? combine(zero, b.offset, a) : undefined;
    default:
      return undefined;
  }
}
