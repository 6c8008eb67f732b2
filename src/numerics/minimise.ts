import { addScaled, dot } from "./linear/vectors.js";

/** An infinite value marks a point to keep away from. The gradient is asked for only where the search stops. */
export type Objective = (x: Float64Array) => { value: number; gradient(): Float64Array };

export interface Box {
  lower: Float64Array;
  upper: Float64Array;
}

/** A local minimum inside a box, by BFGS on the coordinates that no face holds. They should be of order 1. */
export function minimise(
  objective: Objective,
  start: Float64Array,
  { lower, upper }: Box,
  tolerance: number,
): { x: Float64Array; value: number } {
  let x = start;
  const first = objective(x);
  let { value } = first;
  if (!(value < Infinity)) return { x, value };
  let gradient = first.gradient();
  const inverse = Array.from(x, (_, i) => x.map((_, j) => Number(i === j)));
  for (let iteration = 0, stalls = 0; iteration < 200 && stalls < 2; iteration++) {
    const isFree = Array.from(gradient, (slope, i) => (slope > 0 ? x[i] > lower[i] : x[i] < upper[i]));
    const free = gradient.map((slope, i) => (isFree[i] ? slope : 0));
    const direction = x.map((_, i) => (isFree[i] ? -dot(inverse[i], free) : 0));
    const longest = direction.reduce((most, part) => Math.max(most, Math.abs(part)), 0);
    let found: { x: Float64Array; trial: ReturnType<Objective> } | undefined;
    for (let length = Math.min(1, 1 / longest); !found && length * longest > 1e-5; length /= 3) {
      const moved = x.map((own, i) => Math.max(lower[i], Math.min(own + length * direction[i], upper[i])));
      const trial = objective(moved);
      if (trial.value < value) found = { x: moved, trial };
    }
    if (!found) break;
    const next = found.trial.gradient();
    const step = found.x.map((own, i) => own - x[i]);
    const change = next.map((slope, i) => (step[i] === 0 ? 0 : slope - gradient[i]));
    const curvature = dot(step, change);
    if (curvature > 0) {
      const image = Float64Array.from(inverse, (row) => dot(row, change));
      const along = (1 + dot(change, image) / curvature) / curvature;
      inverse.forEach((row, i) => {
        addScaled(row, along * step[i] - image[i] / curvature, step);
        addScaled(row, -step[i] / curvature, image);
      });
    }
    stalls = value - found.trial.value < tolerance ? stalls + 1 : 0;
    [x, value, gradient] = [found.x, found.trial.value, next];
  }
  return { x, value };
}
