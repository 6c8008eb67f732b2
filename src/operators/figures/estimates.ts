// Methods that move an estimate: Kalman inversion, the best estimate and filters.
import type { Tensor } from "../../graph/data.js";
import { tableDesign } from "../../graph/design.js";
import type { Figure, Panel, Sketch, Style } from "../../graph/figure.js";
import { Quantity } from "../../graph/quantity.js";
import type { PosteriorDraws } from "../../graph/sampling.js";
import { zeros } from "../../kernel/arrays.js";
import { concat, slice } from "../../kernel/layout.js";
import { column, concatenate } from "../../numerics/linear/vectors.js";
import { errorsOf, measuredOf } from "../inference/approximations/best-estimate.js";
import type { Inverted } from "../inference/approximations/inversion.js";
import { leavesFor } from "../inference/filters/kalman.js";
import type { Fit } from "../inference/likelihood/fit.js";
import { curvePanel, partsOf, type Curve } from "./curves.js";
import { DATA, dots, figure, indices, line, MOST_PANELS, segments, thinned } from "./layers.js";
import { approximateFigures, posteriorFigures } from "./posterior.js";
import { meanAndSpread } from "./spreads.js";

/** One column of a table that has a row for each step. */
function overSteps(label: string, title: string, steps: number, width: number, j: number): Curve {
  return {
    label,
    axis: { title, whole: true },
    x: indices(steps, 1),
    isJoined: steps > 1,
    elements: indices(steps).map((k) => k * width + j),
  };
}

export async function inversionFigures(
  result: Inverted,
  args: { fit: Fit },
  sketch: Sketch,
): Promise<Figure[]> {
  const { mean, sd, misfit } = result.history;
  const { labels, size } = Quantity.ofInputs(args.fit.inputs);
  const steps = indices(misfit.length, 1);
  const falling: Panel = {
    title: "misfit",
    x: { title: "iteration", whole: true },
    y: { log: misfit.every((own) => own !== 0) },
    layers: [line(steps, misfit, { ink: 1 }), dots(steps, misfit, { ink: 1 })],
  };
  const paths = thinned(indices(size), MOST_PANELS - 1).map((j) => {
    const curve = overSteps(labels[j], "iteration", steps.length, size, j);
    return curvePanel(curve, meanAndSpread(curve, mean, sd));
  });
  const caption = "The inversion's history. The misfit and the estimates should level off.";
  return [
    ...figure("history", caption, [falling, ...paths], size + 1),
    ...(await approximateFigures(result, args, sketch)),
  ];
}

type Responses = Record<"computed" | "computed_sd" | "response" | "response_sd", Float64Array>;

export async function bestEstimateFigures(
  result: PosteriorDraws & Responses,
  request: Parameters<typeof measuredOf>[0],
  sketch: Sketch,
): Promise<Figure[]> {
  const { computed, computed_sd, response, response_sd } = result;
  const { values: measured, seen } = measuredOf(request);
  const { own: cov } = errorsOf(request);
  const { curves, singles } = partsOf(request.of, sketch);
  const rows = singles.map(({ label, element: j }): Panel => {
    const estimate = (centre: number, sd: number, row: number, ink: Style["ink"]): Panel["layers"] => [
      segments([[centre - 2 * sd, row, centre + 2 * sd, row]], { ink, width: 2 }),
      dots([centre], [row], { ink, width: 9 }),
    ];
    return {
      x: { title: label },
      y: { names: ["computed", "measured", "best estimate"] },
      layers: [
        ...estimate(computed[j], computed_sd[j], 0, "grey"),
        ...estimate(measured[j], Math.sqrt(cov[seen.indexOf(j) * (seen.length + 1)]), 1, "black"),
        ...estimate(response[j], response_sd[j], 2, 0),
      ],
    };
  });
  const bands = curves.map((curve) =>
    curvePanel(curve, [
      ...meanAndSpread(curve, computed, computed_sd).map((layer) => ({
        ...layer,
        name: "computed",
        ink: "grey" as const,
      })),
      ...meanAndSpread(curve, response, response_sd).map((layer) => ({ ...layer, name: "best estimate" })),
      dots(
        curve.x,
        curve.elements.map((j) => measured[j]),
        DATA,
      ),
    ]),
  );
  return [
    ...figure("responses", "The responses before and after the update, ± 2 standard deviations.", [
      ...rows,
      ...bands,
    ]),
    ...(await posteriorFigures(result, request.of.inputs, sketch)),
  ];
}

export async function filterFigures(
  { mean, sd }: Record<"mean" | "sd", Float64Array>,
  { data, observe, noise_sizes }: { data: Tensor; observe: Quantity; noise_sizes: Float64Array },
  sketch: Sketch,
): Promise<Figure[]> {
  const [steps, width = 1] = data.shape;
  const n = mean.length / steps;
  const states = thinned(indices(n), MOST_PANELS).map((j) => {
    const curve = overSteps(n > 1 ? `state[${j + 1}]` : "state", "step", steps, n, j);
    return curvePanel(curve, meanAndSpread(curve, mean, sd));
  });

  // Each row holds a filtered state and its step's number. The noise is set to 0.
  const rows = indices(steps).flatMap((k) => [mean.subarray(k * n, (k + 1) * n), [k + 1]]);
  const design = tableDesign(concatenate(rows), n + 1);
  const [row] = design.points;
  const [point, extras] = leavesFor(n + noise_sizes[1]);
  design.bindings = [
    [point, concat([slice(row, 0, n), zeros([noise_sizes[1]])])],
    [extras, concat([zeros([point.size]), slice(row, n, 1)])],
  ];
  const seen =
    sketch.costOf(observe.equations, design) === "none"
      ? await sketch.tabulate(observe.equations, design)
      : undefined;
  const observed = thinned(indices(width), MOST_PANELS).map((j) => {
    const curve = overSteps(width > 1 ? `observation[${j + 1}]` : "observation", "step", steps, width, j);
    return curvePanel(curve, [
      dots(curve.x, column(data.values, width, j), { ...DATA, width: 4 }),
      ...(seen ? [line(curve.x, column(seen.values, width, j), { name: "from the filtered state" })] : []),
    ]);
  });
  return [
    ...figure("states", "The filtered state, after each observation.", states, n),
    ...figure(
      "observations",
      "The observations, and what the filtered state would give without noise.",
      observed,
      width,
    ),
  ];
}
