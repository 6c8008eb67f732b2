import { task } from "../../../graph/context.js";
import type { Kernel } from "../../../kernel/kernel.js";
import { Problem } from "../../../messages/diagnostic.js";
import { brief, code } from "../../../messages/wording.js";
import { wrapped } from "../../../numerics/jumps.js";
import { filter, linearise, sigmaSpread, unscented, type Transform } from "../../../numerics/kalman.js";
import type { Root } from "../../../numerics/linear/square-roots.js";
import { concatenate, dot } from "../../../numerics/linear/vectors.js";
import { ModelWatch, type WatchedMapping } from "./watch.js";

export interface FilterOrders {
  method: "linear" | "extended" | "unscented";
  kappa?: number;
  mean: Float64Array;
  root: Root;
  data: Float64Array[];
  /** For the step, and for the observation. */
  models: Pick<WatchedMapping, "name" | "noise" | "isAdditive" | "turns" | "search">[];
}

/** A kernel takes the point, and then the scales with the row's number. It gives the value, and any derivatives. */
function mappingOf(
  model: FilterOrders["models"][number],
  kernel: Kernel,
  tally: { runs: number },
): WatchedMapping {
  const size = model.turns.length;
  const run = (point: Float64Array, scales: Float64Array, index: number): Float64Array => {
    const out = new Float64Array(kernel.outputs);
    kernel.run(1, out, point, concatenate([scales, [index + 1]]));
    tally.runs++;
    return out;
  };
  const linearised: WatchedMapping["linearised"] = (point, scales, index) => {
    const out = run(point, scales, index);
    if (out.every(Number.isFinite)) return [out.subarray(0, size), out.subarray(size)];
    const reason =
      kernel.reason(0) ??
      `its ${out.subarray(0, size).every(Number.isFinite) ? "derivative" : "value"} is not finite`;
    throw new Problem(
      `${code(model.name)} failed at row ${index + 1} of the data, for [${Array.from(point, (x) => brief(x)).join(", ")}]: ${reason}`,
      "mend the model, or start from a nearer `mean` and a smaller `cov`",
    );
  };
  const sizesOf = (point: Float64Array): Float64Array => point.map((x) => Math.abs(x) || 1);
  return {
    ...model,
    linearised,
    at: (point, index) => linearised(point, sizesOf(point), index)[0],
    probe: (point, index) => run(point, sizesOf(point), index).subarray(0, size),
  };
}

/** Linearises, and makes sure that nothing is lost by it about a standard deviation to either side. */
const exactlyLinear: Transform<WatchedMapping> = (mapping, centre, root, index) => {
  const image = linearise(mapping, centre, root, index);
  for (const side of [1, -1]) {
    const scores = root[0].map((_, k) => side * (1 + ((k * 0.618) % 1)));
    const value = mapping.at(
      centre.map((x, j) => x + dot(scores, root[j])),
      index,
    );
    if (
      image.rows.some(
        (row, i) =>
          Math.abs(wrapped(value[i] - image.mean[i] - dot(scores, row), mapping.turns[i])) >
          1e-5 * Math.sqrt(dot(row, row)) + 1e-7 * Math.abs(value[i]),
      )
    )
      throw new Problem(
        `${code(mapping.name)} is not linear, as row ${index + 1} of the data shows`,
        'write `method = "extended"` or `"unscented"`',
      );
  }
  return image;
};

export const filtering = task(
  import.meta.url,
  "filtering",
  ({ method, kappa, mean, root, data, models }: FilterOrders, ...kernels) => {
    const tally = { runs: 0 };
    const mappings = models.map((model, k) => mappingOf(model, kernels[k], tally));
    const transform = { linear: exactlyLinear, extended: linearise, unscented: unscented(kappa) }[method];
    const watch = new ModelWatch(transform, (n) => Math.sqrt(sigmaSpread(n, kappa)));
    const filtered = filter(watch, mappings, mean, root, data);
    return { ...filtered, ...tally, doubt: watch.doubt, turns: mappings[0].turns };
  },
);

/** The same for a run that only checks another. Its points may lie where the models fail, and then it says nothing. */
export const checking = task(import.meta.url, "checking", (orders: FilterOrders, ...kernels) => {
  try {
    return filtering.run(orders, ...kernels);
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
});
