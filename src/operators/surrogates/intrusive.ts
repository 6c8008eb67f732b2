// What a Galerkin method asks of a quantity, and how it runs the coupled system.
import type { Context } from "../../graph/context.js";
import { dimensionOf, splitAmong } from "../../graph/inputs.js";
import { ArgumentError } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { pointLeaf } from "../../kernel/compile.js";
import { everyNode, has, postOrder, Trait, type Expr } from "../../kernel/expr.js";
import { courseOf } from "../../kernel/systems/evolve.js";
import { code, count } from "../../messages/wording.js";
import { LONGEST_RULE } from "../laws/gauss.js";
import type { Variable } from "./germs.js";
import { germOf } from "./germs.js";

const MOST_SYSTEMS = 200;

/** Refuses a formula whose equations cannot be coupled. `other` is the method that treats it as a black box. */
export function requireEquations(equations: Expr, other: string): void {
  const refuse = (why: string, mend = ""): never => {
    throw new ArgumentError("method", why, `${mend}write \`method = "${other}"\`, which only runs the model`);
  };
  const random = postOrder([equations], (expr) => (has(expr, Trait.random) ? expr.args : [])).filter((expr) =>
    has(expr, Trait.random),
  );
  for (const expr of random) {
    const box = [expr, ...("body" in expr ? everyNode(expr.body) : [])].find(
      (each) => each.kind === "external",
    );
    if (box)
      refuse(
        `the Galerkin method needs equations, but ${code(box.call.exported)} is a black box`,
        "write it as a model in .uq, or ",
      );
    if (
      expr.kind === "evolve" &&
      [courseOf(expr).times, courseOf(expr).settings.from].some((times) => has(times, Trait.random))
    )
      refuse(
        "the Galerkin method needs the same times in every run, but an `evolve` here has a random `at` or `from`",
        "scale the time so that they are fixed, or ",
      );
    if (expr.kind === "loop" && has(expr.body, Trait.costly) && expr.count > MOST_SYSTEMS)
      refuse(
        `a comprehension here solves ${count(expr.count, "system")}, and the Galerkin method couples at most ${MOST_SYSTEMS}`,
        "write them as one system of vectors, or ",
      );
  }
}

/** A formula with every result put in, as a function of a leaf that holds the inputs' variables. */
export function inVariables(
  equations: Expr,
  { inputs }: Quantity,
  variables: Variable[],
  { engine }: Context,
): { root: Expr; point: Expr } {
  const point = pointLeaf("variables", dimensionOf(inputs));
  const bindings = splitAmong(inputs, point).map((part, i): [Expr, Expr] => [
    inputs[i].coordinates,
    germOf(inputs[i], variables[i]).to(part),
  ]);
  return { root: engine.link(equations, bindings), point };
}

/** The degree that a rule must resolve to integrate three polynomials. */
export function tripleDegree(degree: number): number {
  return Math.min(Math.floor(1.5 * degree), LONGEST_RULE - 1);
}
