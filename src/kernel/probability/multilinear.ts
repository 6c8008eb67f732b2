// A formula that is linear in each of a few factors is fixed by its values where they are 0 or 1. What cancels in
// it cancels in those numbers, exactly, and what is left is a sum of products of the factors and their complements.
import { add, apply, sub } from "../algebra.js";
import { constant, literal, type Expr } from "../expr.js";
import type { Logs } from "./logs.js";

export interface Factor extends Logs {
  key: string;
  /** Of a plain factor only the value is known. An exponential is never negative. */
  kind: "plain" | "exponential" | "other";
}

export interface Multilinear {
  factors: Factor[];
  /** Bit k of an index says whether factor k is 1. */
  corners: number[];
}

export function number(value: number): Multilinear {
  return { factors: [], corners: [value] };
}

/** It goes from `from` to `to` as the factor goes from 0 to 1. */
export function factorOf(
  { logP, logQ }: Logs,
  kind: Factor["kind"] = "other",
  from = 0,
  to = 1,
): Multilinear {
  return { factors: [{ logP, logQ, kind, key: logP.hash + logQ.hash }], corners: [from, to] };
}

export function factorsOf(a: Multilinear, b: Multilinear): Factor[] {
  return [...a.factors, ...b.factors.filter(({ key }) => !a.factors.some((own) => own.key === key))];
}

export function shareFactors(a: Multilinear, b: Multilinear): boolean {
  return factorsOf(a, b).length < a.factors.length + b.factors.length;
}

/** The form where factor k is 0, and where it is 1. */
function faces({ factors, corners }: Multilinear, k: number): Multilinear[] {
  return [0, 1].map((bit) => ({
    factors: factors.toSpliced(k, 1),
    corners: corners.filter((_, index) => ((index >> k) & 1) === bit),
  }));
}

function withoutIdleFactors(form: Multilinear): Multilinear {
  for (const k of form.factors.keys()) {
    const [low, high] = faces(form, k);
    if (low.corners.every((value, index) => value === high.corners[index])) return withoutIdleFactors(low);
  }
  return form;
}

export function byCorner(
  a: Multilinear,
  b: Multilinear,
  combine: (x: number, y: number) => number,
): Multilinear {
  const factors = factorsOf(a, b);
  const places = b.factors.map(({ key }) => factors.findIndex((own) => own.key === key));
  const corners = Array.from({ length: 2 ** factors.length }, (_, index) => {
    const inB = places.reduce((bits, place, k) => bits | (((index >> place) & 1) << k), 0);
    return combine(a.corners[index % a.corners.length], b.corners[inB]);
  });
  return withoutIdleFactors({ factors, corners });
}

/** Weights such as 0.7, 0.2 and 0.1 are meant to make 1, though in floating point they do not. */
export function plus(a: Multilinear, b: Multilinear): Multilinear {
  return byCorner(a, b, (x, y) => (Math.abs(x + y) <= 2 * Number.EPSILON * Math.abs(x) ? 0 : x + y));
}

export function scaled(form: Multilinear, scale: number): Multilinear {
  return byCorner(form, number(scale), (x, y) => x * y);
}

export function minus(a: Multilinear, b: Multilinear): Multilinear {
  return plus(a, scaled(b, -1));
}

export function isNonNegative({ corners }: Multilinear): boolean {
  return corners.every((value) => value >= 0);
}

/** The most that it can be for given plain factors, while the others are probabilities. */
export function ceiling(form: Multilinear): Multilinear {
  const k = form.factors.findIndex(({ kind }) => kind !== "plain");
  if (k < 0) return form;
  const [low, high] = faces(form, k);
  return ceiling(byCorner(low, high, Math.max));
}

/** What both faces share is taken out first, so that 1 + x needs no 1 - x, and holds for any x above 0. */
function logOfNonNegative(form: Multilinear): Expr {
  if (form.factors.length === 0) return constant(Math.log(form.corners[0]));
  const [{ logP, logQ }] = form.factors;
  const [low, high] = faces(form, 0);
  const shared = byCorner(low, high, Math.min);
  const parts: [Multilinear, Expr][] = [
    [shared, constant(0)],
    [minus(low, shared), logQ],
    [minus(high, shared), logP],
  ];
  const terms = parts.flatMap(([part, logFactor]) => {
    const logPart = logOfNonNegative(part);
    return literal(logPart) === -Infinity ? [] : [add(logPart, logFactor)];
  });
  return terms.reduce((total, term) => apply("logAdd", total, term), terms.pop() ?? constant(-Infinity));
}

/** So p₁ - p₂ becomes p₁q₂ - q₁p₂, which keeps its digits in both tails. */
export function logOf(form: Multilinear): Expr {
  if (isNonNegative(form)) return logOfNonNegative(form);
  const [gain, loss] = [form, scaled(form, -1)].map((own) =>
    logOfNonNegative(byCorner(own, number(0), Math.max)),
  );
  return add(gain, apply("logComplement", sub(loss, gain)));
}
