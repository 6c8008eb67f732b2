import type { Context } from "../../../graph/context.js";
import { dimensionOf } from "../../../graph/inputs.js";
import { ArgumentError } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { brief } from "../../../messages/wording.js";
import { sum } from "../../../numerics/linear/vectors.js";
import { basisOf, type Basis } from "../../../numerics/polynomials/basis.js";
import { truncatedTerms } from "../../../numerics/polynomials/terms.js";
import { drawsAt, type Iterate, type Schedule } from "../../../numerics/stochastic-approximation.js";
import { chooseGerms, degreeCaps, germVector, type Variable } from "../germs.js";
import { approximating } from "../tasks.js";

import { unknownFor, type RootProblem } from "./settings.js";

const DRAWS_PER_STRETCH = 2 ** 16;

export function growingBasis(
  { over: { inputs }, basis }: RootProblem,
  size: number,
  context: Context,
): { basis: Basis; variables: Variable[] } {
  const caps = degreeCaps(inputs);
  let degree = 1;
  const count = (): number => truncatedTerms({ degree, q: 1, caps }, size)?.length ?? Infinity;
  while (count() < size && degree < sum(caps)) degree++;
  const germs = basis === "polynomial" ? chooseGerms(inputs, degree, context.engine) : undefined;
  const terms = truncatedTerms(
    { degree, q: 1, caps: germs?.recurrences.map(({ b }) => b.length) ?? caps },
    Infinity,
  )!.slice(0, size);
  return {
    basis: basisOf(terms, dimensionOf(inputs), germs?.recurrences),
    variables: germs?.variables ?? inputs.map(() => "angle"),
  };
}

/** Advances every repeat to an iteration, a stretch of draws at a time. */
export async function advance(
  iterates: Iterate[],
  until: number,
  schedule: Schedule,
  { basis, variables }: ReturnType<typeof growingBasis>,
  problem: RootProblem,
  context: Context,
): Promise<void> {
  const { engine } = context;
  const { h, over } = problem;
  const all = Quantity.join([
    ["h", h],
    ["over", over],
  ]);
  while (iterates[0].k < until) {
    let [end, n] = [iterates[0].k, 0];
    while (end < until && n < DRAWS_PER_STRETCH) n += drawsAt(++end, schedule.p);
    const designs = iterates.map(() => context.design(all, { n }));
    const program = engine.compile(h.equations, {
      points: [unknownFor(h.size), designs[0].points[1]],
      bindings: designs[0].bindings,
    });
    if (iterates[0].k === 0) await engine.cover(designs[0]);
    const replies = await Promise.all(
      designs.map(async (design, r) => {
        const { values } = await engine.tabulate(germVector(over.inputs, variables), design);
        return engine.work(
          approximating,
          {
            iterate: iterates[r],
            schedule,
            until: end,
            basis,
            random: design.rows.random,
            variables: values,
          },
          program,
        );
      }),
    );
    for (const [r, { iterate, failures }] of replies.entries()) {
      iterates[r] = iterate;
      engine.count(n, failures.count);
      if (!failures.first) continue;
      const { row, z, reason = "`h` is not finite" } = failures.first;
      if (z.some((value) => !(Math.abs(value) < 1e100)))
        throw new ArgumentError(
          "gain",
          "the iteration diverged",
          "`h` must rise with z; if it does, lower `gain` or `b`, or give a `radius`",
        );
      await engine.fail(all, {
        design: designs[r],
        row,
        reason: `${reason}, for z = ${z.map((value) => brief(value)).join(", ")}`,
      });
    }
    engine.progress(end, problem.iterations);
  }
}
