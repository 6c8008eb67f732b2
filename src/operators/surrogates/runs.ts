// Runs at scattered points, for a fit: drawn from the inputs' laws, or recorded.
import type { Context } from "../../graph/context.js";
import { createDesign, storedRow, type Design } from "../../graph/design.js";
import { dimensionOf, splitAmong, type RandomInput } from "../../graph/inputs.js";
import { normalScore } from "../../graph/law.js";
import { ArgumentError, quantity, type Param } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { recordingsOf, type Recorded } from "../../graph/recorded.js";
import type { Sampling } from "../../graph/sampling.js";
import { abs, apply, min, mul, square } from "../../kernel/algebra.js";
import { reduce } from "../../kernel/arrays.js";
import type { Expr } from "../../kernel/expr.js";
import { concat, slice } from "../../kernel/layout.js";
import { code } from "../../messages/wording.js";
import { columns, concatenate, sum } from "../../numerics/linear/vectors.js";
import { germDesign, germVector, isBounded, type Variable } from "./germs.js";

/** The quantity that a surrogate stands for. */
export function randomQuantity(takesRecorded = false): Param<Quantity> {
  return { ...quantity(), takesRecorded };
}

export function requireRandom(of: Quantity): void {
  if (of.inputs.length === 0)
    throw new ArgumentError(
      "of",
      "this is not random, so it has no inputs to vary",
      "give a quantity that depends on an input drawn with `~`",
    );
}

/** How many runs there are, if they are recorded. */
export function recordedRuns(of: Quantity, n?: number): number | undefined {
  const [recording, other] = recordingsOf(of);
  if (other)
    throw new ArgumentError(
      "of",
      "this mixes two sets of recorded runs",
      "give one `recorded` several outputs, or fit each by itself",
    );
  if (recording && n !== undefined)
    throw new ArgumentError(
      "n",
      "recorded runs cannot be added to",
      "leave `n` out; `rows` picks some of a table",
    );
  return recording?.table.shape[0];
}

function recordedDesign(of: Quantity, { inputs, table, leaf }: Recorded, { engine }: Context): Design {
  const [count, width] = table.shape;
  const row = storedRow(width);
  const others = of.inputs.filter(
    ({ coordinates }) => !inputs.some((input) => input.coordinates.hash === coordinates.hash),
  );
  const { rows, points, bindings } = createDesign(others, {
    count,
    design: "random",
    key: engine.freshKey(),
  });
  return {
    rows: { ...rows, table: { values: engine.constant(table), width, rows: count } },
    points: [row, points[1]],
    bindings: [
      ...bindings,
      ...splitAmong(inputs, row).map((part, i): Design["bindings"][number] => [inputs[i].coordinates, part]),
      [leaf!, slice(row, dimensionOf(inputs), leaf!.size)],
    ],
  };
}

/** Draws for a check. They take nothing from the node's stream, so its later designs keep their points. */
export function fixedDraws(inputs: readonly RandomInput[], count: number): Design {
  return createDesign(inputs, { count, design: "lhs", key: Int32Array.of(1, 2, 3, 4) });
}

/** Within this normal score a failed run is a failure of the study, however the point was drawn. */
const LIKELY_SCORE = 4.5;

export class Runs {
  /** A row of the inputs' variables, and one of the quantity, for each run that succeeded. */
  points: Float64Array = new Float64Array(0);
  values: Float64Array = new Float64Array(0);
  /** Each run's squared normal scores of the unbounded inputs, summed. */
  private radii: Float64Array = new Float64Array(0);
  private readonly batches: { count: number; stretch: number }[] = [];
  private readonly unbounded: RandomInput[];

  constructor(
    private readonly of: Quantity,
    readonly variables: Variable[],
    private readonly design: Sampling["design"],
    private readonly context: Context,
  ) {
    this.unbounded = of.inputs.filter(({ law }) => !law.atoms && !isBounded(law, context.engine));
  }

  get count(): number {
    return this.values.length / this.of.size;
  }

  /** The points of those that succeeded. */
  get asDesign(): Design {
    return germDesign(this.of.inputs, this.variables, this.points);
  }

  /** They make all the batches together stand for the inputs' law. Their mean is 1. */
  get weights(): Float64Array {
    const dimension = dimensionOf(this.unbounded);
    const density = (radius: number): number =>
      sum(
        this.batches.map(({ count, stretch }) =>
          stretch === 1
            ? count
            : count * stretch ** -dimension * Math.exp((radius * (1 - stretch ** -2)) / 2),
        ),
      );
    const weights = this.radii.map((radius) => 1 / density(radius));
    const mean = sum(weights) / weights.length;
    return weights.map((weight) => weight / mean);
  }

  /** Earlier runs are kept. A `stretch` above 1 widens the unbounded inputs' normal scores, to reach their tails. */
  async growTo(n: number, stretch = 1): Promise<void> {
    const count = n - sum(this.batches.map((batch) => batch.count));
    if (count <= 0) return;
    const { of, context, unbounded } = this;
    const [recording] = recordingsOf(of);
    const scores = concat(unbounded.map(({ law, coordinates }) => normalScore(law).from(coordinates)));
    const all = Quantity.join([
      [of.name, of],
      [
        "the inputs' variables",
        Quantity.of(concat([germVector(of.inputs, this.variables), min(reduce("add", square(scores)), 1e3)])),
      ],
    ]);
    const design = recording
      ? recordedDesign(of, recording, context)
      : context.design(of, { design: this.design, n: count });
    const isWide = stretch > 1 && unbounded.length > 0;
    const values = isWide
      ? await this.exploreTails(all, design, stretch, scores)
      : (await context.evaluate(all, design)).values;
    this.batches.push({ count, stretch: isWide ? stretch : 1 });
    this.values = concatenate([this.values, columns(values, all.size, 0, of.size)]);
    this.points = concatenate([this.points, columns(values, all.size, of.size, all.size - of.size - 1)]);
    this.radii = concatenate([this.radii, columns(values, all.size, all.size - 1, 1)]);
    if (recording) await context.engine.checkReach(of, context.design(of, {}));
  }

  private async exploreTails(
    all: Quantity,
    plain: Design,
    stretch: number,
    scores: Expr,
  ): Promise<Float64Array> {
    const { engine } = this.context;
    const { inputs } = this.of;
    const bindings = splitAmong(inputs, plain.points[1]).map((u, i): [Expr, Expr] => {
      const { law, coordinates } = inputs[i];
      return [
        coordinates,
        this.unbounded.includes(inputs[i])
          ? normalScore(law).to(mul(stretch, apply("normalQuantile", u)))
          : law.quantile(u),
      ];
    });
    const design = { ...plain, bindings };
    const values = await engine.explore(all, design);
    const farthest = (await engine.tabulate(reduce("max", abs(scores)), design)).values;
    const row = farthest.findIndex((score, i) => score < LIKELY_SCORE && Number.isNaN(values[i * all.size]));
    if (row >= 0) await engine.fail(all, { design, row, reason: `${code(this.of.name)} is not finite` });
    return values.filter((value) => !Number.isNaN(value));
  }
}
