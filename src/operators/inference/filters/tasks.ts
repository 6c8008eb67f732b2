import { task } from "../../../graph/context.js";
import type { Kernel } from "../../../kernel/kernel.js";
import { Problem } from "../../../messages/diagnostic.js";
import { brief, code } from "../../../messages/wording.js";
import { filter, linearise, unscented, type Mapping, type Transform } from "../../../numerics/kalman.js";
import type { Root } from "../../../numerics/linear/square-roots.js";
import { concatenate, dot } from "../../../numerics/linear/vectors.js";

export interface FilterOrders {
  method: "linear" | "extended" | "unscented";
  kappa?: number;
  mean: Float64Array;
  root: Root;
  data: Float64Array[];
  /** For the step, and for the observation. */
  noises: Pick<Mapping, "noise" | "isAdditive">[];
}

export const MAPPINGS = ["step", "observe"] as const;

/** A kernel takes the point, and then the scales with the row's number. It gives the value, and any derivatives. */
function mappingOf(
  kernel: Kernel,
  name: string,
  size: number,
  tally: { runs: number },
): Pick<Mapping, "at" | "linearised"> {
  const linearised: Mapping["linearised"] = (point, scales, index) => {
    const out = new Float64Array(kernel.outputs);
    kernel.run(1, out, point, concatenate([scales, [index + 1]]));
    tally.runs++;
    if (out.every(Number.isFinite)) return [out.subarray(0, size), out.subarray(size)];
    const reason =
      kernel.reason(0) ??
      `its ${out.subarray(0, size).every(Number.isFinite) ? "derivative" : "value"} is not finite`;
    throw new Problem(
      `${code(name)} failed at row ${index + 1} of the data, for [${Array.from(point, (x) => brief(x)).join(", ")}]: ${reason}`,
      "mend the model, or start from a nearer `mean` and a smaller `cov`",
    );
  };
  return {
    linearised,
    at: (point, index) =>
      linearised(
        point,
        point.map((x) => Math.abs(x) || 1),
        index,
      )[0],
  };
}

/** Linearises, and makes sure that nothing is lost by it about a standard deviation to either side. */
function exactlyLinear(mappings: Mapping[]): Transform {
  return (mapping, centre, root, index) => {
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
            Math.abs(value[i] - image.mean[i] - dot(scores, row)) >
            1e-5 * Math.sqrt(dot(row, row)) + 1e-7 * Math.abs(value[i]),
        )
      )
        throw new Problem(
          `${code(MAPPINGS[mappings.indexOf(mapping)])} is not linear, as row ${index + 1} of the data shows`,
          'write `method = "extended"` or `"unscented"`',
        );
    }
    return image;
  };
}

export const filtering = task(
  import.meta.url,
  "filtering",
  ({ method, kappa, mean, root, data, noises }: FilterOrders, ...kernels) => {
    const tally = { runs: 0 };
    const mappings = MAPPINGS.map((name, k) => ({
      ...noises[k],
      ...mappingOf(kernels[k], name, k ? data[0].length : mean.length, tally),
    }));
    const transform = { linear: exactlyLinear(mappings), extended: linearise, unscented: unscented(kappa) }[
      method
    ];
    return { ...filter(transform, mappings, mean, root, data), ...tally };
  },
);
