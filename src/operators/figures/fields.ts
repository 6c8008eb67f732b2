import type { Figure, Panel, Sketch } from "../../graph/figure.js";
import type { Expr } from "../../kernel/expr.js";
import { count, percent } from "../../messages/wording.js";
import { column } from "../../numerics/linear/vectors.js";
import { placedAt } from "./curves.js";
import { dots, figure, indices, line, mapPanel } from "./layers.js";

const MOST_MODES = 6;

export function modeFigures(
  { shares, modes, energy }: { shares: number[]; modes: Float64Array; energy: number },
  { on, parameters }: { on: Expr; parameters?: unknown },
  sketch: Sketch,
): Figure[] {
  const numbers = indices(shares.length, 1);
  const x = { title: "mode", whole: true };
  let held = 0;
  const cumulative = shares.map((share) => (held += share));
  const spectrum: Panel[] = [
    {
      x,
      y: { title: "share of the variance", log: true },
      layers: [line(numbers, shares), dots(numbers, shares, { width: 6 })],
    },
    {
      x,
      y: { title: "share held so far", range: [0, 1.03] },
      layers: [line(numbers, cumulative), dots(numbers, cumulative, { width: 6 })],
    },
  ];
  const place = placedAt(on, "position", sketch);
  const first = indices(Math.min(shares.length, MOST_MODES)).map((k) => ({
    name: `mode ${k + 1}`,
    values: column(modes, shares.length, k),
  }));
  const layers = first.map(({ name, values }, ink) => line(place.x, values, { name, ink }));
  // Points in space have no order along which a mode could be read.
  const shapes = place.plane
    ? first.map(({ name, values }) => mapPanel(name, place.plane!, values))
    : on.size === on.shape[0]
      ? [{ x: place.axis, y: {}, layers }]
      : [];
  const medians = parameters ? ", with the kernel's random parameters at their medians" : "";
  return [
    ...figure(
      "spectrum",
      `The Karhunen-Loève spectrum${medians}. With ${count(shares.length, "mode")} the field has ${percent(energy)} of the variance.`,
      spectrum,
    ),
    ...figure("modes", `The leading modes${medians}.`, shapes),
  ];
}
