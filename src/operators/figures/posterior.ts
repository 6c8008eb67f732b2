// What every posterior shows, whatever method gave it.
import type { Batch } from "../../graph/context.js";
import { fixedDesign, type StoredPoints } from "../../graph/design.js";
import type { Figure, Panel, Sketch } from "../../graph/figure.js";
import { dimensionOf, type RandomInput } from "../../graph/inputs.js";
import { Quantity } from "../../graph/quantity.js";
import type { PosteriorDraws } from "../../graph/sampling.js";
import { concat } from "../../kernel/layout.js";
import { count } from "../../messages/wording.js";
import { concatenate } from "../../numerics/linear/vectors.js";
import { meanAndVariance } from "../../numerics/statistics/moments.js";
import { sortedQuantile } from "../../numerics/statistics/quantiles.js";
import type { Fit } from "../inference/likelihood/fit.js";
import { course, curvePanel, partsOf, spread } from "./curves.js";
import {
  densityLayers,
  designFor,
  drawsOf,
  elementsOf,
  gridOver,
  hasCheapPrior,
  isDiscrete,
  MOST_DRAWS,
  ordered,
  priorDensity,
  quantilesOf,
  rulerFor,
  smoothDensity,
  stems,
  valueOf,
  type Element,
} from "./draws.js";
import { dots, figure, indices, line, mapPanel, MOST_PANELS, POSTERIOR, PRIOR, thinned } from "./layers.js";
import { fitFigures } from "./predictions.js";

const MOST_ELEMENTS = 200;
const MOST_PAIRED = 5;
const MOST_TRACED = 8;
const TRACE_POINTS = 250;
const PAIR_POINTS = 700;

interface Marginal extends Element {
  /** One chain after another. */
  draws: Float64Array;
  sorted: Float64Array;
  /** Sorted draws of the prior, if it has any. */
  prior?: Float64Array;
}

/** The draws that the figures use: as many from each chain, evenly spaced. */
function keptDraws(inputs: readonly RandomInput[], { points, chains }: PosteriorDraws): StoredPoints {
  const width = dimensionOf(inputs);
  const length = points.length / width / chains.count;
  const steps = thinned(indices(length), Math.ceil((2 * MOST_DRAWS) / chains.count));
  const rows = indices(chains.count).flatMap((chain) => steps.map((step) => chain * length + step));
  return { inputs, values: concatenate(rows.map((row) => points.subarray(row * width, (row + 1) * width))) };
}

async function marginalsOf(kept: StoredPoints, sketch: Sketch): Promise<Marginal[]> {
  const elements = kept.inputs
    .flatMap(elementsOf)
    .sort((a, b) => Math.floor(a.index / MOST_PANELS) - Math.floor(b.index / MOST_PANELS))
    .slice(0, MOST_ELEMENTS);
  const all = concat(elements.map(valueOf));
  if (sketch.costOf(all, fixedDesign(kept)) === "outside") return [];
  const after = await sketch.tabulate(all, fixedDesign(kept));
  const proper = new Set(kept.inputs.filter(({ coordinates }) => hasCheapPrior(coordinates, sketch)));
  const drawn = elements.filter(({ input }) => proper.has(input));
  const priors = concat(drawn.map(valueOf));
  const before = drawn.length > 0 ? await sketch.tabulate(priors, designFor(priors, MOST_DRAWS)) : undefined;
  return elements.map((element, k) => {
    const draws = drawsOf(after, k, Infinity);
    const prior = drawn.includes(element) ? ordered(drawsOf(before!, drawn.indexOf(element))) : undefined;
    return { ...element, draws, sorted: ordered(draws), prior };
  });
}

function central(sorted: Float64Array, tail: number): [number, number] {
  return [sortedQuantile(sorted, tail), sortedQuantile(sorted, 1 - tail)];
}

/** How much of the prior's width is left. */
function widthLeft({ sorted, prior }: Marginal): number {
  const [own, before] = [sorted, prior].map((each) => each && central(each, 0.1));
  return before ? (own![1] - own![0]) / (before[1] - before[0]) || 0 : 0;
}

/** The items of the lowest scores, in their own order. */
function leading<Item>(items: Item[], most: number, score: (item: Item) => number): Item[] {
  const scores = items.map(score);
  const order = indices(items.length).sort((a, b) => scores[a] - scores[b]);
  return items.filter((_, k) => order.indexOf(k) < most);
}

/** It takes the prior in too, unless that would leave the posterior a spike. */
function windowOf(sorted: Float64Array, prior?: Float64Array): [number, number] {
  const [from, to] = central(sorted, 0.001);
  if (!prior) return [from, to];
  const [low, high] = central(prior, 0.005);
  const reach = Math.max(high, to) - Math.min(low, from) < 4 * (to - from) ? Infinity : (to - from) / 3;
  return [Math.min(from, Math.max(low, from - reach)), Math.max(to, Math.min(high, to + reach))];
}

async function densityPanel(marginal: Marginal, independent: number, sketch: Sketch): Promise<Panel> {
  const { label, sorted, prior } = marginal;
  const x = { title: label };
  if (isDiscrete(sorted)) {
    const before = prior && isDiscrete(prior) ? [stems(prior, { ...PRIOR, width: 11, opacity: 0.5 })] : [];
    return { x, y: { title: "probability", zero: true }, layers: [...before, stems(sorted, POSTERIOR)] };
  }
  const ruler = rulerFor(sorted);
  const own = sorted.map(ruler.to);
  const grid = gridOver(windowOf(own, prior && ordered(prior.map(ruler.to))));
  const before = prior && (await priorDensity(marginal, prior, grid, ruler, sketch));
  const places = grid.map(ruler.from);
  return {
    x: { ...x, log: ruler.log, range: [places[0], places.at(-1)!] },
    y: { bare: true, zero: true },
    layers: [
      ...(before ? densityLayers(places, before, PRIOR) : []),
      ...densityLayers(places, smoothDensity(own, grid, independent), POSTERIOR),
    ],
  };
}

function chainsOf(draws: Float64Array, chains: number): Float64Array[] {
  const length = Math.floor(draws.length / chains);
  return indices(chains).map((k) => draws.subarray(k * length, (k + 1) * length));
}

function traceFigures(marginals: Marginal[], { chains }: PosteriorDraws): Figure[] {
  // The means of half chains differ where a chain drifts, or stays apart.
  const agreement = ({ draws }: Marginal): number =>
    -meanAndVariance(
      Float64Array.from(chainsOf(draws, 2 * chains.count), (half) => meanAndVariance(half).mean),
    ).variance / meanAndVariance(draws).variance || 0;
  const length = chains.statistics.lp.length / chains.count;
  const panels = leading(marginals, MOST_TRACED, agreement).map(({ label, draws }) => ({
    title: label,
    x: { title: "draw", whole: true },
    y: {},
    layers: chainsOf(draws, chains.count)
      .slice(0, 8)
      .map((chain, ink) => {
        const y = thinned(chain, TRACE_POINTS);
        const x = y.map((_, k) => 1 + (k * (length - 1)) / (y.length - 1));
        return line(x, y, { name: `chain ${ink + 1}`, ink, width: 0.8, opacity: 0.8 });
      }),
  }));
  const thinning = length > TRACE_POINTS ? `, thinned to ${TRACE_POINTS} draws` : "";
  const which = panels.length < marginals.length ? " These are the inputs on which they agree least." : "";
  const caption = `The chains after warm-up${thinning}. They should overlap, and not drift.${which}`;
  return figure("trace", caption, panels);
}

function pairFigures(marginals: Marginal[]): Figure[] {
  const shown = leading(marginals, MOST_PAIRED, widthLeft);
  if (shown.length < 2) return [];
  const panels = shown.slice(1).flatMap((up, row) =>
    shown.slice(0, -1).map((across, column): Panel | null => {
      if (column > row) return null;
      return {
        x: { title: row === shown.length - 2 ? across.label : undefined },
        y: { title: column === 0 ? up.label : undefined },
        layers: [dots(across.draws, up.draws, { opacity: 0.6 }, PAIR_POINTS)],
      };
    }),
  );
  const which = shown.length < marginals.length ? `, for the ${shown.length} that the data narrow most` : "";
  const caption = `Draws of the inputs in pairs${which}. A slanted or bent cloud means that the data fix only a combination.`;
  return [{ kind: "pairs", caption, panels, grid: shown.length - 1 }];
}

/** Fields and long vectors, before and after. */
async function fieldFigures(kept: StoredPoints, sketch: Sketch): Promise<Figure[]> {
  const panels: Panel[] = [];
  for (const input of kept.inputs.filter(({ parts }) => parts[0].value.size > 2).slice(0, MOST_PANELS)) {
    const named = Quantity.ofInputs([input]);
    const { equations } = named;
    const { curves } = partsOf(named, sketch);
    const design = designFor(equations, 1000, kept);
    if (curves.length === 0 || sketch.costOf(equations, design) !== "none") continue;
    const after = await sketch.tabulate(equations, design);
    const before: Batch | undefined = hasCheapPrior(equations, sketch)
      ? await sketch.tabulate(equations, designFor(equations, 1000))
      : undefined;
    for (const curve of curves) {
      const { elements, plane, label } = curve;
      const [lower, median, upper] = quantilesOf(after, elements, [0.05, 0.5, 0.95]);
      if (plane) {
        const widths = upper.map((own, i) => own - lower[i]);
        panels.push(
          mapPanel(`median of ${label}`, plane, median),
          mapPanel("width of its 90% interval", plane, widths),
        );
        continue;
      }
      const prior = before && quantilesOf(before, elements, [0.05, 0.95]);
      panels.push(
        curvePanel(curve, [
          ...(prior ? [spread(curve, prior[0], prior[1], PRIOR)] : []),
          spread(curve, lower, upper, { ...POSTERIOR, opacity: 0.4 }),
          course(curve, median, { name: "median" }),
        ]),
      );
    }
  }
  return figure("field", "The central 90% of the draws.", panels);
}

/** `data` is absent where the method took no likelihood. */
export async function posteriorFigures(
  result: PosteriorDraws,
  inputs: readonly RandomInput[],
  sketch: Sketch,
  data?: { fit: Fit; solves: number },
): Promise<Figure[]> {
  const kept = keptDraws(inputs, result);
  const marginals = await marginalsOf(kept, sketch);
  const densities: Panel[] = [];
  for (const marginal of leading(marginals, MOST_PANELS, widthLeft))
    densities.push(await densityPanel(marginal, Math.max(result.effectiveDraws, 100), sketch));
  const total = dimensionOf(inputs);
  const which =
    densities.length < total
      ? ` Of ${count(total, "input")}, these are the ones that the data narrow most.`
      : "";
  return [
    ...figure("density", `Each input's density, before and after the data.${which}`, densities),
    ...(await fieldFigures(kept, sketch)),
    ...(data ? await fitFigures(data.fit, kept, data.solves, sketch) : []),
    ...(result.chains.statistics.lp ? traceFigures(marginals, result) : []),
    ...pairFigures(marginals),
  ];
}

/** A sampler has run the model many thousands of times, so a few hundred more do not show. */
export function sampledFigures(
  result: PosteriorDraws,
  { fit }: { fit: Fit },
  sketch: Sketch,
): Promise<Figure[]> {
  return posteriorFigures(result, fit.inputs, sketch, { fit, solves: 400 });
}

/** These methods are chosen for models that are dear to run. */
export function approximateFigures(
  result: PosteriorDraws,
  { fit }: { fit: Fit },
  sketch: Sketch,
): Promise<Figure[]> {
  return posteriorFigures(result, fit.inputs, sketch, { fit, solves: 60 });
}
