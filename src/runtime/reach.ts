// Where a surrogate has seen its model, and whether other points lie well outside that.
import type { Batch } from "../graph/context.js";
import type { Design } from "../graph/design.js";
import type { RandomInput } from "../graph/inputs.js";
import type { SurrogateJob } from "../graph/job.js";
import type { Reach } from "../graph/results.js";
import { sqrt, square } from "../kernel/algebra.js";
import { broadcast, reduce } from "../kernel/arrays.js";
import type { Expr } from "../kernel/expr.js";
import { concat } from "../kernel/layout.js";
import { code, list, percent } from "../messages/wording.js";

/** A point is well outside if it is beyond the runs by this share of their range. */
const MARGIN = 0.2;
/** The share of points that may be. */
const TOLERATED = 0.05;

/**
 * What a reach is measured in: each coordinate, and last the distance from the normal inputs' centre,
 * since a point can be far out with no one coordinate being so.
 */
export function placeOf(inputs: readonly RandomInput[]): Expr {
  const variables = inputs.map(({ law, coordinates }) =>
    broadcast(law.germ?.from(coordinates) ?? coordinates, coordinates.shape),
  );
  const normal = variables.filter((_, i) => inputs[i].law.germ?.family === "normal");
  return concat([...variables, sqrt(reduce("add", square(concat(normal))))]);
}

export function bindsAll({ bindings }: Design, inputs: readonly RandomInput[]): boolean {
  const bound = new Set(bindings.map(([leaf]) => leaf.hash));
  return inputs.every(({ coordinates }) => bound.has(coordinates.hash));
}

export function widened(reach: Reach | undefined, { values, width }: Batch): Reach {
  const { lower, upper } = reach ?? {
    lower: new Float64Array(width).fill(Infinity).fill(0, -1),
    upper: new Float64Array(width).fill(-Infinity),
  };
  values.forEach((value, i) => {
    if (value < lower[i % width]) lower[i % width] = value;
    if (value > upper[i % width]) upper[i % width] = value;
  });
  return { lower, upper };
}

/** Each row of the batches is a place, and then 1 if the row counts. */
export async function extrapolation(
  job: SurrogateJob,
  { lower, upper }: Reach,
  batches: AsyncIterable<Batch>,
): Promise<string | undefined> {
  const strays = new Float64Array(lower.length);
  let [counted, outside] = [0, 0];
  for await (const { values, rows, width } of batches) {
    for (let row = 0; row < rows; row++) {
      if (values[(row + 1) * width - 1] !== 1) continue;
      const axis = lower.findIndex(
        (low, j) =>
          Math.abs(values[row * width + j] - (low + upper[j]) / 2) > (0.5 + MARGIN) * (upper[j] - low),
      );
      counted++;
      if (axis < 0) continue;
      outside++;
      strays[axis]++;
    }
  }
  if (!(outside > TOLERATED * counted)) return undefined;
  let end = 0;
  const names = job.type.of.inputs
    .filter(({ coordinates }) =>
      strays.subarray(end, (end += coordinates.size)).some((count) => count > 0.1 * outside),
    )
    .map(({ name }) => code(name));
  return (
    `${percent(outside / counted)} of the points that matter here lie well outside the runs that ${code(job.name)} was fitted to${names.length ? `, in ${list(names)}` : ""}. ` +
    "Its error there is unknown: check the result with the model itself, or fit the surrogate to runs that cover these points."
  );
}
