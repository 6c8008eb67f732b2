// Leave-one-out tests a fit only where the runs are. These warnings are about where they are not.
import type { Context } from "../../graph/context.js";
import type { Quantity } from "../../graph/quantity.js";
import { recordingsOf } from "../../graph/recorded.js";
import { brief, code, count } from "../../messages/wording.js";
import { column, sum } from "../../numerics/linear/vectors.js";
import { columnMoments } from "../../numerics/statistics/moments.js";
import { byCoordinate, germVector, type Variable } from "./germs.js";
import type { Runs } from "./runs.js";

const FEWEST_LEVELS = 5;
const PROBES = 200;

function warnOfFewLevels({ inputs }: Quantity, { points, count: runs }: Runs, context: Context): boolean {
  const owners = byCoordinate(inputs, (input) => [input]);
  return owners.some(({ name, law: { atoms } }, j) => {
    const levels = new Set(column(points, owners.length, j)).size;
    const wanted = !atoms
      ? FEWEST_LEVELS
      : atoms.values && 4 * atoms.count <= runs
        ? atoms.count
        : Math.min(atoms.count, 2);
    if (levels >= Math.min(wanted, runs / 2)) return false;
    context.warn(
      "thin-design",
      `${code(name)} takes only ${count(levels, "value")} in the runs, and \`error\` says nothing of its others. Add runs at those.`,
    );
    return true;
  });
}

/** Compares how near the runs come to draws of the inputs with how near as many other draws come. */
async function warnOfGaps(
  of: Quantity,
  variables: Variable[],
  { points, count: runs }: Runs,
  context: Context,
): Promise<void> {
  const { values, width, rows } = await context.engine.tabulate(
    germVector(of.inputs, variables),
    context.design(of, { n: PROBES + runs }),
  );
  const { m2 } = columnMoments(values, rows, width);
  const meanGap = (others: Float64Array): number =>
    sum(
      Array.from({ length: PROBES }, (_, probe) => {
        let least = Infinity;
        for (let row = 0; row < runs; row++) {
          let square = 0;
          for (let j = 0; j < width; j++)
            square += (values[probe * width + j] - others[row * width + j]) ** 2 / (m2[j] || 1);
          least = Math.min(least, square);
        }
        return Math.sqrt(least);
      }),
    );
  const ratio = meanGap(points) / meanGap(values.subarray(PROBES * width));
  if (ratio > 1 + 3 / width && ratio < Infinity) {
    context.warn(
      "thin-design",
      `The runs leave gaps ${brief(ratio, 2)} times as wide as draws of the inputs would, and \`error\` says nothing of those. Add runs, or give the inputs the joint law that the runs follow.`,
    );
  }
}

export async function warnOfThinDesign(
  of: Quantity,
  variables: Variable[],
  runs: Runs,
  context: Context,
): Promise<void> {
  if (!warnOfFewLevels(of, runs, context) && recordingsOf(of).length > 0)
    await warnOfGaps(of, variables, runs, context);
}
