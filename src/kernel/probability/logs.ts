// A probability as the pair log p and log(1 - p), in which neither end loses its digits.
import { add, and, apply, exp, isFinite, less, log, neg, not, select, sub } from "../algebra.js";
import { fold } from "../arrays.js";
import type { Expr } from "../expr.js";

/** p may be any number. Each logarithm is NaN where what it is taken of is negative. */
export interface Logs {
  logP: Expr;
  logQ: Expr;
}

export function eachLog({ logP, logQ }: Logs, change: (log: Expr) => Expr): Logs {
  return { logP: change(logP), logQ: change(logQ) };
}

export function plainLogs(p: Expr): Logs {
  return { logP: log(p), logQ: apply("log1p", neg(p)) };
}

export function fromLog(logP: Expr): Logs {
  return { logP, logQ: apply("logComplement", logP) };
}

export function fromLogOdds(logOdds: Expr): Logs {
  return { logP: neg(apply("logAdd", 0, neg(logOdds))), logQ: neg(apply("logAdd", 0, logOdds)) };
}

/** A logarithm near 0 takes its digits from the other one. */
export function sharpened({ logP, logQ }: Logs): Logs {
  const from = (own: Expr, other: Expr): Expr =>
    select(and(not(apply("isMissing", other)), less(other, -2)), apply("logComplement", other), own);
  return { logP: from(logP, logQ), logQ: from(logQ, logP) };
}

/** A rule holds where the parts of p are probabilities, and gives NaN elsewhere. There p is taken as it is written. */
export function orAsWritten({ logP, logQ }: Logs, p: Expr): Logs {
  const plain = plainLogs(p);
  return {
    logP: select(apply("isMissing", logP), plain.logP, logP),
    logQ: select(apply("isMissing", logQ), plain.logQ, logQ),
  };
}

/** The logarithm of a sum, from those of its terms. */
export function logSum(count: number, logTerm: (index: Expr) => Expr): Expr {
  const largest = fold("max", count, logTerm);
  const shift = select(isFinite(largest), largest, 0);
  return add(shift, log(fold("add", count, (i) => exp(sub(logTerm(i), shift)))));
}
