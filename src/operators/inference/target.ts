// The posterior density on coordinates that cover the whole line, which is what a method moves through.
import type { Context, Engine, Parcel } from "../../graph/context.js";
import { fixedDesign, type Design } from "../../graph/design.js";
import { splitAmong, type RandomInput } from "../../graph/inputs.js";
import { normalScore, type Law } from "../../graph/law.js";
import type { Quantity } from "../../graph/quantity.js";
import { add } from "../../kernel/algebra.js";
import { reduce } from "../../kernel/arrays.js";
import { pointLeaf } from "../../kernel/compile.js";
import { jacobian } from "../../kernel/derive/jacobian.js";
import type { Expr } from "../../kernel/expr.js";
import { concat, reshape } from "../../kernel/layout.js";
import { warnOfDifferences } from "../derivatives.js";
import { standardNormal } from "../laws/forms.js";
import { constrain, logStretch, unconstrain } from "../laws/unconstrained.js";
import { midScore } from "./likelihood/independent.js";

/** A logarithm or a logit of each bounded input; or each input's normal score, under which the prior is standard normal. */
export type Coordinates = "free" | "scores";

/** No smooth map reaches the atoms of a law, so those always move by their score. A flat prior has none. */
function isScored(law: Law, coordinates: Coordinates): boolean {
  return law.atoms !== undefined || (coordinates === "scores" && !law.improper);
}

/** The inputs at the given rows of coordinates. */
export function positionsDesign(
  inputs: readonly RandomInput[],
  values: Float64Array,
  coordinates: Coordinates = "free",
): Design {
  return fixedDesign({
    inputs,
    values,
    decode(z, index) {
      const { law } = inputs[index];
      return isScored(law, coordinates) ? normalScore(law).to(z) : constrain(law, z);
    },
  });
}

export function positionOf(inputs: readonly RandomInput[], coordinates: Coordinates = "free"): Expr {
  return concat(
    inputs.map(({ law, coordinates: x }) =>
      isScored(law, coordinates) ? midScore(law, x) : unconstrain(law, x),
    ),
  );
}

/** That of the position, and that of the named values there. */
function logPrior(
  inputs: readonly RandomInput[],
  position: Expr,
  coordinates: Coordinates,
): { total: Expr; own: Expr } {
  const terms = splitAmong(inputs, position).map((z, index) => {
    const { law, coordinates: x, joint } = inputs[index];
    if (isScored(law, coordinates)) return [0, 1].map(() => reduce("add", standardNormal.logPdf(z)));
    const density = reduce("add", law.logPdf(x));
    return [
      add(density, reduce("add", logStretch(law, z))),
      joint?.logPdf && !joint.covariance ? joint.logPdf(joint.realise(x)) : density,
    ];
  });
  return { total: add(0, ...terms.map(([total]) => total)), own: add(0, ...terms.map(([, own]) => own)) };
}

/** A kernel from a position to two numbers: the log prior, with the change of variable, and the log-likelihood. */
export function compileTarget(
  { inputs, equations }: Quantity,
  engine: Engine,
  coordinates: Coordinates = "free",
): Parcel {
  const design = positionsDesign(inputs, new Float64Array(0), coordinates);
  return engine.compile(concat([logPrior(inputs, design.points[0], coordinates).total, equations]), design);
}

/** A kernel from a free position, and the scales of its coordinates, to some numbers and the derivatives of others. */
export function compileDerivatives(
  { inputs }: Quantity,
  formulas: (position: Expr) => [values: Expr, differentiated: Expr],
  context: Context,
): Parcel {
  const { engine } = context;
  const {
    points: [position],
    bindings,
  } = positionsDesign(inputs, new Float64Array(0));
  const scales = pointLeaf("scales", position.size);
  const [values, differentiated] = formulas(position).map((expr) => engine.link(expr, bindings));
  const { matrix, differenced } = jacobian(differentiated, position, scales);
  warnOfDifferences(differenced, context);
  return engine.compile(concat([values, matrix]), { points: [position, scales], bindings: [] });
}

/** The two numbers of `compileTarget`, and then the gradient of their sum. With `inOwnUnits`, the density is that of the named values. */
export function compileGradient(fit: Quantity, context: Context, inOwnUnits = false): Parcel {
  return compileDerivatives(
    fit,
    (position) => {
      const prior = logPrior(fit.inputs, position, "free")[inOwnUnits ? "own" : "total"];
      return [concat([prior, fit.equations]), add(prior, reshape(fit.equations, []))];
    },
    context,
  );
}

/** As a formula of a design of free positions. */
export function logPosterior({ inputs, equations }: Quantity, { points: [position] }: Design): Expr {
  return add(logPrior(inputs, position, "free").total, equations);
}
