import type { Figure, Panel, Sketch } from "../../graph/figure.js";
import { inputOf, type RandomInput } from "../../graph/inputs.js";
import { Quantity } from "../../graph/quantity.js";
import type { Posterior } from "../../graph/sampling.js";
import { count } from "../../messages/wording.js";
import { column } from "../../numerics/linear/vectors.js";
import { shownRange } from "../../numerics/statistics/density.js";
import { inputsAndOutputs } from "../analyses/sample.js";
import { partsOf } from "./curves.js";
import {
  densityLayers,
  designFor,
  drawsOf,
  gridOver,
  hasCheapPrior,
  histogram,
  isDiscrete,
  MOST_DRAWS,
  ordered,
  priorDensity,
  rulerFor,
  smoothDensity,
  stems,
} from "./draws.js";
import { dots, figure, indices, line, MOST_PANELS, POSTERIOR, PRIOR, thinned } from "./layers.js";
import { drawnPanel, under } from "./spreads.js";

type Request = { of: Quantity; given?: Posterior };

const FEWEST_DRAWS = 20;
const MOST_BINNED = 100_000;
const MOST_SCATTERED = 500;

export function sampleFigures(values: Float64Array, request: Request, sketch: Sketch): Figure[] {
  const table = inputsAndOutputs(request.of);
  const batch = { values, width: table.size, rows: values.length / table.size };
  if (batch.rows < FEWEST_DRAWS) return [];
  const { curves, singles } = partsOf(table, sketch);
  const inputCount = Quantity.ofInputs(request.of.inputs).size;
  const inputs = singles.filter(({ element }) => element < inputCount);
  // In a block, an input that is sampled by itself has a second column under its short name.
  const isInput = inputOf(request.of.value) !== undefined;
  const outputs = isInput ? [] : singles.filter(({ element }) => element >= inputCount);
  const histograms = [...outputs, ...inputs].slice(0, MOST_PANELS).map(({ label, element }): Panel => {
    const sorted = ordered(drawsOf(batch, element, MOST_BINNED));
    const isFew = isDiscrete(sorted);
    return {
      x: { title: label },
      y: isFew ? { title: "share", zero: true } : { bare: true, zero: true },
      layers: [isFew ? stems(sorted, {}) : histogram(sorted)],
    };
  });
  const scatters = outputs.slice(0, MOST_PANELS).flatMap((output) =>
    inputs.slice(0, MOST_PANELS).map((input): Panel => {
      const [x, y] = [input, output].map(({ element }) => drawsOf(batch, element, MOST_SCATTERED));
      return { x: { title: input.label }, y: { title: output.label }, layers: [dots(x, y)] };
    }),
  );
  const draws = (most: number): string => count(Math.min(batch.rows, most), "draw") + under(request);
  return [
    ...figure(
      "histogram",
      `Histograms of ${draws(MOST_BINNED)}.`,
      histograms,
      inputs.length + outputs.length,
    ),
    ...figure(
      "scatter",
      `Outputs against inputs, in ${draws(MOST_SCATTERED)}.`,
      scatters.slice(0, MOST_PANELS),
      inputs.length * outputs.length,
    ),
    ...figure(
      "band",
      `Arrays, in ${draws(MOST_DRAWS)}.`,
      thinned(curves, MOST_PANELS).map((curve) => drawnPanel(curve, batch)),
      curves.length,
    ),
  ];
}

export async function densityFigures(
  result: Record<"x" | "pdf" | "cdf", Float64Array>,
  request: Request,
  sketch: Sketch,
): Promise<Figure[]> {
  const { equations, labels, size } = request.of;
  const prior =
    request.given && hasCheapPrior(equations, sketch)
      ? await sketch.tabulate(equations, designFor(equations, MOST_DRAWS))
      : undefined;
  const panels = thinned(indices(size), MOST_PANELS).flatMap((j): Panel[] => {
    const [x, pdf, cdf] = [result.x, result.pdf, result.cdf].map((own) => column(own, size, j));
    const grid = gridOver([x.toSorted()[0], x.toSorted().at(-1)!]);
    const before = prior && ordered(drawsOf(prior, j));
    const layers = [
      ...(before && !isDiscrete(before) ? densityLayers(grid, smoothDensity(before, grid), PRIOR) : []),
      ...densityLayers(x, pdf, prior ? POSTERIOR : {}),
    ];
    const axis = { title: labels[j] };
    return [
      { x: axis, y: { title: "density", zero: true }, layers },
      ...(size > 2 ? [] : [{ x: axis, y: { title: "share below", zero: true }, layers: [line(x, cdf)] }]),
    ];
  });
  return figure("density", `The distribution${under(request)}.`, panels, Math.max(size, panels.length));
}

/** The law of what one `~` defines. */
async function inputPanels(input: RandomInput, sketch: Sketch): Promise<Panel[]> {
  const named = Quantity.ofInputs([input]);
  if (named.size > MOST_BINNED || !hasCheapPrior(named.equations, sketch)) return [];
  const batch = await sketch.tabulate(named.equations, designFor(named.equations, MOST_DRAWS));
  const { curves, singles } = partsOf(named, sketch);
  if (input.joint?.spectrum && curves.length > 0) return curves.map((curve) => drawnPanel(curve, batch));
  // The elements of `x[8] ~ Normal(0, 1)` all have one law.
  const isAlike = input.isPlain && input.law.shape.length === 0;
  const shown = isAlike ? [{ label: input.name, element: 0 }] : singles;
  const panels = isAlike ? [] : curves.map((curve) => drawnPanel(curve, batch));
  for (const { label, element } of shown.slice(0, MOST_PANELS)) {
    const sorted = ordered(drawsOf(batch, element));
    const x = { title: isAlike && named.size > 1 ? `each element of ${label}` : label };
    if (isDiscrete(sorted)) {
      panels.push({ x, y: { title: "probability", zero: true }, layers: [stems(sorted, {})] });
      continue;
    }
    const ruler = rulerFor(sorted);
    const grid = gridOver(shownRange(sorted.map(ruler.to)));
    const of = input.isPlain ? input.coordinates : named.equations;
    const pdf = await priorDensity({ label, input, of, index: element }, sorted, grid, ruler, sketch);
    // Without room at the sides, a uniform law would fill its panel.
    const room = (grid.at(-1)! - grid[0]) / 15;
    const range: [number, number] = [ruler.from(grid[0] - room), ruler.from(grid.at(-1)! + room)];
    panels.push({
      x: { ...x, range, log: ruler.log },
      y: { bare: true, zero: true },
      layers: densityLayers(grid.map(ruler.from), pdf, {}),
    });
  }
  return panels;
}

const MOST_INPUTS = 16;

export async function inputFigures(inputs: RandomInput[], sketch: Sketch): Promise<Figure[]> {
  const panels: Panel[] = [];
  let shown = 0;
  for (const input of inputs.slice(0, 4 * MOST_INPUTS)) {
    if (panels.length >= MOST_INPUTS) break;
    const own = await inputPanels(input, sketch);
    panels.push(...own);
    shown += Number(own.length > 0);
  }
  const cut = shown < inputs.length ? ` It shows ${shown} of the ${count(inputs.length, "input")}.` : "";
  return panels.length > 0 ? [{ kind: "laws", caption: `The inputs' own laws.${cut}`, panels }] : [];
}
