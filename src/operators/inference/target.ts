// The posterior density on unconstrained coordinates, which is what a sampler moves through.
import type { Engine, Parcel } from "../../graph/context.js";
import { fixedDesign, type Design } from "../../graph/design.js";
import { splitAmong, type RandomInput } from "../../graph/inputs.js";
import type { Quantity } from "../../graph/quantity.js";
import { add } from "../../kernel/algebra.js";
import { reduce } from "../../kernel/arrays.js";
import type { Expr } from "../../kernel/expr.js";
import { concat } from "../../kernel/layout.js";
import { constrain, logStretch, unconstrain } from "../laws/unconstrained.js";

/** The inputs at the given rows of unconstrained coordinates. */
export function positionsDesign(inputs: readonly RandomInput[], values: Float64Array): Design {
  return fixedDesign({ inputs, values, decode: (z, index) => constrain(inputs[index].law, z) });
}

export function positionOf(inputs: readonly RandomInput[]): Expr {
  return concat(inputs.map(({ law, coordinates }) => unconstrain(law, coordinates)));
}

/** A kernel from a position to two numbers: the log prior, with the change of variable, and the log-likelihood. */
export function compileTarget({ inputs, equations }: Quantity, engine: Engine): Parcel {
  const design = positionsDesign(inputs, new Float64Array(0));
  const terms = splitAmong(inputs, design.points[0]).map((z, index) => {
    const { law, coordinates } = inputs[index];
    return reduce("add", add(law.logPdf(coordinates), logStretch(law, z)));
  });
  return engine.compile(concat([add(0, ...terms), equations]), design);
}
