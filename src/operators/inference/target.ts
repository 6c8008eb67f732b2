// The posterior density on coordinates that cover the whole line, which is what a method moves through.
import type { Context, Engine, Parcel } from "../../graph/context.js";
import { fixedDesign, type Design } from "../../graph/design.js";
import { splitAmong, type RandomInput } from "../../graph/inputs.js";
import { normalScore, type Law } from "../../graph/law.js";
import type { Quantity } from "../../graph/quantity.js";
import { add, isFinite, select } from "../../kernel/algebra.js";
import { reduce } from "../../kernel/arrays.js";
import { pointLeaf } from "../../kernel/compile.js";
import { jacobian } from "../../kernel/derive/jacobian.js";
import { has, Trait, type Expr } from "../../kernel/expr.js";
import { concat, reshape } from "../../kernel/layout.js";
import { warnOfDifferences } from "../derivatives.js";
import { freeLogPdf, withinEdges } from "../laws/edges.js";
import { standardNormal } from "../laws/forms.js";
import { constrain, unconstrain } from "../laws/unconstrained.js";
import { midScore } from "./likelihood/independent.js";

/** A logarithm or a logit of each bounded input; or each input's normal score, under which the prior is standard normal. */
export type Coordinates = "free" | "scores";

/** No smooth map reaches the atoms of a law, so those always move by their score. A flat prior has none. */
function isScored(law: Law, coordinates: Coordinates): boolean {
  return law.atoms !== undefined || (coordinates === "scores" && !law.improper);
}

function valueAt(law: Law, z: Expr, coordinates: Coordinates): Expr {
  return isScored(law, coordinates) ? normalScore(law).to(z) : constrain(law, z);
}

/** The inputs at the given rows of coordinates. */
export function positionsDesign(
  inputs: readonly RandomInput[],
  values: Float64Array,
  coordinates: Coordinates = "free",
): Design {
  return fixedDesign({ inputs, values, decode: (z, index) => valueAt(inputs[index].law, z, coordinates) });
}

/** The same for the density, in which a value never rounds to an end of its prior. */
export function targetDesign(
  inputs: readonly RandomInput[],
  values: Float64Array = new Float64Array(0),
  coordinates: Coordinates = "free",
): Design {
  return fixedDesign({
    inputs,
    values,
    decode(z, index) {
      const { law } = inputs[index];
      return withinEdges(law, valueAt(law, z, coordinates));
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

/** The log density of the position. */
function logPrior(inputs: readonly RandomInput[], position: Expr, coordinates: Coordinates): Expr {
  const terms = splitAmong(inputs, position).map((z, index) => {
    const { law, coordinates: x } = inputs[index];
    return reduce("add", isScored(law, coordinates) ? standardNormal.logPdf(z) : freeLogPdf(law, z, x));
  });
  return add(0, ...terms);
}

/** The log density of the values that the study names, up to a constant. Without one, that of their coordinates. */
function ownLogPrior({ law, coordinates, joint }: RandomInput): Expr {
  const density = reduce("add", law.logPdf(coordinates));
  if (!joint?.logPdf) return density;
  if (!joint.covariance) return joint.logPdf(joint.realise(coordinates));
  if (!has(joint.covariance, Trait.random)) return density;
  // The density at the mean holds the determinant, which is 0 for a singular covariance.
  const height = joint.logPdf(joint.mean!());
  return add(density, select(isFinite(height), height, 0));
}

/** A kernel from a position to two numbers: the log prior, with the change of variable, and the log-likelihood. */
export function compileTarget(
  { inputs, equations }: Quantity,
  engine: Engine,
  coordinates: Coordinates = "free",
): Parcel {
  const design = targetDesign(inputs, undefined, coordinates);
  return engine.compile(concat([logPrior(inputs, design.points[0], coordinates), equations]), design);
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
  } = targetDesign(inputs);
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
      const prior = inOwnUnits
        ? add(0, ...fit.inputs.map(ownLogPrior))
        : logPrior(fit.inputs, position, "free");
      return [concat([prior, fit.equations]), add(prior, reshape(fit.equations, []))];
    },
    context,
  );
}

/** As a formula of a design of positions. */
export function logPosterior(
  { inputs, equations }: Quantity,
  { points: [position] }: Design,
  coordinates: Coordinates = "free",
): Expr {
  return add(logPrior(inputs, position, coordinates), equations);
}
