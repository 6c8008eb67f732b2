// The marks that figures are made of. Each keeps few points, however many it is given.
import type { Figure, Layer, Panel, Style } from "../../graph/figure.js";
import { count } from "../../messages/wording.js";

type Numbers = ArrayLike<number>;

const MOST_POINTS = 500;
const MOST_DOTS = 1000;
export const MOST_PANELS = 12;

export const PRIOR: Style = { name: "prior", ink: "grey" };
export const POSTERIOR: Style = { name: "posterior", ink: 0 };
export const DATA: Style = { name: "data", ink: "black", width: 5 };

export function indices(length: number, first = 0): number[] {
  return Array.from({ length }, (_, i) => first + i);
}

/** Evenly spaced items, the first and the last among them. */
export function thinned<Item>(items: ArrayLike<Item>, most: number): Item[] {
  if (items.length <= most) return Array.from(items);
  return indices(most).map((k) => items[Math.round((k * (items.length - 1)) / (most - 1 || 1))]);
}

export function pick(values: Numbers, at: readonly number[]): number[] {
  return at.map((i) => values[i]);
}

/** The indices in the order of x, cut into at most so many runs. */
function runsAlong(x: Numbers, most: number): number[][] {
  const order = indices(x.length)
    .filter((i) => Number.isFinite(x[i]))
    .sort((a, b) => x[a] - x[b]);
  const length = Math.ceil(order.length / most) || 1;
  return indices(Math.ceil(order.length / length)).map((k) => order.slice(k * length, (k + 1) * length));
}

function lowest(y: Numbers, run: number[], sign = 1): number {
  return run.reduce((best, i) => (sign * y[i] < sign * y[best] || Number.isNaN(y[best]) ? i : best));
}

/** A long line keeps the lowest and the highest point of each stretch, so that no spike is lost. */
export function line(x: Numbers, y: Numbers, style: Style = {}): Layer {
  const kept = runsAlong(x, MOST_POINTS).flatMap((run) =>
    [...new Set([lowest(y, run), lowest(y, run, -1)])].sort((a, b) => x[a] - x[b]),
  );
  return { mark: "line", x: pick(x, kept), y: pick(y, kept), ...style };
}

/** A long band is drawn as its envelope. */
export function band(x: Numbers, lower: Numbers, upper: Numbers, style: Style = {}): Layer {
  const runs = runsAlong(x, MOST_POINTS);
  return {
    mark: "band",
    x: runs.map((run) => x[run[run.length >> 1]]),
    y: runs.map((run) => lower[lowest(lower, run)]),
    y2: runs.map((run) => upper[lowest(upper, run, -1)]),
    opacity: 0.25,
    ...style,
  };
}

export function dots(x: Numbers, y: Numbers, style: Style = {}, most = MOST_DOTS): Layer {
  const kept = thinned(
    indices(x.length).filter((i) => Number.isFinite(x[i] + y[i])),
    most,
  );
  const width = Math.min(style.width ?? 4, kept.length > 150 ? 2.5 : Infinity);
  return { mark: "dots", x: pick(x, kept), y: pick(y, kept), ...style, width };
}

export function segments(ends: [x: number, y: number, x2: number, y2: number][], style: Style = {}): Layer {
  return {
    mark: "line",
    x: ends.flatMap(([x, , x2]) => [x, x2, NaN]),
    y: ends.flatMap(([, y, , y2]) => [y, y2, NaN]),
    ...style,
  };
}

export interface Bars extends Style {
  values: Numbers;
  lower?: Numbers;
  upper?: Numbers;
}

const MOST_BARS = 15;

/** A row for each name, the largest of the last series first. */
export function barPanel(title: string | undefined, axis: string, names: string[], series: Bars[]): Panel {
  const size = (i: number): number => Math.abs(series.at(-1)!.values[i]) || 0;
  const rows = indices(names.length)
    .sort((a, b) => size(b) - size(a))
    .slice(0, MOST_BARS);
  const layers = series.flatMap(({ values, lower, upper, ...style }, k) => {
    const across = (from: (i: number) => number, to: Numbers, own: Style): Layer =>
      segments(
        rows.map((i, row) => {
          const y = row + (k - (series.length - 1) / 2) * 0.38;
          return [from(i), y, to[i], y];
        }),
        own,
      );
    return [
      across(() => 0, values, { ink: k, width: series.length > 1 ? 9 : 14, ...style }),
      ...(lower && upper ? [across((i) => lower[i], upper, { ink: "black", width: 1.2 })] : []),
    ];
  });
  const cut = rows.length < names.length ? ` (the largest ${rows.length} of ${names.length})` : "";
  return { title, x: { title: axis + cut, zero: true }, y: { names: rows.map((i) => names[i]) }, layers };
}

const MOST_CELLS = 28;

/** A value over points in a plane, averaged in the cells of a coarse grid. */
export function mapPanel(title: string, points: Numbers, values: Numbers): Panel {
  const [across, up] = [0, 1].map((axis) => {
    const own = Float64Array.from(values, (_, i) => points[2 * i + axis]);
    const sorted = own.toSorted();
    const distinct = new Set(own).size;
    // Scattered points would leave most cells of a fine grid empty.
    const cells = Math.min(MOST_CELLS, distinct > own.length / 2 ? Math.sqrt(own.length / 2) : distinct);
    const step = (sorted.at(-1)! - sorted[0]) / (Math.ceil(cells) - 1 || 1) || 1;
    return { first: sorted[0], step, cell: own.map((x) => Math.round((x - sorted[0]) / step)) };
  });
  const cells = new Map<number, { i: number; total: number; n: number }>();
  for (const i of indices(values.length)) {
    const key = across.cell[i] * MOST_CELLS + up.cell[i];
    const { total = 0, n = 0 } = cells.get(key) ?? {};
    if (Number.isFinite(values[i])) cells.set(key, { i, total: total + values[i], n: n + 1 });
  }
  const filled = [...cells.values()];
  const [x, y] = [across, up].map(({ first, step, cell }) => filled.map(({ i }) => first + step * cell[i]));
  return {
    title,
    x: { title: "first coordinate" },
    y: { title: "second coordinate" },
    layers: [
      { mark: "cells", x, y, values: filled.map(({ total, n }) => total / n), size: [across.step, up.step] },
    ],
  };
}

/** No figure, if there is nothing to put in it. */
export function figure(kind: string, caption: string, panels: Panel[], of = panels.length): Figure[] {
  const shown = thinned(panels, MOST_PANELS);
  const cut = shown.length < of ? ` It shows ${shown.length} of ${count(of, "panel")}.` : "";
  return shown.length > 0 ? [{ kind, caption: caption + cut, panels: shown }] : [];
}
