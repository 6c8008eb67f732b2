// Solves a quantity's equations by the Galerkin method on a mesh, and gives a cheap formula for the result.
import type { Context } from "../../../graph/context.js";
import { storedRow, tableDesign } from "../../../graph/design.js";
import { Quantity } from "../../../graph/quantity.js";
import { apply, div, select, sub } from "../../../kernel/algebra.js";
import { reduce } from "../../../kernel/arrays.js";
import { pointLeaf } from "../../../kernel/compile.js";
import { has, postOrder, sizeOf, Trait, type Expr, type ExprOf } from "../../../kernel/expr.js";
import { galerkinModes } from "../../../kernel/galerkin/couple.js";
import { givenSpace } from "../../../kernel/galerkin/space.js";
import { concat, slice, split } from "../../../kernel/layout.js";
import { replaceLeaves, substitute } from "../../../kernel/rewrite.js";
import { routine } from "../../../kernel/routines.js";
import { courseOf, withCourse } from "../../../kernel/systems/evolve.js";
import { Boxes, type VariableAt } from "../../../numerics/interpolation/boxes.js";
import type { Cell } from "../../../numerics/interpolation/cells.js";
import { evenKnots } from "../../../numerics/interpolation/lagrange.js";
import { Mesh, type Advance, type Solve } from "../../../numerics/interpolation/mesh.js";
import { concatenate, sum } from "../../../numerics/linear/vectors.js";
import { truncatedTerms, type Term } from "../../../numerics/polynomials/terms.js";
import { germVector, type Variable } from "../germs.js";
import { inVariables, requireEquations, tripleDegree } from "../intrusive.js";

/** The mesh is revised at so many even times, and at each output. */
export const REVISIONS = 50;
const MOST_ELEMENTS = 2000;
/** A solve may fail because its element is too wide. When so many have, the model itself is at fault. */
const MOST_FAILURES = 100;

export interface MeshRequest {
  of: Quantity;
  variables: Variable[];
  variableAt: VariableAt;
  degree: number;
  parts: readonly number[];
  tolerance?: number;
  mostRuns: number;
}

export function meshSize(dimension: number, degree: number): { nodes: number; terms?: Term[] } {
  return {
    nodes: (tripleDegree(degree) + 1) ** dimension,
    terms: truncatedTerms({ degree, q: 1, caps: Array<number>(dimension).fill(degree) }, 1000),
  };
}

/** The one random system, if it can be stopped and started again: it has no past, and no steps of the user's choosing. */
function restartable(root: Expr, { engine }: Context): ExprOf<"evolve"> | undefined {
  const [system, other] = postOrder([root]).filter(
    (expr) =>
      has(expr, Trait.random) && ("layout" in expr || (expr.kind === "loop" && has(expr.body, Trait.costly))),
  );
  if (other || system?.kind !== "evolve") return undefined;
  const { lags, settings } = courseOf(system);
  return lags.size === 0 && Number.isNaN(engine.constant(settings.step)[0]) ? system : undefined;
}

/** A function that crosses a stretch of time in many elements. Without a system, it solves for the whole quantity. */
function stepper(
  root: Expr,
  point: Expr,
  system: ExprOf<"evolve"> | undefined,
  { of, degree }: MeshRequest,
  context: Context,
): (from: number, to: number, isFirst: boolean) => Advance {
  const { nodes, terms } = meshSize(point.size, degree);
  const size = system?.shape[1] ?? root.size;
  const shapes = [[nodes, point.size + size], [nodes, terms!.length], [nodes, terms!.length], [], [], []];
  const width = sum(shapes.map(sizeOf));
  const [points, basis, weightedBasis, from, to, isFirst] = split(storedRow(width), shapes);
  const node = pointLeaf("node", point.size + size);
  let target = root;
  if (system) {
    const { initial, times, settings } = courseOf(system);
    const longest = select(
      apply("isMissing", settings.max_step),
      div(sub(reduce("max", times), settings.from), 16),
      settings.max_step,
    );
    target = withCourse(system, {
      initial: select(isFirst, initial, slice(node, point.size, size)),
      times: concat([to]),
      settings: { ...settings, from, max_step: longest },
    });
  }
  const [formula] = substitute([target], [[point, slice(node, 0, point.size)]]);
  const modes = Quantity.of(
    galerkinModes(formula, node, givenSpace(points, basis, weightedBasis), (fixed) =>
      context.engine.constant(fixed),
    ),
    "a Galerkin mode",
  );
  let failures = 0;
  return (start, end, first) => async (solves: Solve[]) => {
    const design = tableDesign(
      concatenate(solves.flatMap((tables) => [...tables, [start, end, Number(first)]])),
      width,
    );
    const values = await context.engine.explore(modes, design);
    failures += values.filter(Number.isNaN).length / modes.size;
    if (failures <= MOST_FAILURES) return values;
    // Plain runs stop the study with the inputs at fault. Failing that, these solves stop it with their reason.
    await context.evaluate(of, context.design(of, { n: 200, design: "sobol" }));
    return (await context.evaluate(modes, design)).values;
  };
}

/** `counts` holds the mesh's elements at each revision. */
export async function solveOnMesh(
  request: MeshRequest,
  context: Context,
): Promise<{ solved: Expr; counts: number[] }> {
  const { of, variables, variableAt, degree, parts, tolerance, mostRuns } = request;
  const { engine } = context;
  const { root, point } = inVariables(of.equations, of, variables, context);
  requireEquations(root, "collocation");
  const system = tolerance === undefined ? undefined : restartable(root, context);
  const advance = stepper(root, point, system, request, context);
  const size = system?.shape[1] ?? of.size;
  const rtols = postOrder([root]).flatMap((expr) =>
    expr.kind === "evolve" ? [engine.constant(courseOf(expr).settings.rtol)[0]] : [],
  );
  const mesh = new Mesh(
    {
      boxes: new Boxes(point.size, tripleDegree(degree), variableAt),
      terms: meshSize(point.size, degree).terms!,
      size,
      noise: Math.max(...rtols, 1e-11),
    },
    parts,
  );

  const [times, [start]] = system
    ? [courseOf(system).times, courseOf(system).settings.from].map((expr) => [...engine.constant(expr)])
    : [[1], [0]];
  const end = times.reduce((p, q) => Math.max(p, q));
  const revisions = system
    ? [...evenKnots(start, end, REVISIONS + 1).subarray(1)]
    : Array<number>(REVISIONS).fill(end);
  const stops = [...new Set([...times, ...revisions])].sort((p, q) => p - q);
  const reached = new Map<number, { cell: Cell; count: number }>();
  const mayGrow = (elements: number): boolean => elements < MOST_ELEMENTS && engine.evaluations < mostRuns;
  for (const [k, stop] of stops.entries()) {
    // The stretches' errors add up in size, not in square.
    const share =
      tolerance !== undefined && engine.evaluations < mostRuns ? tolerance / stops.length ** 2 : undefined;
    await mesh.step(advance(stops[k - 1] ?? start, stop, k === 0), share, mayGrow);
    reached.set(stop, { cell: mesh.cell(), count: mesh.leaves().length });
    engine.progress(k + 1, stops.length);
  }
  const solution = concat(
    times.map((time) => routine("cells", reached.get(time)!.cell, [point], [size])),
    (system ?? root).shape,
  );
  const [formula] = substitute([root], [[system ?? root, solution]]);
  return {
    solved: replaceLeaves([formula], [[point, germVector(of.inputs, variables)]])[0],
    counts: revisions.map((time) => reached.get(time)!.count),
  };
}
