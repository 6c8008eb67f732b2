// The weights of a categorical law or a mixture.
import type { Site } from "../../graph/operator.js";
import { ArgumentError, formula, optional } from "../../graph/params.js";
import { and, div, exp, isFinite, less, log, select, sub } from "../../kernel/algebra.js";
import { reduce } from "../../kernel/arrays.js";
import { constant, type Expr } from "../../kernel/expr.js";
import { at } from "../../kernel/layout.js";
import { logSum } from "../../kernel/probability/logs.js";
import { logsOf } from "../../kernel/probability/read.js";
import { count } from "../../messages/wording.js";
import { atLeastZero, enforce } from "./finish.js";

export const weightsParam = optional(
  formula({
    expects: "a vector",
    ranks: [1],
    doc: "They are divided by their sum. By default they are equal.",
  }),
);

/** Weights over their sum, and the condition that they are possible. */
export interface Shares {
  shares: Expr;
  logShares: Expr;
  valid: Expr;
}

/** A share above this has its digits as it is written, and a design then has the same points whichever way it is read. */
const ORDINARY = 1e-4;

export function sharesOf(given: Expr | undefined, n: number, noun: string, site: Site): Shares {
  const weights = given ?? constant(new Float64Array(n).fill(1));
  if (weights.size !== n)
    throw new ArgumentError(
      "weights",
      `there are ${count(weights.size, "weight")} for ${count(n, noun)}`,
      `give one for each ${noun}`,
    );
  const total = reduce("add", weights);
  const logWeights = logsOf(weights)?.logP;
  const logTotal = logWeights && logSum(n, (i) => at(logWeights, i));
  const possible = atLeastZero("weights", weights);
  const each = enforce(
    [logWeights ? { ...possible, holds: () => less(logWeights, Infinity) } : possible],
    site,
  );
  const some = enforce(
    [
      {
        param: "weights",
        value: total,
        holds: () => (logTotal ? less(-Infinity, logTotal) : less(0, total)),
        rule: "above 0 in sum",
        mend: "give at least one a weight above 0",
      },
    ],
    site,
  );
  const valid = and(reduce("min", each), some);
  const shares = div(weights, total);
  if (!logTotal) return { shares, logShares: log(shares), valid };
  const logShares = sub(logWeights, logTotal);
  const isOrdinary = and(isFinite(shares), less(ORDINARY, shares), less(ORDINARY, total));
  return {
    shares: select(isOrdinary, shares, exp(logShares)),
    logShares: select(isOrdinary, log(shares), logShares),
    valid,
  };
}
