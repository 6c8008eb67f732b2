// Statistics of an array, as bands along its time or its place.
import type { Batch } from "../../graph/context.js";
import type { Figure, Layer, Panel, Sketch } from "../../graph/figure.js";
import { Quantity } from "../../graph/quantity.js";
import type { Posterior } from "../../graph/sampling.js";
import { exprsOf } from "../../graph/values.js";
import { literal, type Expr } from "../../kernel/expr.js";
import { percent } from "../../messages/wording.js";
import { Fit } from "../inference/likelihood/fit.js";
import { course, curvePanel, partsOf, spread, type Curve } from "./curves.js";
import { quantilesOf, someRows } from "./draws.js";
import { DATA, dots, figure, indices, line, mapPanel, pick, thinned } from "./layers.js";

type Request = { of: Quantity; given?: Posterior };

/** A forecast is the law's mean, but for where that is not finite or the law's parameters are impossible. */
function unguarded(forecast: Expr): Expr {
  const isChoice = (expr: Expr): boolean => expr.kind === "map" && expr.primitive === "select";
  let mean = isChoice(forecast) ? forecast.args[1] : forecast;
  while (isChoice(mean) && Number.isNaN(literal(mean.args[2]))) mean = mean.args[1];
  return mean;
}

/** The measurements of this very quantity, if its posterior was fitted to some. */
function dataLayers({ of, given }: Request, { x, elements }: Curve, sketch: Sketch): Layer[] {
  const fit = given?.job.args.fit;
  if (!(fit instanceof Fit) || of.type.kind !== "array") return [];
  const [{ hash }] = exprsOf(of.value);
  return fit.sets.flatMap((set) => {
    const mean = unguarded(set.forecast().model);
    return mean.hash === hash ? [dots(x, pick(sketch.constant(set.data), elements), DATA)] : [];
  });
}

export function meanAndSpread(curve: Curve, means: ArrayLike<number>, sds: ArrayLike<number>): Layer[] {
  const [mean, sd] = [means, sds].map((own) => pick(own, curve.elements));
  const [lower, upper] = [-2, 2].map((k) => mean.map((own, i) => own + k * sd[i]));
  return [spread(curve, lower, upper, { name: "mean ± 2 sd" }), course(curve, mean, { name: "mean" })];
}

export function momentFigures(
  { mean, sd }: Record<"mean" | "sd", Float64Array>,
  request: Request,
  sketch: Sketch,
): Figure[] {
  const panels = partsOf(request.of, sketch).curves.flatMap((curve) => {
    const { label, plane, elements } = curve;
    return plane
      ? Object.entries({ mean, sd }).map(([name, own]) =>
          mapPanel(`${name} of ${label}`, plane, pick(own, elements)),
        )
      : [curvePanel(curve, [...meanAndSpread(curve, mean, sd), ...dataLayers(request, curve, sketch)])];
  });
  return figure("band", `The mean and the spread${under(request)}.`, panels);
}

export function under({ given }: Request): string {
  return given ? `, under the posterior ${given.job.name}` : "";
}

export function quantileFigures(
  { p, values }: Record<"p" | "values", Float64Array>,
  request: Request,
  sketch: Sketch,
): Figure[] {
  const { size } = request.of;
  const { curves, singles } = partsOf(request.of, sketch);
  const shares = thinned(
    indices(p.length).sort((a, b) => p[a] - p[b]),
    7,
  );
  const bands = curves.flatMap((curve): Panel[] => {
    const levels = shares.map((k) => pick(values.subarray(k * size), curve.elements));
    const { plane, label } = curve;
    if (plane) return levels.map((own, k) => mapPanel(`${label} at ${percent(p[shares[k]])}`, plane, own));
    return [
      curvePanel(curve, [
        spread(curve, levels[0], levels.at(-1)!, { ink: "grey" }),
        ...levels.map((own, k) => course(curve, own, { name: percent(p[shares[k]]), ink: k })),
        ...dataLayers(request, curve, sketch),
      ]),
    ];
  });
  const steps = (p.length < 5 ? [] : singles).map(({ label, element }): Panel => {
    const x = p.map((_, k) => values[k * size + element]);
    return { x: { title: label }, y: { title: "share below" }, layers: [line(x, p), dots(x, p)] };
  });
  return figure("quantiles", `The quantiles${under(request)}.`, [...bands, ...steps]);
}

/** The central 90% of draws along a curve, with their median and a few of them. */
export function drawnPanel(curve: Curve, batch: Batch): Panel {
  const { plane, label, elements, isJoined } = curve;
  if (plane) return mapPanel(`one draw of ${label}`, plane, someRows(batch, elements, 1)[0]);
  const [lower, median, upper] = quantilesOf(batch, elements, [0.05, 0.5, 0.95]);
  return curvePanel(curve, [
    spread(curve, lower, upper, { name: "90% of the draws" }),
    ...someRows(batch, elements, isJoined ? 5 : 0).map((row) =>
      course(curve, row, { name: "single draws", ink: 1, width: 0.8 }),
    ),
    course(curve, median, { name: "median" }),
  ]);
}

/** For any operator that gives one value of its quantity, such as a model's run at constant arguments. */
export function valueFigures(values: Float64Array, { of }: Request, sketch: Sketch): Figure[] {
  const panels = partsOf(new Quantity(of.equations, of.type, sketch.job.name), sketch).curves.map((curve) => {
    const own = pick(values, curve.elements);
    return curve.plane ? mapPanel(curve.label, curve.plane, own) : curvePanel(curve, [course(curve, own)]);
  });
  return figure("values", "The values of one run.", panels);
}
