// Data that are independent draws from a law, or rows drawn from a joint one.
import { RandomInput } from "../../../graph/inputs.js";
import { justBelow, normalScore, type JointLaw, type Law, type Side } from "../../../graph/law.js";
import { ArgumentError } from "../../../graph/params.js";
import type { Value } from "../../../graph/values.js";
import { add, apply, div, isFinite, less, log, neg, select, square, sub } from "../../../kernel/algebra.js";
import { broadcast, build, reduce, zeros } from "../../../kernel/arrays.js";
import { constant, type Expr } from "../../../kernel/expr.js";
import { at, concat, reshape } from "../../../kernel/layout.js";
import { submatrix } from "../../../kernel/routines.js";
import type { DataSet } from "./fit.js";

/** Marks an input that only `predict` draws. */
export const REPLICA = "a new measurement";

/** A value's normal score under its law; at an atom, that of the atom's middle. */
export function midScore(law: Law, x: Expr): Expr {
  if (!law.atoms) return normalScore(law).from(x);
  const middle = (side: Side): Expr =>
    apply(
      "normalFromLogCdf",
      sub(apply("logAdd", law.logTail(x, side), law.logTail(justBelow(x), side)), Math.LN2),
    );
  return select(less(law.logTail(x, 1), -0.1), middle(1), neg(middle(-1)));
}

export function singleDraws(data: Expr, law: Law, source: Value): DataSet {
  const isMissing = apply("isMissing", data);
  const present = (value: Expr): Expr => select(isMissing, 0, value.size === 1 ? reshape(value, []) : value);
  const shaped = (value: Expr): Expr => broadcast(value.size === 1 ? reshape(value, []) : value, data.shape);
  const logs = present(law.logPdf(data));
  const isCount = law.atoms && !law.pieces && (!law.atoms.values || law.atoms.count === 2);
  return {
    data,
    logs,
    logDensity: reduce("add", logs),
    squares() {
      const scores = present(midScore(law, data));
      return {
        scores,
        rests: law.isNormal ? present(neg(log(law.sd()))) : add(logs, div(square(scores), 2)),
      };
    },
    counts: isCount
      ? () => ({ gaps: present(sub(data, law.mean())), spreads: shaped(law.sd()), logs })
      : undefined,
    forecast: () => ({
      model: shaped(select(isFinite(law.mean()), law.mean(), law.quantile(constant(0.5)))),
      shift: zeros(data.shape),
      discrepancy: zeros(data.shape),
      noise: shaped(square(law.sd())),
      replica: shaped(new RandomInput([REPLICA], source, law, law.shape).coordinates),
    }),
  };
}

/** `missing` flags the data's elements. Rows with the same gaps share one marginal law. */
export function jointDraws(data: Expr, joint: JointLaw, source: Value, missing: Float64Array): DataSet {
  const n = joint.dimension;
  const table = reshape(data, [data.size / n, n]);
  const patterns = new Map<string, { kept: number[]; rows: number[] }>();
  for (let row = 0; row < table.shape[0]; row++) {
    const kept = [...Array(n).keys()].filter((j) => missing[row * n + j] === 0);
    if (kept.length > 0)
      (
        patterns.get(kept.join()) ?? patterns.set(kept.join(), { kept, rows: [] }).get(kept.join())!
      ).rows.push(row);
  }
  const groups = Array.from(patterns.values(), ({ kept, rows }) => {
    const law = kept.length === n ? joint : joint.marginal?.(kept);
    if (!law)
      throw new ArgumentError(
        "data",
        `row ${rows[0] + 1} has a missing value, which only \`MvNormal\` among the joint laws can leave out`,
        "drop that row",
      );
    const own = submatrix(table, rows, kept);
    return { law, each: (value: (x: Expr) => Expr): Expr => build(rows.length, (i) => value(at(own, i))) };
  });
  const repeated = (row: Expr): Expr =>
    reshape(
      build(table.shape[0], () => row),
      data.shape,
    );
  return {
    data,
    logDensity: add(0, ...groups.map(({ law, each }) => reduce("add", each(law.logPdf!)))),
    squares: () => ({
      scores: concat(groups.map(({ law, each }) => each(law.coordinatesOf!))),
      rests: concat(
        groups.map(({ law, each }) =>
          each((x) =>
            broadcast(
              law.covariance
                ? div(law.logPdf!(law.mean!()), x.size)
                : div(add(law.logPdf!(x), div(reduce("add", square(law.coordinatesOf!(x))), 2)), x.size),
              x.shape,
            ),
          ),
        ),
      ),
    }),
    forecast: () => ({
      model: repeated(joint.mean!()),
      shift: zeros(data.shape),
      discrepancy: zeros(data.shape),
      noise: repeated(square(joint.sd!())),
      replica: repeated(new RandomInput([REPLICA], source, joint.coordinates, [n], joint).parts[0].value),
    }),
  };
}
