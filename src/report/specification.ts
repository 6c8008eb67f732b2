// A figure as a Vega specification. A user's words enter it only as values, never as expressions or fields.
import type { Legend, Mark, Scale, Spec, Axis as VegaAxis } from "vega";
import type { Axis, Figure, Layer, Panel } from "../graph/figure.js";
import { colourOf, INKS, isDrawable, marksOf, pixelsOf } from "./marks.js";
import { words } from "./markup.js";

const ROW_HEIGHT = 26;

type Size = { width: number; height: number };

function domainOf(panel: Panel, side: "x" | "y"): [number, number] {
  const axis = panel[side];
  if (axis.names) return [axis.names.length - 0.4, -0.6];
  let [low, high] = axis.zero ? [0, 0] : [Infinity, -Infinity];
  for (const layer of panel.layers) {
    const half = layer.mark === "cells" ? layer.size[Number(side === "y")] / 2 : 0;
    for (const value of side === "y" && layer.mark === "band" ? [...layer.y, ...layer.y2] : layer[side])
      if (isDrawable(value, axis)) [low, high] = [Math.min(low, value - half), Math.max(high, value + half)];
  }
  if (axis.range?.every(Number.isFinite)) [low, high] = axis.range;
  if (axis.log) return low > high ? [0.1, 1] : axis.range ? [low, high] : [low / 1.5, high * 1.5];
  if (low > high || (low === 0 && high === 0)) return [0, 1];
  // Differences at the level of rounding are not spread over the panel.
  const size = Math.max(-low, high);
  if (high - low < 1e-11 * size) return [low - size / 10, high + size / 10];
  const isTight = (layer: Layer): boolean =>
    layer.mark === "cells" || (side === "x" && layer.mark !== "dots" && !layer.x.includes(NaN));
  const room = side === "x" && panel.layers.some(({ mark }) => mark === "labels") ? 0.2 : 0.04;
  const margin = axis.range || panel.layers.every(isTight) ? 0 : room * (high - low);
  return [axis.zero && low === 0 ? 0 : low - margin, high + margin];
}

function formatFor(ends: number[]): string {
  const size = Math.max(...ends.map(Math.abs));
  return size >= 1e6 || size < 2e-3 ? ".11~e" : ".12~g";
}

/** Whole powers of ten, or steps of 1, 2 and 5 where those would be too few. */
function logTicks([low, high]: [number, number]): number[] {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const stride = Math.ceil((last - first) / 7);
  const ticks: number[] = [];
  for (let power = last; power >= first; power -= stride)
    for (const digit of last - first > 3 ? [1] : [5, 2, 1]) ticks.push(Number(`${digit}e${power}`));
  return ticks.filter((tick) => tick >= low && tick <= high).reverse();
}

function axisOf(axis: Axis, side: "x" | "y", domain: [number, number], length: number): VegaAxis {
  const base: VegaAxis = {
    scale: side,
    orient: side === "x" ? "bottom" : "left",
    ...(axis.title && { title: words(axis.title, Math.max(22, Math.floor(length / 6.5))) }),
  };
  if (axis.bare) return { ...base, labels: false, ticks: false, domain: false };
  if (axis.names)
    return {
      ...base,
      values: axis.names.map((_, row) => row),
      ticks: false,
      labelPadding: 6,
      encode: { labels: { update: { text: { scale: "names", field: "value" } } } },
    };
  const format = axis.log
    ? "datum.value < 1e-3 || datum.value > 1e5 ? '.0e' : '~f'"
    : `'${formatFor(domain)}'`;
  return {
    ...base,
    grid: true,
    gridScale: side === "x" ? "y" : "x",
    labelOverlap: "greedy",
    labelSeparation: side === "x" ? 8 : 2,
    tickCount: Math.max(3, Math.round(length / (side === "x" ? 70 : 40))),
    ...(axis.whole && { tickMinStep: 1 }),
    ...(axis.log && { values: logTicks(domain) }),
    encode: {
      labels: { update: { text: { signal: `datum.value ? format(datum.value, ${format}) : '0'` } } },
    },
  };
}

function heatOf({ layers }: Panel, { height }: Size): { scales: Scale[]; legends: Legend[] } {
  const values = layers.flatMap((layer) => (layer.mark === "cells" ? layer.values : []));
  if (values.length === 0) return { scales: [], legends: [] };
  const domain = [Math.min(...values), Math.max(...values)];
  const format = formatFor(domain);
  return {
    scales: [{ name: "heat", type: "linear", zero: false, domain, range: { scheme: "viridis" } }],
    legends: [
      { fill: "heat", gradientLength: height, gradientThickness: 8, offset: 6, tickCount: 4, format },
    ],
  };
}

function groupOf(panel: Panel | null, { width, height }: Size): Mark {
  if (panel?.y.names) height = ROW_HEIGHT * (panel.y.names.length + 0.2);
  const encode = { enter: { width: { value: width }, height: { value: height } } };
  if (!panel) return { type: "group", encode };
  const sides = (["x", "y"] as const).map((side) => ({
    side,
    axis: panel[side],
    domain: domainOf(panel, side),
  }));
  const across = pixelsOf(panel.x, sides[0].domain, [0, width]);
  const up = pixelsOf(panel.y, sides[1].domain, [height, 0]);
  const { names = [] } = panel.y;
  const heat = heatOf(panel, { width, height });
  return {
    type: "group",
    encode,
    ...(panel.title && {
      title: { text: words(panel.title, Math.floor(width / 6)), style: "panel", frame: "group" },
    }),
    scales: [
      ...sides.map(
        ({ side, axis, domain }) =>
          ({
            name: side,
            type: axis.log ? "log" : "linear",
            zero: false,
            domain,
            range: side === "x" ? [0, width] : [height, 0],
          }) as Scale,
      ),
      {
        name: "names",
        type: "ordinal",
        domain: names.map((_, row) => row),
        range: names.map((name) => words(name, 28)),
      },
      ...heat.scales,
    ],
    axes: sides.map(({ side, axis, domain }) => axisOf(axis, side, domain, side === "x" ? width : height)),
    legends: heat.legends,
    marks: panel.layers.flatMap((layer) => marksOf(layer, across, up)),
  };
}

/** Every figure fits a page about 950 pixels wide. */
function gridOf({ panels, grid, inPairs }: Figure): Size & { columns: number } {
  const n = panels.length;
  const layers = panels.flatMap((panel) => panel?.layers ?? []);
  if (grid) return { columns: grid, width: grid > 1 ? 165 : 260, height: grid > 1 ? 140 : 220 };
  if (layers.some(({ mark }) => mark === "cells")) return { columns: 3, width: 190, height: 190 };
  const hasNames = panels.some((panel) => panel?.y.names);
  const isBare = panels.every((panel) => panel?.y.bare);
  if (n === 1) return { columns: 1, width: isBare || hasNames ? 420 : 560, height: isBare ? 160 : 240 };
  if (hasNames) return { columns: 2, width: 330, height: 190 };
  if (isBare && n > 3) return { columns: 4, width: 205, height: 105 };
  return n === 2 || n === 4 || inPairs
    ? { columns: 2, width: 390, height: 180 }
    : { columns: 3, width: 245, height: 135 };
}

function legendOf(figure: Figure): Pick<Spec, "scales" | "legends"> {
  const named = new Map<string, Layer>();
  for (const layer of figure.panels.flatMap((panel) => panel?.layers ?? []))
    if (layer.name && !named.has(layer.name)) named.set(layer.name, layer);
  if (named.size === 0) return {};
  const layers = [...named.values()];
  const shapeOf = ({ mark, width = 2 }: Layer): string =>
    mark === "dots" ? "circle" : mark === "band" || width > 4 ? "square" : "M-1.2,-.2H1.2V.2H-1.2Z";
  const looks = {
    fill: layers.map(colourOf),
    shape: layers.map(shapeOf),
    opacity: layers.map(({ opacity = 1 }) => Math.min(1, opacity + 0.1)),
    words: [...named.keys()].map((name) => words(name)),
  };
  const domain = layers.map((_, k) => k);
  return {
    scales: Object.entries(looks).map(([name, range]) => ({ name, type: "ordinal", domain, range })),
    legends: [
      {
        fill: "fill",
        shape: "shape",
        opacity: "opacity",
        orient: "top",
        direction: "horizontal",
        columns: 8,
        offset: 8,
        symbolStrokeWidth: 0,
        encode: { labels: { update: { text: { scale: "words", field: "value" } } } },
      },
    ],
  };
}

const TEXT = { labelFontSize: 11, labelColor: "#3c4450", labelLimit: 0 };

export function specificationOf(title: string, figure: Figure): Spec {
  const { columns, ...size } = gridOf(figure);
  return {
    background: "white",
    padding: 6,
    title: { text: words(title, 80), anchor: "start", fontSize: 13, offset: 8 },
    layout: { columns, padding: { row: 14, column: 20 }, bounds: "full", align: "each" },
    marks: figure.panels.map((panel) => groupOf(panel, size)),
    ...legendOf(figure),
    config: {
      mark: { aria: false },
      title: { aria: false, color: INKS.black },
      style: { panel: { fontSize: 12, fontWeight: "normal", fill: INKS.black } },
      text: { fill: INKS.black },
      legend: { ...TEXT, aria: false },
      axis: {
        ...TEXT,
        aria: false,
        titleFontSize: 12,
        titleFontWeight: "normal",
        titleColor: INKS.black,
        gridColor: "#eceef2",
        domainColor: "#aab0ba",
        tickColor: "#aab0ba",
      },
    },
  };
}
