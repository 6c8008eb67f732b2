// A law with constant parameters as many weighted points, and from those its orthogonal polynomials.
import { normalScore, type Law } from "../../graph/law.js";
import { add, mul } from "../../kernel/algebra.js";
import { broadcast, build } from "../../kernel/arrays.js";
import { constant, sizeOf, type Expr, type Shape } from "../../kernel/expr.js";
import { at, concat } from "../../kernel/layout.js";
import { column, concatenate } from "../../numerics/linear/vectors.js";
import { compositeRule, scoreMeasure } from "../../numerics/polynomials/quadrature.js";
import { stieltjes, type Measure, type Recurrence } from "../../numerics/polynomials/recurrence.js";
import { logAdd } from "../../numerics/special/logarithms.js";

export type Numbers = (expr: Expr) => Float64Array;

interface Request {
  /** That of the whole law, which a piece of it may lack. */
  shape: Shape;
  degree: number;
  /** Tails are followed down to this log probability. */
  floor: number;
  numbers: Numbers;
}

/** A formula at each of some points: an array for each element of the shape. */
export function tabulate(
  points: ArrayLike<number>,
  f: (x: Expr) => Expr,
  { shape, numbers }: Pick<Request, "shape" | "numbers">,
): Float64Array[] {
  const table = numbers(build(points.length, (i) => broadcast(f(at(constant(points), i)), shape)));
  return Array.from({ length: sizeOf(shape) }, (_, j) => column(table, sizeOf(shape), j));
}

/** Over this many counts, every second or third stands for its neighbours. */
const MOST_ATOMS = 100_000;

function wholeNumbers(law: Law, request: Request): Measure[] {
  const ends = ([1, -1] as const).map((side) => law.fromLogTail(constant(request.floor), side));
  const [first, last] = ends.map(request.numbers);
  const span = last.reduce((most, end, j) => (end - first[j] > most ? end - first[j] : most), 0);
  const stride = Math.ceil((span + 1) / MOST_ATOMS);
  const steps = Array.from({ length: Math.floor(span / stride) + 1 }, (_, i) => i);
  const value = (i: Expr): Expr => add(ends[0], mul(stride, i));
  const logWeights = tabulate(steps, (i) => add(law.logPdf(value(i)), Math.log(stride)), request);
  return tabulate(steps, value, request).map((nodes, j) => ({ nodes, logWeights: logWeights[j] }));
}

function panels(law: Law, edges: Expr, request: Request): Measure[] {
  const shares = Array.from({ length: 255 }, (_, i) => (i + 1) / 256);
  const marks = [
    ...request.numbers(concat([edges, law.lower, law.upper])),
    ...concatenate(tabulate(shares, law.quantile, request)),
  ].filter(Number.isFinite);
  const [from, to] = [marks.reduce((p, q) => Math.min(p, q)), marks.reduce((p, q) => Math.max(p, q))];
  // The zeros of polynomials crowd towards the ends, as Chebyshev's do.
  const steps = 4 * request.degree;
  for (let i = 1; i < steps; i++) marks.push(from + (to - from) * Math.sin((Math.PI * i) / (2 * steps)) ** 2);
  const { nodes, weights } = compositeRule(marks);
  return tabulate(nodes, law.logPdf, request).map((logPdf) => ({
    nodes,
    logWeights: logPdf.map((value, i) => value + Math.log(weights[i])),
  }));
}

function byScore(law: Law, request: Request): Measure[] {
  const score = normalScore(law);
  const limit = Math.sqrt(-2 * request.floor);
  const { nodes, logWeights } = scoreMeasure({
    from: -limit,
    to: limit,
    kinks: request.numbers(concat(law.kinks.map(score.from))),
    degree: request.degree,
  });
  const normalised = logWeights.map((logWeight) => logWeight - 0.5 * Math.log(2 * Math.PI));
  return tabulate(nodes, score.to, request).map((values) => ({ nodes: values, logWeights: normalised }));
}

function rawMeasures(law: Law, request: Request): Measure[] {
  const { pieces, atoms, edges } = law;
  if (pieces) {
    const parts = pieces.map(({ law, logWeight }) => {
      const shifts = request.numbers(broadcast(logWeight, request.shape));
      return rawMeasures(law, request).map(({ nodes, logWeights }, j) => ({
        nodes,
        logWeights: logWeights.map((own) => own + shifts[j]),
      }));
    });
    return parts[0].map((_, j) => ({
      nodes: concatenate(parts.map((part) => part[j].nodes)),
      logWeights: concatenate(parts.map((part) => part[j].logWeights)),
    }));
  }
  if (atoms?.values)
    return tabulate(atoms.values, law.logPdf, request).map((logWeights) => ({
      nodes: atoms.values!,
      logWeights,
    }));
  if (atoms) return wholeNumbers(law, request);
  return edges ? panels(law, edges, request) : byScore(law, request);
}

/** One for each element of the law, with distinct nodes. `floor` rises where a tail overflowed above it. */
export function measuresOf(
  law: Law,
  degree: number,
  floor: number,
  numbers: Numbers,
): (Measure & { floor: number })[] {
  return rawMeasures(law, { shape: law.shape, degree, floor, numbers }).map(({ nodes, logWeights }) => {
    const merged = new Map<number, number>();
    let reached = floor;
    nodes.forEach((node, i) => {
      if (!(logWeights[i] > -Infinity)) return;
      if (Math.abs(node) < 1e150) merged.set(node, logAdd(merged.get(node) ?? -Infinity, logWeights[i]));
      else reached = Math.max(reached, logWeights[i]);
    });
    return {
      nodes: Float64Array.from(merged.keys()),
      logWeights: Float64Array.from(merged.values()),
      floor: reached,
    };
  });
}

/** For each element of the law. Undefined when a tail is so heavy that the moments overflow. */
export function recurrencesOf(law: Law, n: number, numbers: Numbers): Recurrence[] | undefined {
  for (let floor = -(80 + 5 * n); floor > -3e5; floor *= 4) {
    const measures = measuresOf(law, n, floor, numbers);
    const found = measures.map((measure) => stieltjes(measure, n, law.atoms !== undefined));
    const isComplete = law.atoms !== undefined && law.atoms.count <= measures[0].nodes.length;
    if (isComplete || found.every(({ reach }, j) => reach > 0.9 * measures[j].floor))
      return found.map(({ a, b }) => ({ a, b }));
    if (measures.some((measure) => measure.floor > floor)) break;
  }
  return undefined;
}

/** The normal scores at which a law's quantile function jumps or bends, for its first element. */
export function scoreKinks(law: Law, numbers: Numbers): Float64Array {
  const request = { shape: law.shape, numbers };
  const landmarks = (part: Law): Float64Array[] => {
    const { atoms, edges, kinks, lower, upper } = part;
    if (atoms) return [measuresOf(part, 1, -45, numbers)[0].nodes.slice(0, 2000)];
    const own = numbers(concat([...kinks, ...(edges ? [edges] : []), lower, upper]));
    // Between the pieces of a mixture the quantile function is all but a jump.
    const scores = Array.from({ length: law.pieces ? 33 : 0 }, (_, i) => i / 2 - 8);
    return [own, tabulate(scores, normalScore(part).to, request)[0]];
  };
  const points = concatenate((law.pieces ?? [{ law }]).flatMap((piece) => landmarks(piece.law)));
  return tabulate(points, normalScore(law).from, request)[0].filter(Number.isFinite);
}
