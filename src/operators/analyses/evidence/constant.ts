// Warnings for a quantity that has inputs and yet did not vary.
import type { Context, Engine } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import type { Quantity } from "../../../graph/quantity.js";
import { has, postOrder, Trait } from "../../../kernel/expr.js";
import { code, count, list } from "../../../messages/wording.js";
import type { Moments } from "../../../numerics/statistics/moments.js";
import { isSwitch, isSmooth, partsOf } from "./formula.js";
import type { Review, Verdict } from "./review.js";
import { roundingLevels } from "./rounding.js";

/** The elements of each field that never moved, though a switch in it could move it. */
function stuckElements(of: Quantity, elements: Verdict[]): number[] {
  let first = 0;
  return partsOf(of.equations).flatMap((part) => {
    const own = Array.from({ length: part.size }, (_, k) => first + k);
    first += part.size;
    const isStuck =
      own.every((c) => elements[c].isConstant) &&
      postOrder([part]).some((expr) => has(expr, Trait.random) && isSwitch(expr));
    return isStuck ? own : [];
  });
}

/** Why some elements show no variation, as the start of a sentence. */
export function describeConstant(of: Quantity, constant: number[], summary: Moments, engine: Engine): string {
  const { labels } = of;
  const names = list(
    constant.map((c) => code(labels[c])),
    "and",
    4,
  );
  const isOne = constant.length === 1;
  if (constant.some((c) => summary.m2[c] > 0))
    return `${names} ${isOne ? "varies" : "vary"} only by rounding`;
  if (isSmooth(of, engine)) return `${names} ${isOne ? "does" : "do"} not vary`;
  return `${names} did not vary in ${count(summary.count, "run")}, though ${isOne ? "it" : "they"} may at rarer inputs`;
}

function warnOf(constant: number[], of: Quantity, summary: Moments, context: Context): void {
  if (constant.length > 0 && of.inputs.length > 0)
    context.warn(
      "constant-output",
      `${describeConstant(of, constant, summary, context.engine)}. So the result says nothing of how the inputs act.`,
    );
}

/** One fixed element among others, such as an initial value, is no cause for doubt. */
export function warnOfConstants(
  of: Quantity,
  summary: Moments,
  { elements, isChecked }: Review,
  context: Context,
): void {
  if (elements.every(({ isConstant }) => isConstant)) warnOf([...elements.keys()], of, summary, context);
  else if (!isChecked) warnOf(stuckElements(of, elements), of, summary, context);
}

/** For an analysis that only orders its draws, and so is right about a value that nearly all inputs give. Says whether it warned. */
export async function warnOfNoVariation(
  of: Quantity,
  design: Design,
  summary: Moments,
  context: Context,
): Promise<boolean> {
  const { count, mean, m2 } = summary;
  if (count < 2 || (m2.every((sum) => sum === 0) && !isSmooth(of, context.engine))) return false;
  const rounding = await roundingLevels(of, design, mean, context.engine);
  const isConstant = rounding.every((level, c) => Math.sqrt(m2[c] / (count - 1)) <= level);
  if (isConstant) warnOf([...rounding.keys()], of, summary, context);
  return isConstant;
}
