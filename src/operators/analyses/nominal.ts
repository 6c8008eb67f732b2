// The point at which a quantity is linearised.
import type { Context } from "../../graph/context.js";
import { noPoints } from "../../graph/design.js";
import type { RandomInput } from "../../graph/inputs.js";
import { ArgumentError } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import type { Posterior } from "../../graph/sampling.js";
import { elementLabels } from "../../graph/types.js";
import { broadcast } from "../../kernel/arrays.js";
import { constant, type Expr } from "../../kernel/expr.js";
import { concat, flatten, reshape, split } from "../../kernel/layout.js";
import { code } from "../../messages/wording.js";
import { columnMoments } from "../../numerics/statistics/moments.js";
import { settableParts, type PointByInput } from "./by-input.js";

export function settableLabels({ inputs }: Quantity): string[] {
  return inputs.flatMap(settableParts).flatMap(({ name, value }) => elementLabels(name, value.shape));
}

/** The point, and the inputs' standard deviations there. An input that depends on others sees those at the point. */
export async function nominalPoint(
  of: Quantity,
  at: PointByInput | undefined,
  given: Posterior | undefined,
  context: Context,
): Promise<{ point: Float64Array; sds: Float64Array }> {
  const { engine } = context;
  const { inputs } = of;
  const parts = inputs.flatMap(settableParts);
  const valuesOf = (input: RandomInput): Expr => concat(settableParts(input).map(({ value }) => value));
  const [means, spreads] = (["mean", "sd"] as const).map((name) =>
    inputs.map((input) =>
      flatten(
        input.joint?.coordinatesOf
          ? input.joint[name]!()
          : broadcast(input.law[name](), input.coordinates.shape),
      ),
    ),
  );
  const centres = inputs.map((input, i) => {
    const own = settableParts(input);
    return concat(
      split(
        means[i],
        own.map(({ value }) => value.shape),
      ).map((mean, k) => (at?.has(own[k].name) ? constant(at.get(own[k].name)!.values) : mean)),
    );
  });
  const bindings = inputs.map(({ coordinates, joint }, i): [Expr, Expr] => [
    coordinates,
    reshape(joint?.coordinatesOf?.(centres[i]) ?? centres[i], coordinates.shape),
  ]);
  const { values } = await engine.tabulate(concat([...centres, ...spreads]), { ...noPoints(), bindings });
  const [point, sds] = [values.subarray(0, values.length / 2), values.subarray(values.length / 2)];
  if (given) {
    const draws = await engine.tabulate(concat(inputs.map(valuesOf)), context.design(of, { given }));
    const { mean, m2 } = columnMoments(draws.values, draws.rows, draws.width);
    const isSet = parts.flatMap(({ name, value }) => Array<boolean>(value.size).fill(at?.has(name) ?? false));
    isSet.forEach(
      (own, j) => ([point[j], sds[j]] = [own ? point[j] : mean[j], Math.sqrt(m2[j] / (draws.rows - 1))]),
    );
  }
  const missing = point.findIndex((x) => !Number.isFinite(x));
  if (missing >= 0)
    throw new ArgumentError(
      "at",
      `${code(settableLabels(of)[missing])} has no mean`,
      "cut its tails off with `Truncated`; `sensitivity` also takes a value in `at`",
    );
  return { point, sds };
}
