// An array is drawn along the time or the place of its elements, where its formula shows what that is.
import type { Axis, Layer, Panel, Sketch, Style } from "../../graph/figure.js";
import { Awaited, surrogateJob } from "../../graph/job.js";
import type { Quantity } from "../../graph/quantity.js";
import { arraysOf, elementLabels } from "../../graph/types.js";
import { exprsOf } from "../../graph/values.js";
import { has, postOrder, Trait, type Expr } from "../../kernel/expr.js";
import { courseOf } from "../../kernel/systems/evolve.js";
import { band, dots, indices, line, MOST_PANELS, segments, thinned } from "./layers.js";

export interface Abscissa {
  axis: Axis;
  x: ArrayLike<number>;
  /** Neighbours may be joined by a line. */
  isJoined: boolean;
  /** For points in a plane, a row for each. `x` then counts them. */
  plane?: Float64Array;
}

export interface Curve extends Abscissa {
  label: string;
  /** Its elements, among all those of its quantity. */
  elements: number[];
}

/** Fewer elements than this, with nothing to place them, are a list of numbers and no curve. */
const FEWEST_JOINED = 13;

function counted(n: number): Abscissa {
  return { axis: { title: "element", whole: true }, x: indices(n, 1), isJoined: n >= FEWEST_JOINED };
}

/** Along a grid, or over points that have a row each. */
export function placedAt(points: Expr, title: string, sketch: Sketch): Abscissa {
  const values = sketch.constant(points);
  const [n, dimension = 1] = points.shape;
  if (dimension > 1) return { ...counted(n), plane: dimension === 2 ? values : undefined };
  const named = sketch.vectors.find(({ expr }) => expr.hash === points.hash);
  return { axis: { title: named?.name ?? title }, x: values, isJoined: true };
}

/** A named vector serves if the formula reads it or it is in order, and best if it is an even grid. */
function merit(name: string, x: Float64Array, isRead: boolean): number {
  const steps = x.subarray(1).map((own, i) => own - x[i]);
  if (!x.every(Number.isFinite) || steps.every((step) => step === 0)) return 0;
  const isOrdered = steps.every((step) => step * steps[0] > 0);
  const isEven = steps.every((step) => Math.abs(step / steps[0] - 1) < 1e-6);
  // A table's even column may be no more than a row number.
  return 2 * Number(isRead) + Number(isOrdered) + 3 * Number(isEven && !name.includes("."));
}

/** `measured` is what the array is compared with, and so no axis. */
function abscissaOf(array: Expr, n: number, sketch: Sketch, measured?: Expr): Abscissa | undefined {
  if (array.kind === "concat" && n < FEWEST_JOINED) return undefined;
  const nodes = postOrder([array], (expr) => {
    const real = surrogateJob(expr)?.type.of.equations;
    return real ? [real] : has(expr, Trait.random) ? expr.args : [];
  });
  const fits = (expr?: Expr): expr is Expr => expr?.shape[0] === n && !has(expr, Trait.random);
  const times = nodes.map((expr) => (expr.kind === "evolve" ? courseOf(expr).times : undefined)).find(fits);
  // With as many elements in a state as there are times, a vector may run along either.
  const isSquare = nodes.some(({ kind, shape }) => kind === "loop" && shape[0] === n && shape[1] === n);
  if (times && !(isSquare && array.shape.length === 1)) return placedAt(times, "time", sketch);
  const field = postOrder(nodes)
    .map((expr) =>
      expr.kind === "leaf" && expr.owner instanceof Awaited && !expr.owner.job.operator.provenance
        ? (expr.owner.job.args.on as Expr | undefined)
        : undefined,
    )
    .find(fits);
  if (field) return placedAt(field, "position", sketch);
  const read = new Set(nodes.map(({ hash }) => hash));
  const [best] = sketch.vectors
    .filter(({ expr }) => expr.size === n && expr.hash !== measured?.hash)
    .map(({ name, expr }) => ({ name, expr, merit: merit(name, sketch.constant(expr), read.has(expr.hash)) }))
    .sort((a, b) => b.merit - a.merit);
  return best?.merit > 0 ? placedAt(best.expr, best.name, sketch) : undefined;
}

/** A vector is one curve. A matrix is a few of its columns, or of its rows if only those have an axis. */
export function curvesOfArray(label: string, array: Expr, sketch: Sketch, measured?: Expr): Curve[] {
  const [rows = 1] = array.shape;
  const columns = array.size / rows;
  if (columns === 1)
    return [
      { label, elements: indices(rows), ...(abscissaOf(array, rows, sketch, measured) ?? counted(rows)) },
    ];
  const down = abscissaOf(array, rows, sketch, measured);
  const across = down ? undefined : abscissaOf(array, columns, sketch, measured);
  if (array.shape.length === 2 && !down && (across || columns > rows))
    return thinned(indices(rows), MOST_PANELS).map((i) => ({
      label: `${label}[${i + 1}]`,
      elements: indices(columns, i * columns),
      ...(across ?? counted(columns)),
    }));
  const names = elementLabels("", array.shape.slice(1));
  return thinned(indices(columns), MOST_PANELS).map((j) => ({
    label: `${label}[:, ${names[j].slice(1)}`,
    elements: indices(rows).map((i) => i * columns + j),
    ...(down ?? counted(rows)),
  }));
}

export interface Parts {
  curves: Curve[];
  /** The elements that lie on no curve. */
  singles: { label: string; element: number }[];
}

export function partsOf(of: Quantity, sketch: Sketch): Parts {
  const parts: Parts = { curves: [], singles: [] };
  const arrays = arraysOf(of.type);
  let start = 0;
  exprsOf(of.value).forEach((array, k) => {
    const label = [of.name, ...arrays[k].path].filter(Boolean).join(".");
    const curves = array.size > 2 && parts.curves.length < 100 ? curvesOfArray(label, array, sketch) : [];
    if (curves.some(({ isJoined }) => isJoined) || array.size >= FEWEST_JOINED)
      parts.curves.push(...curves.map((own) => ({ ...own, elements: own.elements.map((i) => start + i) })));
    else
      elementLabels(label, array.shape).forEach((own, i) =>
        parts.singles.push({ label: own, element: start + i }),
      );
    start += array.size;
  });
  return parts;
}

/** A line, or dots where neighbours have nothing to do with each other. */
export function course({ x, isJoined }: Abscissa, y: ArrayLike<number>, style?: Style): Layer {
  return isJoined ? line(x, y, style) : dots(x, y, { width: 7, ...style });
}

/** A band, or a bar at each element. */
export function spread({ x, isJoined }: Abscissa, lower: number[], upper: number[], style?: Style): Layer {
  if (isJoined) return band(x, lower, upper, style);
  return segments(
    lower.map((low, i) => [x[i], low, x[i], upper[i]]),
    { width: 12, opacity: 0.25, ...style },
  );
}

export function curvePanel({ label, axis }: Curve, layers: Layer[], y: Axis = {}): Panel {
  return { title: label, x: axis, y, layers };
}
