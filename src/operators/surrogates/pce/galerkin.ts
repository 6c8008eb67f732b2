import type { Context } from "../../../graph/context.js";
import { noPoints } from "../../../graph/design.js";
import { Quantity } from "../../../graph/quantity.js";
import { constant } from "../../../kernel/expr.js";
import { galerkinModes } from "../../../kernel/galerkin/couple.js";
import { fixedSpace } from "../../../kernel/galerkin/space.js";
import type { Basis } from "../../../numerics/polynomials/basis.js";
import { gridMaps, productTensor } from "../../../numerics/polynomials/galerkin.js";
import type { Grid } from "../../../numerics/polynomials/grids.js";
import { germDesign, type Germs } from "../germs.js";
import { inVariables, requireEquations } from "../intrusive.js";

/** The coefficients, outputs × terms, from one solve of the coupled system. */
export async function galerkinCoefficients(
  of: Quantity,
  basis: Basis,
  grid: Grid,
  germs: Germs,
  context: Context,
): Promise<Float64Array> {
  const { root, point } = inVariables(of.equations, of, germs.variables, context);
  requireEquations(root, "quadrature");
  await context.engine.cover(germDesign(of.inputs, germs.variables, grid.nodes));
  const points = constant(grid.nodes, [grid.nodes.length / basis.dimension, basis.dimension]);
  const space = fixedSpace(
    points,
    gridMaps(basis, grid),
    () => productTensor(basis, germs.recurrences),
    grid.parts.length === 1,
  );
  const modes = galerkinModes(root, point, space, (fixed) => context.engine.constant(fixed));
  return (await context.evaluate(Quantity.of(modes, `the Galerkin modes of ${of.name}`), noPoints())).values;
}
