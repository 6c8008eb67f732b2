// Which inputs matter: bars for a number, and a line for each input along an array.
import { flatNumbers } from "../../graph/data.js";
import type { Figure, Panel, Sketch } from "../../graph/figure.js";
import type { Quantity } from "../../graph/quantity.js";
import { concatenate } from "../../numerics/linear/vectors.js";
import { settableParts } from "../analyses/by-input.js";
import { course, curvePanel, partsOf, spread, type Curve, type Parts } from "./curves.js";
import { coordinateNames, elementsOf } from "./draws.js";
import { barPanel, dots, figure, indices, mapPanel, pick, thinned, type Bars } from "./layers.js";

type ByInput = Record<string, Float64Array>;
type Request = { of: Quantity };

/** A row of the quantity's size for each name. */
interface Rows {
  names: string[];
  values: Float64Array;
}

const MOST_LINES = 8;
const MOST_OUTPUTS = 6;

function rowsOf(byInput: ByInput, keys: string[], names = keys): Rows {
  return { names, values: concatenate(keys.map((key) => byInput[key])) };
}

function at({ names, values }: Rows, element: number): number[] {
  return names.map((_, k) => values[(k * values.length) / names.length + element]);
}

/** The names that are largest anywhere, which then keep their colours in every panel. */
function leading(rows: Rows, curves: Curve[]): number[] {
  const sizes = rows.names.map(() => 0);
  for (const element of curves.flatMap(({ elements }) => thinned(elements, 200))) {
    const own = at(rows, element).map((value) => Math.abs(value) || 0);
    const largest = own.reduce((a, b) => Math.max(a, b));
    own.forEach((value, k) => (sizes[k] = Math.max(sizes[k], value / largest || 0)));
  }
  return indices(sizes.length)
    .sort((a, b) => sizes[b] - sizes[a])
    .slice(0, MOST_LINES);
}

function alongCurves(kind: string, caption: string, measures: Record<string, Rows>, parts: Parts): Figure[] {
  const last = Object.values(measures).at(-1)!;
  const shown = leading(last, parts.curves);
  const panels = parts.curves.flatMap((curve) =>
    Object.entries(measures).flatMap(([title, { names, values }]): Panel[] => {
      const along = (k: number): number[] =>
        pick(values.subarray((k * values.length) / names.length), curve.elements);
      const { plane, label } = curve;
      if (plane)
        return shown.slice(0, 3).map((k) => mapPanel(`${label}: ${title}, ${names[k]}`, plane, along(k)));
      const layers = shown.map((k, ink) => course(curve, along(k), { name: names[k], ink }));
      return [curvePanel(curve, layers, { title, zero: true })];
    }),
  );
  const cut = shown.length < last.names.length ? ` The ${shown.length} largest inputs are drawn.` : "";
  return figure(`${kind}-along`, caption + cut, panels);
}

export function sobolFigures(result: Record<string, unknown>, { of }: Request, sketch: Sketch): Figure[] {
  const fields = result as Record<string, ByInput>;
  const names = of.inputs.map(({ name }) => name);
  const sets = Object.keys(fields.interactions).filter((name) => !names.includes(name));
  const bars = (field: string, keys: string[], element: number): Bars => {
    const [lower, upper] = [0, of.size].map((end) =>
      keys.map((key) => fields[`${field}_interval`][key][end + element]),
    );
    return { values: keys.map((key) => fields[field][key][element]), lower, upper };
  };
  const parts = partsOf(of, sketch);
  const panels = thinned(parts.singles, MOST_OUTPUTS).map(({ label, element }) =>
    barPanel(label, "share of the variance", names, [
      { name: "first order", ...bars("first", names, element) },
      { name: "total", ...bars("total", names, element) },
    ]),
  );
  const notable = sets.filter((set) => fields.interactions[set][0] > 1e-3);
  const together =
    of.size === 1 && notable.length > 0
      ? [
          barPanel("interactions", "share of the variance", notable, [
            { ink: 2, ...bars("interactions", notable, 0) },
          ]),
        ]
      : [];
  const measures = { "first order": rowsOf(fields.first, names), total: rowsOf(fields.total, names) };
  return [
    ...figure(
      "sobol",
      "Sobol indices, with 95% intervals. What an input's total has over its first order is due to interactions.",
      [...panels, ...together],
      parts.singles.length + together.length,
    ),
    ...alongCurves("sobol", "Sobol indices: each input's share of the variance.", measures, parts),
  ];
}

export function morrisFigures(result: Record<string, ByInput>, { of }: Request, sketch: Sketch): Figure[] {
  const names = of.inputs.flatMap(coordinateNames);
  const [sizes, errors, spreads] = ["mu_star", "mu_star_error", "sigma"].map((field) =>
    rowsOf(
      result[field],
      of.inputs.map(({ name }) => name),
      names,
    ),
  );
  const parts = partsOf(of, sketch);
  const panels = thinned(parts.singles, MOST_OUTPUTS).flatMap(({ label, element }): Panel[] => {
    const [x, error, y] = [sizes, errors, spreads].map((rows) => at(rows, element));
    const [lower, upper] = [-2, 2].map((k) => x.map((own, i) => own + k * error[i]));
    // The small ones crowd at the origin, where names could not be read.
    const largest = x.reduce((a, b) => Math.max(a, b));
    const named = indices(x.length)
      .filter((i) => x[i] > largest / 8)
      .sort((a, b) => x[b] - x[a])
      .slice(0, MOST_LINES);
    return [
      barPanel(label, "mu_star", names, [{ values: x, lower, upper }]),
      {
        title: label,
        x: { title: "mu_star", zero: true },
        y: { title: "sigma", zero: true },
        layers: [
          dots(x, y, { width: 8 }),
          { mark: "labels", x: pick(x, named), y: pick(y, named), texts: named.map((i) => names[i]) },
        ],
      },
    ];
  });
  return [
    ...figure(
      "morris",
      "Elementary effects: their mean size mu_star, ± 2 standard errors, and their spread sigma, which shows curvature or interaction.",
      panels,
      2 * parts.singles.length,
    ),
    ...alongCurves("morris", "Elementary effects.", { sigma: spreads, mu_star: sizes }, parts),
  ];
}

export function slopeFigures({ scaled }: { scaled: ByInput }, { of }: Request, sketch: Sketch): Figure[] {
  const keys = of.inputs.flatMap(settableParts).map(({ name }) => name);
  const rows = rowsOf(
    scaled,
    keys,
    of.inputs.flatMap(elementsOf).map(({ label }) => label),
  );
  const parts = partsOf(of, sketch);
  const caption = "How far the output moves, to first order, when one input rises by its standard deviation.";
  const panels = thinned(parts.singles, MOST_OUTPUTS).map(({ label, element }) =>
    barPanel(label, "sd(x) dy/dx", rows.names, [{ values: at(rows, element) }]),
  );
  return [
    ...figure("slopes", caption, panels, parts.singles.length),
    ...alongCurves("slopes", caption, { "sd(x) dy/dx": rows }, parts),
  ];
}

export function probabilityFigures(result: object, { of }: Request, sketch: Sketch): Figure[] {
  const { p, error, importance } = result as { p: Float64Array; error: Float64Array; importance?: ByInput };
  if (importance) {
    const names = of.inputs.flatMap((input) => (input.isPlain ? coordinateNames(input) : [input.name]));
    const values = concatenate(of.inputs.map(({ name }) => flatNumbers(importance[name])!));
    return figure("importance", "What drives the event: each input's share of beta² at the design point.", [
      barPanel(undefined, "share of beta²", names, [{ values }]),
    ]);
  }
  const panels = partsOf(of, sketch).curves.map((curve) => {
    const { elements, plane, label } = curve;
    if (plane) return mapPanel(label, plane, pick(p, elements));
    const [lower, upper] = [-2, 2].map((k) =>
      elements.map((i) => Math.min(1, Math.max(0, p[i] + k * error[i]))),
    );
    return curvePanel(curve, [spread(curve, lower, upper), course(curve, pick(p, elements))], {
      title: "probability",
      zero: true,
    });
  });
  return figure("probability", "The probability, ± 2 standard errors.", panels);
}
