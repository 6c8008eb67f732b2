import { scoreDesign } from "../../graph/design.js";
import type { Figure, Layer, Panel, Sketch } from "../../graph/figure.js";
import { coordinatesOf, dimensionOf } from "../../graph/inputs.js";
import { fittedQuantity, type SurrogateJob } from "../../graph/job.js";
import type { Quantity } from "../../graph/quantity.js";
import { concat } from "../../kernel/layout.js";
import { brief, count } from "../../messages/wording.js";
import { evenKnots } from "../../numerics/interpolation/lagrange.js";
import { column, sum } from "../../numerics/linear/vectors.js";
import { meanAndVariance } from "../../numerics/statistics/moments.js";
import type { Accuracy } from "../surrogates/accuracy.js";
import type { Expansion } from "../surrogates/expansion.js";
import { germDesign } from "../surrogates/germs.js";
import type { Parity } from "../surrogates/parity.js";
import { coordinateNames, valueOf } from "./draws.js";
import { band, dots, figure, indices, line, thinned } from "./layers.js";

const FRESH = "that it was not fitted to";

/** The gaps have a panel of their own, because a good surrogate's do not show beside the values. */
function parityFigures(
  of: Quantity,
  { elements, model, surrogate }: Parity,
  runs: string,
  error: number,
): Figure[] {
  const { labels } = of;
  const panels = elements.slice(0, 4).flatMap((element, k): Panel[] => {
    const [x, y] = [model[k], surrogate![k]];
    const ends = [Math.min(...x), Math.max(...x)];
    const panel = (title: string, ideal: number[], values: number[]): Panel => ({
      title: labels[element],
      x: { title: "model" },
      y: { title },
      layers: [line(ends, ideal, { ink: "grey", width: 1 }), dots(x, values)],
    });
    const gaps = y.map((own, i) => own - x[i]);
    return [panel("surrogate", ends, y), panel("surrogate − model", [0, 0], gaps)];
  });
  const which = of.size > elements.length ? ", where it fits worst" : "";
  const caption = `The surrogate against the model${which}, at ${count(model[0].length, "run")} ${runs}. Its mean squared error at new points is about ${brief(error, 2)} of the variance.`;
  return figure("parity", caption, panels, 2 * elements.length).map((own) => ({ ...own, inPairs: true }));
}

export function validationFigures({ parity, error }: Accuracy, args: { surrogate: Quantity }): Figure[] {
  return parityFigures(args.surrogate, parity!, FRESH, error);
}

const SCORES = evenKnots(-2.576, 2.576, 121);
const MOST_SLICED = 100;
const MOST_SLICES = 8;

/** The surrogate along one input at a time. */
async function sliceFigures(job: SurrogateJob, sketch: Sketch): Promise<Figure[]> {
  const { inputs, labels, size } = job.type.of;
  const n = dimensionOf(inputs);
  if (n > MOST_SLICED) return [];
  const scores = new Float64Array(n * SCORES.length * n);
  for (const j of indices(n)) SCORES.forEach((z, k) => (scores[(j * SCORES.length + k) * n + j] = z));
  const design = scoreDesign(inputs, scores);
  const { equations } = fittedQuantity(job, "standIn");
  const elements = thinned(indices(size), 100);
  const all = concat([coordinatesOf(inputs), ...elements.map((index) => valueOf({ of: equations, index }))]);
  if (sketch.costOf(all, design) !== "none") return [];
  const { values, width } = await sketch.tabulate(all, design);
  const varied = elements.map((_, k) => meanAndVariance(column(values, width, n + k)).variance || 0);
  const chosen = varied.indexOf(Math.max(...varied));
  const doubt =
    job.type.offers === "variance"
      ? valueOf({ of: fittedQuantity(job, "variance").equations, index: elements[chosen] })
      : undefined;
  const variances = doubt && (await sketch.tabulate(doubt, design)).values;
  const names = inputs.flatMap(coordinateNames);
  const slices = indices(n).map((j) => {
    const own = (all: Float64Array): Float64Array => all.subarray(j * SCORES.length, (j + 1) * SCORES.length);
    const [x, y] = [j, n + chosen].map((c) => own(column(values, width, c)));
    const [lower, upper] = [-2, 2].map((k) =>
      y.map((mean, i) => mean + k * Math.sqrt(variances ? own(variances)[i] : 0)),
    );
    const layers: Layer[] = [...(variances ? [band(x, lower, upper, { name: "± 2 sd" })] : []), line(x, y)];
    return { title: names[j], layers, ends: [Math.min(...lower), Math.max(...upper)] };
  });
  const shown = slices.sort((a, b) => b.ends[1] - b.ends[0] - (a.ends[1] - a.ends[0])).slice(0, MOST_SLICES);
  const ends = shown.flatMap((slice) => slice.ends);
  const margin = (Math.max(...ends) - Math.min(...ends)) / 20;
  const range: [number, number] = [Math.min(...ends) - margin, Math.max(...ends) + margin];
  const others = n > 1 ? ", the others at their medians" : "";
  return figure(
    "slices",
    `The surrogate over the central 99% of ${n > 1 ? "each" : "its"} input${others}.${size > 1 ? " It shows the element that varies most." : ""}`,
    shown.map(({ title, layers }) => ({
      x: { title },
      y: { title: labels[elements[chosen]], range },
      layers,
    })),
    n,
  );
}

export async function surrogateFigures(result: object, args: object, sketch: Sketch): Promise<Figure[]> {
  const job = sketch.job as SurrogateJob;
  const { of } = job.type;
  const { parity, expansion, error } = result as { error: number; parity?: Parity; expansion?: Expansion };
  const slices = await sliceFigures(job, sketch);
  if (!parity) return slices;
  let { surrogate } = parity;
  if (parity.germs) {
    const { equations } = fittedQuantity(job, "standIn");
    const picked = concat(parity.elements.map((index) => valueOf({ of: equations, index })));
    const design = germDesign(of.inputs, expansion!.variables, parity.germs);
    if (sketch.costOf(picked, design) !== "none") return slices;
    const { values, width } = await sketch.tabulate(picked, design);
    surrogate = indices(width).map((k) => [...column(values, width, k)]);
  }
  const { method } = args as { method?: string };
  const runs =
    method === "regression" || method === "lars" ? "that it was fitted to, which flatters it" : FRESH;
  return [...parityFigures(of, { ...parity, surrogate }, runs, error), ...slices];
}

export function coefficientFigures(
  { terms, values }: Record<"terms" | "values", Float64Array>,
  { expansion: { size, labels, inputs } }: { expansion: Quantity },
): Figure[] {
  const n = dimensionOf(inputs);
  const degrees = indices(terms.length / n).map((t) => sum(terms.subarray(t * n, (t + 1) * n)));
  const panels = thinned(indices(size), 4).map((j) => ({
    title: labels[j],
    x: { title: "total degree", whole: true },
    y: { title: "size of the coefficient", log: true },
    layers: [dots(degrees, column(values, size, j).map(Math.abs))],
  }));
  return figure(
    "coefficients",
    "The coefficients, which fall with the degree if the series converges.",
    panels,
    size,
  );
}
