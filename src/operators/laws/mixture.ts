import { LAW, type Law, type Piece } from "../../graph/law.js";
import { defineFunction } from "../../graph/operator.js";
import { requireOneShape } from "../../graph/params.js";
import {
  add,
  and,
  apply,
  equal,
  exp,
  less,
  lift,
  max,
  min,
  mul,
  select,
  sqrt,
  square,
  sub,
  type Operand,
} from "../../kernel/algebra.js";
import { broadcast } from "../../kernel/arrays.js";
import { literal, type Expr, type Shape } from "../../kernel/expr.js";
import { at } from "../../kernel/layout.js";
import { root } from "../../kernel/systems/root.js";
import { TIE } from "../../numerics/special/counts.js";
import { weightedSum } from "./expectation.js";
import { completeLaw } from "./finish.js";
import { logComplement, type Form } from "./forms.js";
import { lawList } from "./values.js";
import { sharesOf, weightsParam } from "./weights.js";

function extreme(pick: typeof min, [first, ...rest]: Operand[]): Expr {
  return pick(first, ...rest);
}

function logSum(pieces: Piece[], term: (law: Law) => Expr): Expr {
  return pieces.reduce(
    (total, { law, logWeight }) => apply("logAdd", total, add(logWeight, term(law))),
    lift(-Infinity),
  );
}

/** Where the law has a gap, every point of it is a root. The quantile is the least, which ends the piece before. */
function atStartOfGap(pieces: Piece[], root: Expr, excess: (x: Expr) => Expr): Expr {
  const ends = pieces
    .filter(({ law }) => !law.atoms && literal(law.upper) !== Infinity)
    .map(({ law, logWeight }) =>
      select(and(less(-Infinity, logWeight), less(law.upper, root)), law.upper, -Infinity),
    );
  if (ends.length === 0) return root;
  const end = extreme(max, ends);
  return select(and(less(-Infinity, end), less(-TIE, excess(end))), end, root);
}

function mixtureForm(pieces: Piece[], shape: Shape): Form {
  const discrete = pieces.filter(({ law }) => law.atoms);
  const logTail: Form["logTail"] = (x, side) => logSum(pieces, (law) => law.logTail(x, side));
  return {
    logPdf(x) {
      // A density counts for nothing beside an atom.
      const mass = logSum(discrete, (law) => law.logPdf(x));
      return select(
        less(-Infinity, mass),
        mass,
        logSum(
          pieces.filter(({ law }) => !law.atoms),
          (law) => law.logPdf(x),
        ),
      );
    },
    logTail,
    fromLogTail(logP, side) {
      const ends = pieces.map(({ law }) => law.fromLogTail(logP, side));
      const [lower, upper] = [extreme(min, ends), extreme(max, ends)];
      // Only the smaller tail has the digits to tell neighbouring values apart.
      const isNear = less(logP, -Math.LN2);
      const gap = (x: Expr): Expr =>
        select(
          isNear,
          mul(side, sub(logTail(x, side), logP)),
          mul(side, sub(logComplement(logP), logTail(x, side === 1 ? -1 : 1))),
        );
      const found = root(logP.shape.length > 0 ? logP.shape : shape, lower, upper, (x) =>
        add(gap(x), discrete.length > 0 ? TIE : 0),
      );
      return select(
        equal(logP, -Infinity),
        side === 1 ? lower : upper,
        select(equal(logP, 0), side === 1 ? upper : lower, atStartOfGap(pieces, found, gap)),
      );
    },
  };
}

export const Mixture = defineFunction({
  summary: "A draw from one of several laws, each chosen with its own weight.",
  params: { laws: lawList, weights: weightsParam },
  example: {
    study: "quantile(Mixture([Uniform(0, 1), Uniform(2, 4)], [1, 3]), [0.125, 0.625])",
    gives: [0.5, 3],
  },
  build({ laws, weights }, site) {
    requireOneShape(laws, "`Mixture`");
    const shape = laws.find((law) => law.shape.length > 0)?.shape ?? [];
    const { logShares, valid } = sharesOf(weights, laws.length, "law", site);
    const pieces = laws.flatMap((law, k) =>
      (law.pieces ?? [{ law, logWeight: lift(0) }]).map((piece) => ({
        law: piece.law,
        logWeight: add(piece.logWeight, at(logShares, k)),
      })),
    );
    /** What the pieces with a weight say; the others say `idle`. */
    const each = (of: (law: Law) => Expr, idle: number): Expr[] =>
      pieces.map(({ law, logWeight }) => select(less(0, exp(logWeight)), of(law), idle));
    const mean = (): Expr => weightedSum(pieces, (law) => law.mean());
    const hasAtoms = pieces.some(({ law }) => law.atoms);
    const sketch = {
      form: mixtureForm(pieces, shape),
      lower: extreme(
        min,
        each((law) => law.lower, Infinity),
      ),
      upper: extreme(
        max,
        each((law) => law.upper, -Infinity),
      ),
      mean,
      sd: () => sqrt(weightedSum(pieces, (law) => add(square(law.sd()), square(sub(law.mean(), mean()))))),
      lightTails: and(1, ...each((law) => law.lightTails, 1)),
      tailIndex: extreme(
        min,
        each((law) => law.tailIndex, Infinity),
      ),
      atoms: hasAtoms
        ? {
            count: pieces.reduce((total, { law }) => total + (law.atoms?.count ?? Infinity), 0),
            withDensity: pieces.some(({ law }) => !law.atoms),
          }
        : undefined,
      snap: (x: Expr, side: 1 | -1) =>
        extreme(
          side === 1 ? min : max,
          pieces.map(({ law }) => law.snap(x, side)),
        ),
      pieces,
    };
    return LAW.wrap(completeLaw(broadcast(valid, shape), sketch));
  },
});
