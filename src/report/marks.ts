// A layer is one path in pixels. Vega would make an object and an element of each point, at ten times the cost.
import type { Mark } from "vega";
import type { Axis, Layer } from "../graph/figure.js";
import { words } from "./markup.js";

/** Mostly those of Okabe and Ito, which readers who are colour-blind can tell apart. */
const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7b52ab", "#8c6d31"];
const SHADES = 40;
export const INKS = { grey: "#8a919c", black: "#1c2330" };

export function colourOf({ ink = 0 }: Layer): string {
  return typeof ink === "number" ? PALETTE[ink % PALETTE.length] : INKS[ink];
}

export function isDrawable(value: number, axis: Axis): boolean {
  return Math.abs(value) < 1e300 && !(axis.log && value <= 0);
}

/** NaN for a value that cannot be drawn. */
type Pixels = (value: number) => number;

export function pixelsOf(axis: Axis, domain: [number, number], [from, to]: [number, number]): Pixels {
  const spaced = axis.log ? Math.log : (value: number): number => value;
  const [low, high] = domain.map(spaced);
  return (value) =>
    isDrawable(value, axis)
      ? Math.round(10 * (from + ((spaced(value) - low) / (high - low)) * (to - from))) / 10
      : NaN;
}

/** The stretches of indices between the points that cannot be drawn. */
function stretchesOf(...coordinates: number[][]): number[][] {
  const stretches: number[][] = [[]];
  coordinates[0].forEach((_, i) => {
    if (coordinates.some((own) => Number.isNaN(own[i]))) stretches.push([]);
    else stretches.at(-1)!.push(i);
  });
  return stretches.filter(({ length }) => length > 0);
}

function mark(type: string, values: Record<string, unknown>, scaled = {}): Mark {
  const enter = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { value }]));
  return { type, encode: { enter: { ...enter, ...scaled } } } as Mark;
}

export function marksOf(layer: Layer, across: Pixels, up: Pixels): Mark[] {
  const [x, y] = [layer.x.map(across), layer.y.map(up)];
  const { opacity = 1, width = 2, dashed } = layer;
  const through = (stretch: number[], heights = y): string =>
    stretch.map((i) => `${x[i]},${heights[i]}`).join("L");
  const stretches = stretchesOf(x, y);
  if (layer.mark === "labels")
    return stretches
      .flat()
      .map((i) =>
        mark("text", { x: x[i] + 7, y: y[i], text: words(layer.texts[i], 20), baseline: "middle" }),
      );
  if (layer.mark === "cells") {
    const [dx, dy] = layer.size.map((size) => size / 2);
    const low = Math.min(...layer.values);
    const step = (Math.max(...layer.values) - low) / SHADES || 1;
    const shades = new Map<number, string>();
    for (const i of stretches.flat()) {
      // Whole pixels leave no seam between neighbours.
      const [left, right] = [-dx, dx].map((half) => Math.round(across(layer.x[i] + half)));
      const [bottom, top] = [-dy, dy].map((half) => Math.round(up(layer.y[i] + half)));
      const shade = low + step * Math.round((layer.values[i] - low) / step);
      shades.set(shade, `${shades.get(shade) ?? ""}M${left},${top}H${right}V${bottom}H${left}Z`);
    }
    return Array.from(shades, ([value, path]) => mark("path", { path }, { fill: { scale: "heat", value } }));
  }
  if (layer.mark === "band") {
    const y2 = layer.y2.map(up);
    const path = stretchesOf(x, y, y2)
      .map((own) => `M${through(own)}L${through(own.toReversed(), y2)}Z`)
      .join("");
    return path ? [mark("path", { path, fill: colourOf(layer), stroke: null, opacity })] : [];
  }
  // A dot is the round end of a line that has no length.
  const isDots = layer.mark === "dots";
  const parts = isDots
    ? stretches.flat().map((i) => `M${through([i])}h0`)
    : stretches.map((own) => `M${through(own)}`);
  const stroke = {
    stroke: colourOf(layer),
    strokeWidth: width,
    strokeJoin: "round",
    strokeCap: isDots ? "round" : "butt",
  };
  return parts.length > 0
    ? [mark("path", { path: parts.join(""), ...stroke, opacity, ...(dashed && { strokeDash: [5, 3] }) })]
    : [];
}
