// A probability whose formula cannot be read, such as a solver's result, still rounds to 1.
import type { Context } from "../../graph/context.js";
import { thinnedDesign, type Design } from "../../graph/design.js";
import type { Quantity } from "../../graph/quantity.js";
import { add, and, apply, less, not, sub } from "../../kernel/algebra.js";
import { postOrder, type Expr } from "../../kernel/expr.js";
import { withArgs } from "../../kernel/rewrite.js";
import { percent } from "../../messages/wording.js";

const DRAWS = 100;
/** A complement below this has a digit or so left. */
const LAST_DIGIT = 20 * Number.EPSILON;

function isPlainComplement(expr: Expr): boolean {
  const [inner] = expr.args;
  return (
    expr.kind === "map" && expr.primitive === "log1p" && inner.kind === "map" && inner.primitive === "negate"
  );
}

/** Warns if the log-likelihood at a posterior's draws hangs on a 1 - p that has all but rounded to 0. */
export async function warnOfRoundedProbabilities(
  { equations }: Quantity,
  design: Design,
  context: Context,
): Promise<void> {
  const nodes = postOrder([equations]);
  if (!nodes.some(isPlainComplement)) return;
  const nudged = new Map<string, Expr>();
  for (const expr of nodes) {
    const own = withArgs(
      expr,
      expr.args.map(({ hash }) => nudged.get(hash)!),
    );
    const isRounded = (): Expr => and(not(apply("isMissing", expr)), less(expr, Math.log(LAST_DIGIT)));
    nudged.set(expr.hash, isPlainComplement(expr) ? add(own, isRounded()) : own);
  }
  const change = sub(nudged.get(equations.hash)!, equations);
  const { values } = await context.engine.tabulate(change, thinnedDesign(design, DRAWS));
  const fraction = values.filter((own) => Math.abs(own) > 0.1).length / values.length;
  if (fraction > 0.02)
    context.warn(
      "rounded-probability",
      `At ${percent(fraction)} of the draws a datum hangs on a probability within rounding of 1. Beyond them it is exactly 1, which cuts the posterior off. Have the model give the log odds x, and write the probability as \`1 / (1 + exp(-x))\`.`,
    );
}
