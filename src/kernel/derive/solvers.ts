// Derivatives through solvers. The result of each is again an ordinary system, so it compiles as any other.
import type { Layout } from "../../numerics/equations/system.js";
import { add, div, max, mul, neg, sub, times } from "../algebra.js";
import { broadcast, build, fold, reduce, zeros } from "../arrays.js";
import { constant, type Expr, type ExprOf } from "../expr.js";
import { at, concat, flatten, reshape, slice, split } from "../layout.js";
import { openBody } from "../rewrite.js";
import { COURSE_LENGTH, courseOf, evolveNode, recall, withCourse } from "../systems/evolve.js";
import { SOLVE_LENGTH, solveNode } from "../systems/solve.js";
import { bodyChange, Notes, type Change } from "./forward.js";
import { bodyGradients } from "./reverse.js";
import { differenced, fromForward, magnitudes, only, type Rule } from "./rules.js";

/** By the implicit function theorem, element by element. */
export function rootRule(root: ExprOf<"root">): Rule {
  const values = [root, ...root.args.slice(2)];
  const slope = (notes: Notes): Expr =>
    bodyChange(root.body, values, [broadcast(constant(1), root.shape)], notes) ?? constant(Infinity);
  return {
    forward(changes, notes) {
      const push = bodyChange(root.body, values, [undefined, ...changes.slice(2)], notes);
      return push && times(neg(push), div(1, slope(notes)));
    },
    reverse: (weights, isActive, notes) => [
      undefined,
      ...bodyGradients(
        root.body,
        values,
        [false, ...isActive.slice(2)],
        times(neg(weights), div(1, slope(notes))),
        notes,
      ),
    ],
  };
}

/** The system is linear, so one step solves it; the rest is for a Jacobian that holds differences. */
const LINEAR_TOLERANCE = 1e-7;

/** One linear solve for a change, or one adjoint solve for all the gradients. */
export function solveRule(solution: ExprOf<"solve">): Rule {
  const { body, layout, shape } = solution;
  const values = [solution, ...solution.args.slice(SOLVE_LENGTH)];
  const linear = (own: Layout, rows: (v: Expr) => Change, right: Expr): Expr =>
    solveNode(own, zeros(shape), constant(LINEAR_TOLERANCE), (v) =>
      add(flatten(rows(v) ?? zeros(shape)), flatten(right)),
    );
  return {
    forward(changes, notes) {
      const push = bodyChange(body, values, [undefined, ...changes.slice(SOLVE_LENGTH)], notes);
      return push && linear(layout, (v) => bodyChange(body, values, [v], notes), push);
    },
    reverse(weights, isActive, notes) {
      // In the adjoint system the equations and the unknowns change places.
      const adjoint = {
        variables: layout.equations.map(({ name, size }) => ({
          name: `the multiplier of ${name}`,
          size,
          isAlgebraic: true,
        })),
        equations: layout.variables.map(({ name, size }) => ({ name: `the adjoint of ${name}`, size })),
      };
      const dual = linear(adjoint, (v) => bodyGradients(body, values, [true], v, notes)[0], weights);
      return [
        undefined,
        ...bodyGradients(body, values, [false, ...isActive.slice(SOLVE_LENGTH)], dual, notes),
      ];
    },
  };
}

/** In the sensitivity equations, the "change" of the memory is how much further on the derivatives lie in it. */
export function recallRule(expr: Expr): Rule {
  const [memory, t, lag, first] = expr.args;
  return fromForward(expr, ([offset, , ofLag], notes) => {
    if (ofLag) notes.hasJumps = true;
    return offset && recall(memory, t, lag, add(first, offset), expr.shape);
  });
}

/**
 * The solution's change along each of some directions, times × directions × variables, from one solve of the
 * system beside its sensitivity equations. `seeds` holds a row for each direction, for each argument that changes.
 */
function sensitivities(system: ExprOf<"evolve">, directions: number, seeds: Change[], notes: Notes): Expr {
  const { layout, body, args, method } = system;
  const course = courseOf(system);
  const n = course.initial.size;
  const elements = Int32Array.from(
    { length: n * (directions + 1) },
    (_, i) => layout.elements?.[i % n] ?? i % n,
  );
  const initial = concat([course.initial, seeds[0] ?? zeros([directions, n])]);
  const joint = evolveNode(
    { ...layout, elements, ordering: undefined },
    method,
    { ...course, initial },
    (t, all, memory) => {
      const values = [t, slice(all, 0, n), memory, ...args.slice(COURSE_LENGTH)];
      const change = (j: Expr): Expr => {
        const offset = mul(add(j, 1), n);
        return (
          bodyChange(
            body,
            values,
            [
              undefined,
              slice(all, offset, n),
              offset,
              ...seeds.slice(COURSE_LENGTH).map((rows) => rows && at(rows, j)),
            ],
            notes,
          ) ?? zeros([n])
        );
      };
      return concat([
        openBody(body, values),
        directions === 1 ? change(constant(0)) : build(directions, change),
      ]);
    },
  );
  return build(course.times.size, (i) => reshape(slice(at(joint, i), n, n * directions), [directions, n]));
}

/** The sensitivity equations miss what a jump adds when its time moves. Differences of sharper solves do not. */
function needsDifferences(system: ExprOf<"evolve">, isActive: boolean[]): boolean {
  const [initial, ...captures] = [system.args[0], ...system.args.slice(COURSE_LENGTH)];
  const probe = new Notes();
  const seeds = captures.map((capture, k) => (isActive[COURSE_LENGTH + k] ? capture : undefined));
  bodyChange(
    system.body,
    [constant(0), initial, constant(0), ...captures],
    [undefined, initial, undefined, ...seeds],
    probe,
  );
  return probe.hasJumps || isActive[1] || isActive[3];
}

export function evolveRule(system: ExprOf<"evolve">): Rule {
  const { args, shape } = system;
  const { settings } = courseOf(system);
  const sharper = withCourse(system, {
    settings: {
      ...settings,
      rtol: max(div(settings.rtol, 1e7), 1e-15),
      atol: div(settings.atol, 1e7),
      max_steps: mul(settings.max_steps, 30),
    },
  });
  const fallback = differenced(
    sharper,
    "an `evolve` whose times, delays or switches move with the inputs",
    1e-3,
  );
  // The break points and the delays only guide the steps.
  const counts = (k: number): boolean => k === 0 || k >= COURSE_LENGTH;
  const width = (isActive: boolean[]): number =>
    args.reduce((sum, { size }, k) => sum + (isActive[k] && counts(k) ? size : 0), 0);
  return {
    forward(changes, notes) {
      const isActive = changes.map(Boolean);
      if (needsDifferences(system, isActive)) return fallback.forward(changes, notes);
      notes.widestEvolve = Math.max(notes.widestEvolve, width(isActive));
      return reshape(
        sensitivities(
          system,
          1,
          changes.map((change) => change && reshape(change, [1, ...change.shape])),
          notes,
        ),
        shape,
      );
    },
    reverse(weights, isActive, notes) {
      if (needsDifferences(system, isActive)) return fallback.reverse(weights, isActive, notes);
      const directions = width(isActive);
      const sizes = args.map((arg, k) => (isActive[k] && counts(k) ? magnitudes(arg) : zeros([0])));
      let end = 0;
      const seeds = sizes.map((own) => {
        const first = (end += own.size) - own.size;
        return own.size > 0 ? build(directions, (j) => only(own, sub(j, first))) : undefined;
      });
      const rows = sensitivities(system, directions, seeds, notes);
      const pulls = build(directions, (j) =>
        fold("add", shape[0], (i) => reduce("add", times(at(weights, i), at(at(rows, i), j)))),
      );
      return split(
        pulls,
        sizes.map((own) => own.shape),
      ).map((pull, k) => seeds[k] && div(pull, sizes[k]));
    },
  };
}
