// A model against its data.
import type { StoredPoints } from "../../graph/design.js";
import type { Figure, Panel, Sketch } from "../../graph/figure.js";
import type { Job } from "../../graph/job.js";
import { constant } from "../../kernel/expr.js";
import { concat } from "../../kernel/layout.js";
import { lookUp } from "../../kernel/routines.js";
import { count, percent } from "../../messages/wording.js";
import type { Fit } from "../inference/likelihood/fit.js";
import { course, curvePanel, curvesOfArray, placedAt, spread, type Curve } from "./curves.js";
import { designFor, quantilesOf } from "./draws.js";
import { barPanel, DATA, dots, figure, indices, MOST_PANELS, pick, thinned } from "./layers.js";

const MOST_FITTED = 500;
const NEW_DATA = { name: "90% of new measurements", ink: 1, opacity: 0.3 };

function hasDiscrepancy({ sets }: Fit): boolean {
  return sets.some(({ discrepancy }) => discrepancy);
}

/** The elements count through all the data sets, one after another. */
function dataCurves({ sets, layout }: Fit, sketch: Sketch): (Curve & { data: number[] })[] {
  let end = 0;
  return sets.flatMap((set, k) => {
    const start = (end += set.data.size) - set.data.size;
    const named = sketch.vectors.find(({ expr }) => expr.hash === set.data.hash)?.name;
    const label = Array.isArray(layout) ? layout[k] : (named ?? (sets.length > 1 ? `data ${k + 1}` : "data"));
    const places = set.discrepancy && placedAt(set.discrepancy.points, "position", sketch);
    return curvesOfArray(label, set.forecast().model, sketch, set.data).map((found) => {
      const curve = { ...found, ...places };
      return {
        ...curve,
        elements: curve.elements.map((i) => start + i),
        data: pick(sketch.constant(set.data), curve.elements),
      };
    });
  });
}

export function predictionFigures(
  result: object,
  { fit, discrepancy }: { fit: Fit; discrepancy: string },
  sketch: Sketch,
): Figure[] {
  const { q05, q95, mean, model } = result as Record<string, Float64Array>;
  const isCorrected = hasDiscrepancy(fit) && discrepancy === "conditioned";
  const panels = dataCurves(fit, sketch).map((curve) => {
    const own = (values: Float64Array): number[] => pick(values, curve.elements);
    return curvePanel(curve, [
      spread(curve, own(q05), own(q95), NEW_DATA),
      course(curve, own(mean), { name: isCorrected ? "model and discrepancy" : "model" }),
      ...(isCorrected ? [course(curve, own(model), { name: "model", ink: 2, dashed: true })] : []),
      dots(curve.x, curve.data, DATA),
    ]);
  });
  const { coverage } = result as { coverage: number };
  const caption = isCorrected
    ? `The prediction against the data, which its discrepancy has seen. Of the data, ${percent(coverage)} lie in the band that the others alone predict.`
    : `The prediction against the data, of which the band holds ${percent(coverage)}.`;
  return figure("prediction", caption, panels);
}

/** The fitted model against the data. A model that is dear, as by solving equations, is run no more than `solves` times. */
export async function fitFigures(
  fit: Fit,
  draws: StoredPoints,
  solves: number,
  sketch: Sketch,
): Promise<Figure[]> {
  const whole = dataCurves(fit, sketch);
  let end = 0;
  const curves = thinned(whole, MOST_PANELS).map((curve) => {
    const kept = thinned(indices(curve.elements.length), MOST_FITTED);
    const elements = indices(kept.length, (end += kept.length) - kept.length);
    return {
      ...curve,
      x: pick(curve.x, kept),
      data: pick(curve.data, kept),
      source: pick(curve.elements, kept),
      elements,
    };
  });
  const forecasts = fit.sets.map((set) => set.forecast());
  const [fitted, repeated] = (["model", "replica"] as const).map((part) =>
    concat(forecasts.map((own) => own[part])),
  );
  const picked = constant(curves.flatMap(({ source }) => source));
  const all = concat([lookUp(fitted, picked), lookUp(repeated, picked)]);
  const cost = sketch.costOf(all, designFor(all, 1, draws));
  if (cost === "outside" || fitted.size < 2) return [];
  const isDear =
    cost === "solver" || fit.sets.some(({ discrepancy, data }) => data.size > (discrepancy ? 100 : 10_000));
  const batch = await sketch.tabulate(all, designFor(all, isDear ? solves : 1000, draws));
  // A close fit hides its band behind the data, so it is also shown with the median taken away.
  const views = curves.length > 2 ? [false] : [false, true];
  const panels = curves.flatMap((curve): Panel[] => {
    const [lower, median, upper] = quantilesOf(batch, curve.elements, [0.05, 0.5, 0.95]);
    const replicas = curve.elements.map((i) => picked.size + i);
    const [least, most] = quantilesOf(batch, replicas, [0.05, 0.95]);
    return views.map((isResidual) => {
      const own = (values: number[]): number[] =>
        values.map((value, i) => value - (isResidual ? median[i] : 0));
      return curvePanel({ ...curve, label: curve.label + (isResidual ? " − median" : "") }, [
        spread(curve, own(least), own(most), NEW_DATA),
        spread(curve, own(lower), own(upper), { name: "90% of the model", opacity: 0.4 }),
        course(curve, own(median), { name: "the model's median", width: curve.isJoined ? 1.5 : 4 }),
        dots(curve.x, own(curve.data), DATA),
      ]);
    });
  });
  const cut = whole.some(({ data }) => data.length > MOST_FITTED)
    ? ` A panel shows at most ${MOST_FITTED} of the data.`
    : "";
  const caveat = hasDiscrepancy(fit)
    ? " The discrepancy follows the data, so the band of new measurements is no test of the fit."
    : "";
  return figure(
    "fit",
    `The fit against the data, from ${count(batch.rows, "draw")} of the posterior.${caveat}${cut}`,
    panels,
    whole.length * views.length,
  );
}

export function evidenceFigures(
  { probability }: { probability: number[] },
  { posteriors: { jobs, names } }: { posteriors: { jobs: Job[]; names?: string[] } },
): Figure[] {
  return figure("evidence", "Each model's probability, if all were equally likely beforehand.", [
    barPanel(undefined, "probability", names ?? jobs.map(({ name }) => name), [{ values: probability }]),
  ]);
}
