import { atMost, less, select, sub } from "../../kernel/algebra.js";
import { reduce } from "../../kernel/arrays.js";
import { constant, postOrder, sameShape, type Expr } from "../../kernel/expr.js";
import { replaceLeaves } from "../../kernel/rewrite.js";
import { recall } from "../../kernel/systems/evolve.js";
import { Problem } from "../../messages/diagnostic.js";
import { ArgumentError } from "../params.js";
import { describeShape } from "../values.js";
import { verify } from "./constants.js";
import { Unroll, type Frame } from "./frame.js";

/** A formula of the system's variables, `lag` earlier. */
export function delayed(expr: Expr, lag: Expr, given: Expr | undefined, frame: Frame): Expr {
  const { system } = frame;
  if (frame.within !== "evolve" || !system)
    throw new Problem(
      "`delay` belongs directly inside the braces of `evolve`",
      "call it there, and pass its value to any model that needs it",
    );
  const [[time, from], ...variables] = system.starts;
  // Each pass of a comprehension may have its own delay, and each delay its own break points.
  if (lag.level > time.level && frame.loops.some(({ index }) => index.level === lag.level))
    throw new Unroll(lag.level);
  if (postOrder([expr]).some(({ kind }) => kind === "recall"))
    throw new ArgumentError("y", "this is delayed already", "add the two delays");
  verify(reduce("min", atMost(0, lag)), frame, ([isPast]) => {
    if (isPast !== 1)
      throw new ArgumentError("tau", "a delay cannot be negative", "give a number of at least 0");
  });
  const history = given ?? system.history;
  if (history && history.shape.length > 0 && !sameShape(history.shape, expr.shape)) {
    throw new ArgumentError(
      "history",
      `the history is ${describeShape(history.shape)}, but what is delayed is ${describeShape(expr.shape)}`,
      "give it that shape, or one number",
    );
  }
  const earlier = sub(time, lag);
  const [past] = replaceLeaves(
    [expr],
    [
      [time, earlier],
      ...variables.map(([own]) => [own, recall(own, time, lag, constant(0), own.shape)] as const),
    ],
  );
  // The solver's memory gives the start's values for all earlier times.
  if (!history) return past;
  return select(less(earlier, from), replaceLeaves([history], [[time, earlier], ...variables])[0], past);
}
