import type { Context } from "../../graph/context.js";
import type { Design } from "../../graph/design.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, MOST_STORED, optional, quantity } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { requireProper, samplingParams } from "../../graph/sampling.js";
import { array, record, recordOf, stack, type Type } from "../../graph/types.js";
import { describeShape } from "../../graph/values.js";
import { everyNode, sameShape, type Expr } from "../../kernel/expr.js";
import { concat } from "../../kernel/layout.js";
import { sideOf } from "../../kernel/systems/switches.js";
import { code, count } from "../../messages/wording.js";
import { concatenate } from "../../numerics/linear/vectors.js";
import { derivativesOf } from "../derivatives.js";
import { namedDesign, partNamed, pointByInput, settableParts } from "./by-input.js";
import { requireInputs } from "./evidence/not-random.js";
import { nominalPoint, settableLabels } from "./nominal.js";

/** Each element's inputs by name, in order. */
function rankingType(type: Type, labels: string[]): Type {
  if (type.kind === "array") return { ...array(...type.shape, labels.length), labels };
  return {
    kind: "record",
    fields: new Map(Array.from(type.fields, ([name, field]) => [name, rankingType(field, labels)])),
  };
}

/** A smooth function's values and slopes on two sides of a point draw together with the sides. At a corner or a jump they do not. */
async function isOnCorner(
  both: Expr,
  designAt: (rows: Float64Array) => Design,
  point: Float64Array,
  scales: Float64Array,
  { engine }: Context,
): Promise<boolean> {
  const rows = [1e-7, -1e-7, 1e-5, -1e-5].map((step) =>
    point.map((x, j) => x + step * scales[j] * (1 + ((j * 0.618) % 1))),
  );
  const { values, width } = await engine.tabulate(both, designAt(concatenate(rows)));
  return values.subarray(0, width).some((up, c) => {
    const [down, farUp, farDown] = [1, 2, 3].map((row) => values[row * width + c]);
    return Math.abs(up - down) > Math.max(0.5 * Math.abs(farUp - farDown), 1e-3 * Math.abs(up + down));
  });
}

export const sensitivity = defineOperator({
  summary:
    "A quantity's derivatives in its inputs at one point, exact through equations, fields and surrogates.",
  details:
    "It gives the `value`, and by input the `gradient` dy/dx, the `relative` (x / y) dy/dx, and the `scaled` sd(x) dy/dx. `ranking` lists the inputs' names for each element, " +
    "by the size of `relative` and then of `scaled`. A field has an entry for each mode's coefficient.",
  params: {
    of: { ...quantity(), takesImproper: true },
    at: optional(pointByInput("at", "An input that it leaves out is at its mean.")),
    given: samplingParams.given,
  },
  example: {
    study: "x ~ Uniform(1, 3)\ny ~ Normal(5, 1)\nsensitivity(x^3 / y).relative",
    gives: { x: 3, y: -1 },
  },
  returns({ of, at, given }) {
    requireInputs(of);
    const parts = of.inputs.flatMap(settableParts);
    for (const [name, { shape }] of at ?? []) {
      const { value } = partNamed(name, parts);
      if (!sameShape(shape, value.shape))
        throw new ArgumentError(
          "at",
          `${code(name)} is given ${describeShape(shape)}`,
          `give ${describeShape(value.shape)}`,
        );
    }
    if (given) requireProper(of.inputs, "of", given);
    const labels = settableLabels(of);
    if (4 * labels.length * of.size > MOST_STORED)
      throw new ArgumentError(
        "of",
        `${count(of.size, "element")} by ${count(labels.length, "input")} are too many derivatives to hold`,
        "pick some elements",
      );
    const each = recordOf(
      parts.map(({ name, value }) => [
        name,
        value.shape.reduceRight((inner: Type, length) => stack(length, inner), of.type),
      ]),
    );
    const type = record({ value: of, gradient: each, relative: each, scaled: each });
    type.fields.set("ranking", rankingType(of.type, labels));
    return type;
  },
  async run({ of, at, given }, context) {
    const { engine } = context;
    const { inputs, size } = of;
    const { point, sds } = await nominalPoint(of, at, given, context);
    const designAt = (values: Float64Array): Design => namedDesign(inputs, values);
    const design = designAt(point);
    await engine.checkReach(of, design);
    const { values: value } = await context.evaluate(of, design);
    // A difference's step must show beside a large mean, and suit a point far from it.
    const scales = point.map((x, j) =>
      sds[j] > 0 && sds[j] < Infinity
        ? Math.max(
            x === 0 ? sds[j] : Math.min(sds[j], Math.max(Math.abs(x), 1e-3 * sds[j])),
            1e-6 * Math.abs(x),
          )
        : Math.abs(x) || 1,
    );
    const derivatives = derivativesOf(of, design, scales, context);
    const { values: gradient } = await engine.tabulate(derivatives.matrix, design);

    // A solver that failed says why.
    if (gradient.includes(NaN))
      await context.evaluate(Quantity.of(derivatives.matrix, `the derivative of ${of.name}`), design);
    const odd = gradient.findIndex((slope) => !Number.isFinite(slope));
    if (odd >= 0)
      context.warn(
        "no-derivative",
        `The derivative of ${code(of.labels[odd % size])} in ${code(settableLabels(of)[Math.floor(odd / size)])} is ${gradient[odd]} at this point. Choose another with \`at\`.`,
      );
    else if (
      derivatives.isExact &&
      everyNode(derivatives.value).some(sideOf) &&
      (await isOnCorner(concat([derivatives.value, derivatives.matrix]), designAt, point, scales, context))
    )
      context.warn(
        "no-derivative",
        `${code(of.name)} has a corner or a jump at this point, so its gradient depends on the side. Choose another point with \`at\`.`,
      );

    const times = (factors: Float64Array): Float64Array =>
      gradient.map((slope, i) => slope * factors[Math.floor(i / size)]);
    const [moved, scaled] = [times(point), times(sds)];
    const order = (c: number): number[] => {
      const lead = (values: Float64Array, p: number, q: number): number =>
        Math.abs(values[q * size + c]) - Math.abs(values[p * size + c]);
      return [...point.keys()].sort((p, q) => lead(moved, p, q) || lead(scaled, p, q) || p - q);
    };
    const byName = (rows: Float64Array): Record<string, Float64Array> => {
      let end = 0;
      return Object.fromEntries(
        inputs
          .flatMap(settableParts)
          .map(({ name, value: part }) => [name, rows.slice(end, (end += part.size * size))]),
      );
    };
    return {
      value,
      gradient: byName(gradient),
      relative: byName(moved.map((change, i) => change / value[i % size])),
      scaled: byName(scaled),
      ranking: concatenate(Array.from(value, (_, c) => order(c))),
    };
  },
  figures: async () => (await import("../figures/sensitivities.js")).slopeFigures,
});
