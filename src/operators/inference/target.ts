// The posterior density on unconstrained coordinates, which is what a sampler moves through.
import type { Engine, Parcel } from "../../graph/context.js";
import { fixedDesign, type Design } from "../../graph/design.js";
import { splitAmong, type RandomInput } from "../../graph/inputs.js";
import { justBelow, normalScore, type Law } from "../../graph/law.js";
import type { Quantity } from "../../graph/quantity.js";
import { add, apply, sub } from "../../kernel/algebra.js";
import { reduce } from "../../kernel/arrays.js";
import type { Expr } from "../../kernel/expr.js";
import { concat } from "../../kernel/layout.js";
import { standardNormal } from "../laws/forms.js";
import { constrain, logStretch, unconstrain } from "../laws/unconstrained.js";

/** No smooth map reaches the atoms of a law, so there the sampler moves the normal score behind them. */
function valueAt(law: Law, z: Expr): Expr {
  return law.atoms ? normalScore(law).to(z) : constrain(law, z);
}

/** The inputs at the given rows of unconstrained coordinates. */
export function positionsDesign(inputs: readonly RandomInput[], values: Float64Array): Design {
  return fixedDesign({ inputs, values, decode: (z, index) => valueAt(inputs[index].law, z) });
}

export function positionOf(inputs: readonly RandomInput[]): Expr {
  return concat(
    inputs.map(({ law, coordinates }) => {
      if (!law.atoms) return unconstrain(law, coordinates);
      const bothEdges = apply("logAdd", law.logTail(coordinates, 1), law.logTail(justBelow(coordinates), 1));
      return apply("normalFromLogCdf", sub(bothEdges, Math.LN2));
    }),
  );
}

/** A kernel from a position to two numbers: the log prior, with the change of variable, and the log-likelihood. */
export function compileTarget({ inputs, equations }: Quantity, engine: Engine): Parcel {
  const design = positionsDesign(inputs, new Float64Array(0));
  const terms = splitAmong(inputs, design.points[0]).map((z, index) => {
    const { law, coordinates } = inputs[index];
    return reduce(
      "add",
      law.atoms ? standardNormal.logPdf(z) : add(law.logPdf(coordinates), logStretch(law, z)),
    );
  });
  return engine.compile(concat([add(0, ...terms), equations]), design);
}
