// Expectations as formulas, for the laws whose mean and variance have no closed form.
import { normalScore, type Law, type Piece } from "../../graph/law.js";
import { add, clamp, div, exp, isFinite, less, mul, select, sub } from "../../kernel/algebra.js";
import { fold } from "../../kernel/arrays.js";
import { constant, type Expr } from "../../kernel/expr.js";
import { at } from "../../kernel/layout.js";
import type { Rule } from "../../numerics/polynomials/gauss.js";
import { compositeRule, ruleOf, scoreMeasure, WHOLE_LINE } from "../../numerics/polynomials/quadrature.js";

/** A piece without weight may have no valid formulas, so it is passed over. */
export function weightedSum(pieces: Piece[], term: (law: Law) => Expr): Expr {
  return add(
    0,
    ...pieces.map(({ law, logWeight }) =>
      select(less(-Infinity, logWeight), mul(exp(logWeight), term(law)), 0),
    ),
  );
}

function integrate({ nodes, weights }: Rule, f: (node: Expr) => Expr): Expr {
  return fold("add", nodes.length, (i) => {
    const term = mul(at(constant(weights), i), f(at(constant(nodes), i)));
    // A heavy tail overflows at scores where it weighs nothing.
    return select(isFinite(term), term, 0);
  });
}

/** Enough for a count whose standard deviation is 1,000. Beyond that the expectation is NaN. */
const MOST_COUNTS = 20_000;

export function expectation(law: Law, f: (x: Expr) => Expr): Expr {
  const { pieces, atoms, edges } = law;
  const weighted = (x: Expr): Expr => mul(exp(law.logPdf(x)), f(x));
  if (pieces) return weightedSum(pieces, (piece) => expectation(piece, f));
  if (atoms?.values) return fold("add", atoms.values.length, (i) => weighted(at(constant(atoms.values!), i)));
  if (atoms) {
    const [first, last] = [law.fromLogTail(constant(-45), 1), law.fromLogTail(constant(-45), -1)];
    const total = fold("add", Math.min(atoms.count, MOST_COUNTS), (i) => weighted(add(first, i)));
    return select(less(sub(last, first), MOST_COUNTS), total, NaN);
  }
  if (!edges) return integrate(ruleOf(scoreMeasure(WHOLE_LINE)), (z) => f(normalScore(law).to(z)));
  const panel = compositeRule([0, 0.01, 0.1, 0.5, 0.9, 0.99, 1]);
  const total = (g: (x: Expr) => Expr): Expr =>
    fold("add", edges.size - 1, (k) => {
      const [from, to] = [k, add(k, 1)].map((index) => clamp(at(edges, index), law.lower, law.upper));
      return mul(
        sub(to, from),
        integrate(panel, (t) => g(add(from, mul(t, sub(to, from))))),
      );
    });
  return div(
    total(weighted),
    total((x) => exp(law.logPdf(x))),
  );
}
