// The stochastic Galerkin method as a pass over the graph. Each random system becomes one coupled system in
// its variables' modes, and what lies between the systems is evaluated at the nodes and projected.
import type { Layout } from "../../numerics/equations/system.js";
import { blockOrdering } from "../../numerics/linear/ordering.js";
import { add, div, mul } from "../algebra.js";
import { build, dot, fold, zeros } from "../arrays.js";
import { constant, has, postOrder, Trait, variable, type Expr, type ExprOf } from "../expr.js";
import { at, concat, flatten, reshape, split, stack } from "../layout.js";
import { openBody, replaceLeaves, rewrite, withArgs } from "../rewrite.js";
import { COURSE_LENGTH, courseOf, evolveNode, recall } from "../systems/evolve.js";
import { SOLVE_LENGTH, solveNode } from "../systems/solve.js";
import { orderingOf, outlineOf } from "../systems/sparsity.js";
import { PolynomialTerms, separate, type Expanded, type Expansions } from "./polynomial.js";
import type { Space } from "./space.js";

/** Up to this many entries, a random coefficient's Galerkin matrices are assembled. Beyond it, its modes are used. */
const LARGEST_ASSEMBLY = 4e6;

type SystemNode = ExprOf<"evolve" | "solve">;

/** A loop of solves is written out, so that each is a system of its own. */
function withSolvesUnrolled(root: Expr): Expr {
  return rewrite([root], (expr) => {
    if (expr.kind !== "loop" || !has(expr.body, Trait.costly) || !has(expr, Trait.random)) return undefined;
    const passes = stack(
      Array.from({ length: expr.count }, (_, i) => openBody(expr.body, [constant(i), ...expr.args])),
    );
    return reshape(
      expr.reduction ? fold(expr.reduction, expr.count, (i) => at(passes, i)) : passes,
      expr.shape,
    );
  })[0];
}

class Coupling {
  private readonly polynomials: PolynomialTerms;
  private readonly nodes: number;
  /** Leaves that stand for a random array, each with its values at the nodes. */
  private readonly tables = new Map<string, { leaf: Expr; table: Expr }>();

  constructor(
    private readonly space: Space,
    point: Expr,
    private readonly numbers: (fixed: Expr) => Float64Array,
  ) {
    this.polynomials = new PolynomialTerms(space);
    [this.nodes] = space.points.shape;
    this.tables.set(point.hash, { leaf: point, table: space.points });
  }

  modesOf(root: Expr): Expr {
    const done = new Map<string, Expr>();
    const current = (expr: Expr): Expr => done.get(expr.hash) ?? expr;
    for (const expr of postOrder([withSolvesUnrolled(root)])) {
      const fresh = withArgs(expr, expr.args.map(current));
      done.set(
        expr.hash,
        "layout" in fresh && this.leavesOf(fresh).length > 0
          ? this.tabulated(fresh.shape, this.space.toNodes(this.couple(fresh)))
          : fresh,
      );
      root = current(expr);
    }
    return this.project(root);
  }

  private tabulated(shape: Expr["shape"], table: Expr): Expr {
    const leaf = variable(shape);
    this.tables.set(leaf.hash, { leaf, table });
    return leaf;
  }

  private leavesOf(expr: Expr): { leaf: Expr; table: Expr }[] {
    return postOrder([expr]).flatMap(({ hash }) => this.tables.get(hash) ?? []);
  }

  /** Nodes × elements. `finish` may use the node's index. */
  private atNodes(expr: Expr, finish = (value: Expr, _node: Expr): Expr => value): Expr {
    const leaves = this.leavesOf(expr);
    return build(this.nodes, (q) =>
      flatten(
        finish(
          replaceLeaves(
            [expr],
            leaves.map(({ leaf, table }) => [leaf, reshape(at(table, q), leaf.shape)]),
          )[0],
          q,
        ),
      ),
    );
  }

  private project(expr: Expr): Expr {
    return this.leavesOf(expr).length > 0
      ? this.space.toModes(this.atNodes(expr))
      : this.polynomials.constantModes(expr);
  }

  /** Only the parts that the equations turn out to use reach the kernel. */
  private coefficient(expr: Expr): Expanded {
    const { space } = this;
    const { terms } = space;
    const multiplier = (own: Expr): Expr => {
      if (!space.isProductRule || own.size * terms * Math.max(terms, this.nodes) > LARGEST_ASSEMBLY)
        return this.project(own);
      const products = this.atNodes(own, (value, q) =>
        build(own.size, (e) => mul(at(flatten(value), e), at(space.basis(), q))),
      );
      return reshape(space.toModes(products), [own.size, terms * terms]);
    };
    return { modes: this.project(expr), factor: multiplier(expr), reciprocal: multiplier(div(1, expr)) };
  }

  /** The projected equations, given the modes of the variables. `own` gives the body's first parameters. */
  private equations(
    { body }: SystemNode,
    captures: readonly Expr[],
    modes: Expr,
    own: (y: Expr) => Expr[],
    memory?: Expr,
  ): Expr {
    const { space, polynomials } = this;
    const { terms } = space;
    const n = modes.size / terms;
    const y = this.tabulated([n], space.toNodes(modes));
    const known: Expansions = new Map([[y.hash, { modes: reshape(modes, [n, terms]) }]]);
    if (memory) known.set(memory.hash, { modes: memory });
    const values = captures.map((capture) => {
      if (this.leavesOf(capture).length === 0) return capture;
      const leaf = this.tabulated(capture.shape, this.atNodes(capture));
      known.set(leaf.hash, this.coefficient(capture));
      return leaf;
    });
    const rows = openBody(body, [...own(y), ...values]);
    polynomials.expand(rows, known);
    const parts = (rows.kind === "concat" ? rows.args : [rows]).map((part) => separate(part, known));

    // All that is no polynomial shares one pass over the nodes. A delay that is random reads the modes anew at each.
    const rests = parts.map(([, rest]) => rest ?? zeros([0]));
    const withPast = (value: Expr, q: Expr): Expr =>
      rewrite([value], (expr) => {
        if (expr.kind !== "recall" || expr.shape.length === 3) return undefined;
        const past = recall(expr.args[0], expr.args[1], expr.args[2], mul(expr.args[3], terms), [
          1,
          expr.size,
          terms,
        ]);
        return reshape(
          build(expr.size, (e) => dot(at(at(past, 0), e), at(space.basis(), q))),
          expr.shape,
        );
      })[0];
    const all = concat(rests);
    const projected =
      all.size > 0
        ? split(
            space.toModes(this.atNodes(all, withPast)),
            rests.map(({ size }) => [size, terms]),
          )
        : [];
    return concat(
      parts.map(([polynomial, rest], k) => {
        if (!polynomial) return projected[k];
        const exact =
          (polynomials.expand(polynomial, known).get(polynomial.hash) as Expanded | undefined)?.modes ??
          polynomials.constantModes(polynomial);
        return rest ? add(exact, projected[k]) : exact;
      }),
    );
  }

  /** Each entry of the model's own Jacobian becomes a full block. */
  private layoutOf({ layout, body, kind, args: [{ size }] }: SystemNode, captures: readonly Expr[]): Layout {
    const { terms } = this.space;
    const isEvolve = kind === "evolve";
    const given = captures.map((capture) =>
      has(capture, Trait.random | Trait.costly) || capture.level > 0 ? capture.size : this.numbers(capture),
    );
    const ordering = orderingOf(
      { outline: outlineOf(body), size, variables: Number(isEvolve), hasDiagonal: isEvolve },
      [...(isEvolve ? [1, size, 1] : [size]), ...given],
    );
    return {
      ...layout,
      isGalerkin: true,
      ordering: blockOrdering(ordering, terms),
      elements: Int32Array.from({ length: size * terms }, (_, i) => Math.floor(i / terms)),
    };
  }

  private couple(system: SystemNode): Expr {
    const captures = system.args.slice(system.kind === "evolve" ? COURSE_LENGTH : SOLVE_LENGTH);
    const layout = this.layoutOf(system, captures);
    const initial = this.project(system.args[0]);
    if (system.kind === "solve")
      return solveNode(layout, initial, system.args[1], (modes) =>
        this.equations(system, captures, modes, (y) => [y]),
      );
    const course = courseOf(system);
    const [breaks, lags] = [course.breaks, course.lags].map((times) =>
      this.leavesOf(times).length > 0 ? flatten(this.atNodes(times)) : times,
    );
    return evolveNode(layout, system.method, { ...course, initial, breaks, lags }, (t, modes, memory) =>
      this.equations(system, captures, modes, (y) => [t, y, memory], memory),
    );
  }
}

/**
 * The modes of a formula of the leaf `point`, which stands for a row of the space's points. No system in it
 * may have random times. `numbers` evaluates what is the same in every run.
 */
export function galerkinModes(
  root: Expr,
  point: Expr,
  space: Space,
  numbers: (fixed: Expr) => Float64Array,
): Expr {
  return new Coupling(space, point, numbers).modesOf(root);
}
