// Functions of a curve that is given as a table of points.
import { defineFunction } from "../../graph/operator.js";
import { ArgumentError, formula } from "../../graph/params.js";
import { add, clamp, div, less, mul, select, sub } from "../../kernel/algebra.js";
import { build, reduce } from "../../kernel/arrays.js";
import type { Expr } from "../../kernel/expr.js";
import { at, flatten, reshape, slice, stack } from "../../kernel/layout.js";
import { routine } from "../../kernel/routines.js";
import { brief, count } from "../../messages/wording.js";
import { differences, vectorFormula } from "./vectors.js";

function requirePoints(xs: Expr, ys: Expr): void {
  if (xs.size < 2) throw new ArgumentError("xs", "a curve needs at least two points", "give a longer vector");
  if (xs.size !== ys.size)
    throw new ArgumentError(
      "ys",
      `\`ys\` has ${count(ys.size, "number")}, but \`xs\` has ${xs.size}`,
      "give one value for each point",
    );
}

export const curves = {
  interp: defineFunction({
    summary: "Linear interpolation at x in the points (xs, ys).",
    details:
      "`xs` must rise. Beyond its ends the value stays at the nearer end's, with a warning where that shows before the run.",
    params: { x: formula(), xs: vectorFormula(), ys: vectorFormula() },
    example: { study: "interp([0.5, 1.5], [0, 1, 2], [0, 10, 30])", gives: [5, 20] },
    build({ x, xs, ys }, site) {
      requirePoints(xs, ys);
      const rises = less(0, differences(xs));
      site.verify(rises, (steps) => {
        const wrong = steps.findIndex((step) => step !== 1);
        if (wrong >= 0)
          throw new ArgumentError(
            "xs",
            `\`xs\` must rise, but element ${wrong + 2} is not above element ${wrong + 1}`,
            "sort the points, and drop repeated or missing ones",
          );
      });
      site.verify(
        stack([reduce("min", x), reduce("max", x), at(xs, 0), at(xs, xs.size - 1)]),
        ([least, most, first, last]) => {
          const slack = 1e-9 * (last - first);
          if (!(least < first - slack || most > last + slack)) return;
          const outside = brief(least < first - slack ? least : most);
          site.warn(
            "outside-table",
            `\`interp\` is asked for ${outside}, outside its points (${brief(first)} to ${brief(last)}), and gives the value at the nearer end.`,
          );
        },
      );
      const interval = routine("locate", null, [flatten(x), xs], [x.size]);
      const inside = flatten(clamp(x, at(xs, 0), at(xs, xs.size - 1)));
      const valueAt = (i: Expr | number): Expr => {
        const [left, right] = [at(interval, i), add(at(interval, i), 1)];
        const share = div(sub(at(inside, i), at(xs, left)), sub(at(xs, right), at(xs, left)));
        return add(mul(sub(1, share), at(ys, left)), mul(share, at(ys, right)));
      };
      return select(
        reduce("min", rises),
        reshape(x.size === 1 ? valueAt(0) : build(x.size, valueAt), x.shape),
        NaN,
      );
    },
  }),
  trapz: defineFunction({
    summary: "The integral of the points (xs, ys), by the trapezoid rule.",
    params: { ys: vectorFormula(), xs: vectorFormula() },
    example: { study: "trapz([0, 2, 2], [0, 1, 3])", gives: 5 },
    build({ ys, xs }) {
      requirePoints(xs, ys);
      const steps = xs.size - 1;
      return div(reduce("add", mul(differences(xs), add(slice(ys, 0, steps), slice(ys, 1, steps)))), 2);
    },
  }),
};
