// Reverse differentiation: from a formula and a weight on each of its elements, the weighted sum's gradient.
import { add, times } from "../algebra.js";
import { broadcast, build, closeLoop, countFrom, reduce, zeros } from "../arrays.js";
import { postOrder, sameShape, variable, type Expr, type ExprOf, type Shape } from "../expr.js";
import { at, concat, reshape, split, view } from "../layout.js";
import { openBody, replaceLeaves } from "../rewrite.js";
import { routine } from "../routines.js";
import { openPass, total, type Change, type Notes } from "./forward.js";
import { partial } from "./partials.js";
import { ruleFor } from "./rules.js";

/**
 * A part of an array's gradient: all of it, or some values at their `places`. A loop that reads a few elements
 * in each pass then costs no more backwards than forwards.
 */
interface Patch {
  values: Expr;
  places?: Expr;
}

function assemble(patches: Patch[], shape: Shape): Change {
  const scattered = patches.filter(({ places }) => places);
  const whole = patches.flatMap(({ values, places }) => (places ? [] : [reshape(values, shape)]));
  if (scattered.length > 0)
    whole.push(
      routine(
        "scatter",
        null,
        [concat(scattered.map(({ places }) => places!)), concat(scattered.map(({ values }) => values))],
        shape,
      ),
    );
  return total(whole);
}

function throughView({ args: [array, offset], size }: Expr, { values, places }: Patch): Patch {
  if (places) return { values, places: add(places, offset) };
  return size === array.size ? { values } : { values, places: size === 1 ? offset : countFrom(offset, size) };
}

function throughLoop(loop: ExprOf<"loop">, weights: Expr, isActive: boolean[], notes: Notes): Patch[][] {
  const { count, body, args } = loop;
  const { index, parameters, weight } = openPass(loop);
  const own = loop.reduction
    ? times(reshape(weights, body.shape), weight)
    : at(reshape(weights, [count, ...body.shape]), index);
  const inner = bodyPatches(body, parameters, [false, ...isActive], own, notes).slice(1);
  const isDense = inner.map(
    (patches, k) =>
      patches.some(({ places }) => !places) ||
      patches.reduce((sum, { values }) => sum + values.size, 0) >= args[k].size,
  );
  // One loop for all that is summed and one for all that is listed, so that a pass is recomputed at most twice.
  const summed = inner.map((patches, k) => (isDense[k] && assemble(patches, args[k].shape)) || zeros([0]));
  const listed = inner
    .map((patches, k) => (isDense[k] ? [] : patches).map(({ values, places }) => [values, places!]))
    .map((pairs) => [0, 1].map((side) => concat(pairs.map((pair) => pair[side]))));
  const sums = split(
    closeLoop(index, count, concat(summed), "add"),
    summed.map(({ shape }) => shape),
  );
  const rows = closeLoop(index, count, concat(listed.flat()));
  let end = 0;
  return args.map((_, k) => {
    const [values, places] = listed[k].map(({ size }) => {
      const start = (end += size) - size;
      return build(count, (i) => view(at(rows, i), start, [size]));
    });
    return [
      ...(sums[k].size > 0 ? [{ values: sums[k] }] : []),
      ...(values.size > 0 ? [{ values, places }] : []),
    ];
  });
}

function throughNode(expr: Expr, weights: Expr, isActive: boolean[], notes: Notes): Change[] {
  if (expr.kind === "concat")
    return split(
      weights,
      expr.args.map(({ shape }) => shape),
    );
  if (expr.kind !== "map") return ruleFor(expr).reverse(weights, isActive, notes);
  return expr.args.map(({ shape, size }, i) => {
    const slope = isActive[i] ? partial(expr, i) : undefined;
    const product = slope === undefined ? undefined : broadcast(times(weights, slope), expr.shape);
    return product && (sameShape(shape, expr.shape) || size > 1 ? product : reduce("add", product));
  });
}

function patchesOf(root: Expr, weights: Expr, leaves: readonly Expr[], notes: Notes): Patch[][] {
  const order = postOrder([root]);
  const found = new Map(leaves.map(({ hash }) => [hash, [] as Patch[]]));
  for (const { hash, args } of order) if (args.some((arg) => found.has(arg.hash))) found.set(hash, []);
  found.get(root.hash)?.push({ values: weights });
  for (const expr of order.toReversed()) {
    const own = found.get(expr.hash);
    if (!own?.length || expr.args.length === 0) continue;
    const isActive = expr.args.map(({ hash }) => found.has(hash));
    let passed: Patch[][];
    if (expr.kind === "view") passed = [own.map((patch) => throughView(expr, patch))];
    else if (expr.kind === "loop") passed = throughLoop(expr, assemble(own, expr.shape)!, isActive, notes);
    else
      passed = throughNode(expr, assemble(own, expr.shape)!, isActive, notes).map((values) =>
        values ? [{ values }] : [],
      );
    passed.forEach((patches, i) => patches.forEach((patch) => found.get(expr.args[i].hash)?.push(patch)));
  }
  return leaves.map(({ hash }) => found.get(hash)!);
}

function bodyPatches(
  body: Expr,
  values: readonly Expr[],
  isActive: boolean[],
  weights: Expr,
  notes: Notes,
): Patch[][] {
  const all = [...values, weights];
  const standIns = all.map(({ shape }) => variable(shape));
  const active = standIns.filter((_, i) => isActive[i]);
  const found = patchesOf(openBody(body, standIns), standIns.at(-1)!, active, notes);
  const exprs = found.flat().flatMap(({ values, places }) => (places ? [values, places] : [values]));
  const filled = replaceLeaves(
    exprs,
    standIns.map((standIn, i) => [standIn, all[i]]),
  ).values();
  return values.map((_, i) =>
    (found[active.indexOf(standIns[i])] ?? []).map(({ places }) => ({
      values: filled.next().value!,
      places: places && filled.next().value!,
    })),
  );
}

export function reverse(root: Expr, weights: Expr, leaf: Expr, notes: Notes): Change {
  return assemble(patchesOf(root, weights, [leaf], notes)[0], leaf.shape);
}

/** The gradients of a closed body's weighted sum in its active parameters, at the given values of all. */
export function bodyGradients(
  body: Expr,
  values: readonly Expr[],
  isActive: boolean[],
  weights: Expr,
  notes: Notes,
): Change[] {
  return bodyPatches(body, values, isActive, weights, notes).map((patches, i) =>
    assemble(patches, values[i].shape),
  );
}
