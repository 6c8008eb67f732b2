// One batch of a Kalman inversion's runs.
import type { Inversion, Visit } from "../../../numerics/inversion.js";
import { concatenate } from "../../../numerics/linear/vectors.js";
import type { Residuals } from "./residuals.js";

export interface Run extends Visit {
  output: Float64Array;
}

/** `evaluate` leaves NaN in the row of a run that failed. */
export async function iterate(
  inversion: Inversion,
  { quantity, centred }: Residuals,
  evaluate: (rows: Float64Array) => Promise<Float64Array>,
): Promise<{ visits: Run[]; residual?: Float64Array }> {
  const points = inversion.ask();
  const values = await evaluate(concatenate(points));
  const visits = points.map((point, row) => {
    const output = values.slice(row * quantity.size, (row + 1) * quantity.size);
    return { point, output, logDensity: output[0] };
  });
  const outputs = visits.map(({ output, logDensity }) => (Number.isNaN(logDensity) ? undefined : output));
  return { visits, residual: inversion.tell(outputs, centred) };
}
