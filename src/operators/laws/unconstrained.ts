// A smooth map between the whole line and an interval, so that a sampler never steps outside a support.
import {
  add,
  and,
  apply,
  exp,
  isFinite,
  less,
  log,
  logistic,
  mul,
  neg,
  select,
  sub,
  type Operand,
} from "../../kernel/algebra.js";
import type { Expr } from "../../kernel/expr.js";

interface Support {
  lower: Expr;
  upper: Expr;
}

function byEnds(
  { lower, upper }: Support,
  both: Operand,
  onlyLower: Operand,
  onlyUpper: Operand,
  neither: Operand,
): Expr {
  return select(
    and(isFinite(lower), isFinite(upper)),
    both,
    select(isFinite(lower), onlyLower, select(isFinite(upper), onlyUpper, neither)),
  );
}

export function constrain(support: Support, z: Expr): Expr {
  const { lower, upper } = support;
  const width = sub(upper, lower);
  const between = select(
    less(z, 0),
    add(lower, mul(width, logistic(z))),
    sub(upper, mul(width, logistic(neg(z)))),
  );
  return byEnds(support, between, add(lower, exp(z)), sub(upper, exp(z)), z);
}

export function unconstrain(support: Support, x: Expr): Expr {
  const [above, below] = [log(sub(x, support.lower)), log(sub(support.upper, x))];
  return byEnds(support, sub(above, below), above, below, x);
}

/** log |dx/dz|. */
export function logStretch(support: Support, z: Expr): Expr {
  const between = sub(
    log(sub(support.upper, support.lower)),
    apply("logAdd", 0, z),
    apply("logAdd", 0, neg(z)),
  );
  return byEnds(support, between, z, z, 0);
}
