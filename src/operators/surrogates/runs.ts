// Runs at scattered points, for a fit: drawn from the inputs' laws, or recorded.
import type { Context } from "../../graph/context.js";
import { createDesign, type Design } from "../../graph/design.js";
import { dimensionOf, splitAmong } from "../../graph/inputs.js";
import { ArgumentError, quantity, type Param } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { recordingsOf, type Recorded } from "../../graph/recorded.js";
import type { Sampling } from "../../graph/sampling.js";
import { pointLeaf } from "../../kernel/compile.js";
import { slice } from "../../kernel/layout.js";
import { columns, concatenate } from "../../numerics/linear/vectors.js";
import { germVector, type Variable } from "./germs.js";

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
  const row = pointLeaf("stored", width);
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

export class Runs {
  /** A row of the inputs' variables, and one of the quantity, for each run that succeeded. */
  points: Float64Array = new Float64Array(0);
  values: Float64Array = new Float64Array(0);
  private tried = 0;

  constructor(
    private readonly of: Quantity,
    private readonly variables: Variable[],
    private readonly design: Sampling["design"],
    private readonly context: Context,
  ) {}

  get count(): number {
    return this.values.length / this.of.size;
  }

  /** Earlier runs are kept. */
  async growTo(n: number): Promise<void> {
    if (n <= this.tried) return;
    const { of, context } = this;
    const [recording] = recordingsOf(of);
    const both = Quantity.join([
      [of.name, of],
      ["the inputs' variables", Quantity.of(germVector(of.inputs, this.variables))],
    ]);
    const { values, width } = await context.evaluate(
      both,
      recording
        ? recordedDesign(of, recording, context)
        : context.design(of, { design: this.design, n: n - this.tried }),
    );
    this.tried = n;
    this.values = concatenate([this.values, columns(values, width, 0, of.size)]);
    this.points = concatenate([this.points, columns(values, width, of.size, width - of.size)]);
    if (recording) await context.engine.checkReach(of, context.design(of, {}));
  }
}
