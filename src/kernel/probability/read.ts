// Reads log p and log(1 - p) from the formula of p, without ever forming a p that rounds to 0 or 1.
import { abs, add, apply, div, exp, less, log, mul, neg, select, sub } from "../algebra.js";
import { broadcast, build, closeLoop, fold } from "../arrays.js";
import { constant, literal, node, postOrder, variable, type Expr, type ExprOf } from "../expr.js";
import { at, concat, stack, view } from "../layout.js";
import type { Primitive } from "../primitives.js";
import { openBody } from "../rewrite.js";
import {
  eachLog,
  fromLog,
  fromLogOdds,
  logSum,
  orAsWritten,
  plainLogs,
  sharpened,
  type Logs,
} from "./logs.js";
import {
  byCorner,
  ceiling,
  factorOf,
  factorsOf,
  isNonNegative,
  logOf,
  minus,
  number,
  plus,
  scaled,
  shareFactors,
  type Multilinear,
} from "./multilinear.js";

/** A form has 2 to this power corners. Beyond it, each side of an operation becomes one factor. */
const MOST_FACTORS = 5;
/** Below this logarithm a complement would underflow, and 1 - (1 - q)ⁿ is n·q. */
const UNDERFLOW = -600;

const ARITHMETIC: readonly Primitive[] = [
  ...(["add", "subtract", "negate", "multiply", "divide"] as const),
  ...(["pow", "sqrt", "min", "max", "select"] as const),
];

function isMap(expr: Expr | undefined, primitive: Primitive): boolean {
  return expr?.kind === "map" && expr.primitive === primitive;
}

/** A CDF that holds both its log tails for `logsOf` to find. Constants are not folded, as that would round them. */
export function fromLogTails({ logP, logQ }: Logs): Expr {
  const unfolded = (primitive: Primitive, ...args: Expr[]): Expr =>
    node(
      { kind: "map", primitive },
      args.find(({ shape }) => shape.length > 0)?.shape ?? [],
      args,
      primitive,
    );
  const isBelowOne = unfolded("less", logP, constant(0));
  return select(isBelowOne, unfolded("exp", logP), sub(1, unfolded("exp", logQ)));
}

function logTailsIn(expr: Expr): Logs | undefined {
  if (!isMap(expr, "select")) return undefined;
  const [, lower, rest] = expr.args;
  if (!isMap(lower, "exp") || !isMap(rest.args[1], "exp")) return undefined;
  const tails = { logP: lower.args[0], logQ: rest.args[1].args[0] };
  return fromLogTails(tails).hash === expr.hash ? tails : undefined;
}

/** a - b. For 1 less a CDF it is the other tail, with all its digits. */
export function difference(a: Expr, b: Expr): Expr {
  const tails = literal(a) === 1 && a.shape.length === 0 ? logTailsIn(b) : undefined;
  return tails ? fromLogTails({ logP: tails.logQ, logQ: tails.logP }) : sub(a, b);
}

/** The arguments whose own forms matter to a node's. */
function operandsOf(expr: Expr): readonly Expr[] {
  if (expr.kind === "concat") return expr.args;
  if (expr.kind === "view") return [expr.args[0]];
  if (expr.kind !== "map" || !ARITHMETIC.includes(expr.primitive) || logTailsIn(expr)) return [];
  if (expr.primitive === "select") return expr.args.slice(1);
  return expr.primitive === "pow" ? [expr.args[0]] : expr.args;
}

function opaque(expr: Expr): Multilinear {
  return factorOf(plainLogs(expr), "plain");
}

/** Whether the form knows more than the value does. */
function isInformative(form: Multilinear): boolean {
  if (form.factors.some(({ kind }) => kind !== "plain")) return true;
  const isProbability = isNonNegative(form) && isNonNegative(minus(number(1), form));
  return form.factors.length > 0 && isProbability && form.corners.slice(0, -1).includes(1);
}

function isPositiveThroughout({ factors, corners }: Multilinear): boolean {
  const isRising = corners.length <= 2 && 0 <= corners[0] && corners[0] <= corners.at(-1)!;
  return isRising && factors.every(({ kind }) => kind === "exponential");
}

function logsFrom(form: Multilinear, expr: Expr): Logs {
  if (!isInformative(form)) return plainLogs(expr);
  const logs = { logP: logOf(form), logQ: logOf(minus(number(1), form)) };
  const isOneFactor = form.corners.length === 2 && form.corners.includes(0) && form.corners.includes(1);
  return isOneFactor ? logs : orAsWritten(sharpened(logs), expr);
}

/** A formula, and its form. */
interface Term {
  expr: Expr;
  form: Multilinear;
}

function asOneFactor({ expr, form }: Term): Multilinear {
  if (form.factors.length === 0) return form;
  return isInformative(form) ? factorOf(logsFrom(form, expr)) : opaque(expr);
}

function sumOf(a: Term, b: Term, combine: typeof plus): Multilinear {
  if (factorsOf(a.form, b.form).length <= MOST_FACTORS) return combine(a.form, b.form);
  return combine(asOneFactor(a), asOneFactor(b));
}

function productOf(a: Term, b: Term): Multilinear {
  const multiply = (x: number, y: number): number => x * y;
  if (a.form.factors.length === 0 || b.form.factors.length === 0) return byCorner(a.form, b.form, multiply);
  const [first, second] = [a, b].map((term) => (isInformative(term.form) ? term.form : asOneFactor(term)));
  if (!shareFactors(first, second) && factorsOf(first, second).length <= MOST_FACTORS)
    return byCorner(first, second, multiply);
  // A square is linear in each of two copies.
  const { factors, corners } = asOneFactor(b);
  const copy = { factors: factors.map((factor) => ({ ...factor, key: `${factor.key}'` })), corners };
  return byCorner(asOneFactor(a), copy, multiply);
}

/** Undefined unless the whole is this part and something else. */
function fractionOf(part: Term, whole: Term): Multilinear | undefined {
  const rest = minus(whole.form, part.form);
  const isPart = isNonNegative(part.form) && isNonNegative(rest) && !shareFactors(part.form, rest);
  if (!isPart || part.form.corners.every((value) => value === 0)) return undefined;
  const logs = fromLogOdds(sub(logOf(part.form), logOf(rest)));
  const isSafe = isPositiveThroughout(part.form) && isPositiveThroughout(rest);
  return factorOf(isSafe ? logs : orAsWritten(logs, div(part.expr, whole.expr)));
}

function powerOf(base: Logs, power: Expr, expr: Expr): Multilinear {
  const { logP, logQ } = fromLog(mul(power, base.logP));
  const isNearOne = less(base.logQ, UNDERFLOW);
  return factorOf(orAsWritten({ logP, logQ: select(isNearOne, add(log(power), base.logQ), logQ) }, expr));
}

class Reader {
  private readonly forms = new Map<string, Multilinear>();

  read(root: Expr): Multilinear {
    for (const expr of postOrder([root], (own) => (this.forms.has(own.hash) ? [] : operandsOf(own))))
      if (!this.forms.has(expr.hash)) this.forms.set(expr.hash, this.formOf(expr) ?? opaque(expr));
    return this.forms.get(root.hash)!;
  }

  private term(expr: Expr): Term {
    return { expr, form: this.read(expr) };
  }

  private logs(expr: Expr): Logs {
    return eachLog(logsFrom(this.read(expr), expr), (own) => broadcast(own, expr.shape));
  }

  private formOf(expr: Expr): Multilinear | undefined {
    const value = literal(expr);
    if (value !== undefined) return Number.isFinite(value) ? number(value) : undefined;
    if (expr.kind === "loop") return this.ofLoop(expr);
    const form = expr.kind === "map" ? this.ofArithmetic(expr) : undefined;
    if (form) return form.corners.every(Number.isFinite) ? form : undefined;
    if (!operandsOf(expr).some((operand) => isInformative(this.read(operand)))) return undefined;
    return expr.kind === "view" ? this.ofView(expr) : this.ofChoice(expr);
  }

  private ofArithmetic(expr: ExprOf<"map">): Multilinear | undefined {
    const [a, b] = expr.args;
    const tails = logTailsIn(expr);
    if (tails) return factorOf(sharpened(tails));
    switch (expr.primitive) {
      case "exp":
        return factorOf(fromLog(a), "exponential");
      case "expm1":
        return factorOf(fromLog(a), "exponential", -1, 0);
      case "tanh":
        return factorOf(fromLogOdds(mul(2, a)), "other", -1, 1);
      case "erf": {
        const [logP, logQ] = [a, neg(a)].map((z) => apply("normalLogCdf", mul(Math.SQRT2, z)));
        return factorOf({ logP, logQ }, "other", -1, 1);
      }
      case "negate":
        return scaled(this.read(a), -1);
      case "add":
        return sumOf(this.term(a), this.term(b), plus);
      case "subtract":
        return sumOf(this.term(a), this.term(b), minus);
      case "multiply":
        return productOf(this.term(a), this.term(b));
      case "divide":
        return this.ofQuotient(expr);
      case "pow":
      case "sqrt":
        return powerOf(this.logs(a), b ?? constant(0.5), expr);
      default:
        return undefined;
    }
  }

  /** A logistic is a fraction: 1 or exp(x) is a part of 1 + exp(x). The numerator may hold a scale beside that part. */
  private ofQuotient(expr: Expr): Multilinear | undefined {
    const [top, whole] = expr.args.map((arg) => this.term(arg));
    const least = Math.min(...whole.form.corners);
    if (whole.form.factors.length === 0) return byCorner(top.form, whole.form, (x, y) => x / y);
    const splits: Expr[][] = [[top.expr, constant(1)]];
    if (isMap(top.expr, "multiply")) splits.push([...top.expr.args], top.expr.args.toReversed());
    if (least > 0) splits.push([constant(least), div(top.expr, least)]);
    for (const [part, scale] of splits) {
      // A number is a part only as the whole's own constant term.
      if ((literal(part) ?? least) !== least) continue;
      const form = fractionOf(this.term(part), whole);
      if (form) return productOf(this.term(scale), { expr: div(part, whole.expr), form });
    }
    if (!isInformative(top.form) && !isInformative(whole.form)) return undefined;
    const logWhole = this.logs(whole.expr).logP;
    const logP = sub(this.logs(top.expr).logP, logWhole);
    const logQ = sub(logOf(sumOf(whole, top, minus)), logWhole);
    return factorOf(orAsWritten(sharpened({ logP, logQ }), expr));
  }

  private ofView({ args: [array, offset], shape }: Expr): Multilinear {
    const { factors, corners } = this.read(array);
    const picked = (own: Expr): Expr => (own.size === array.size ? view(own, offset, shape) : own);
    return {
      corners,
      factors: factors.map((factor) => ({
        ...factor,
        ...eachLog(factor, picked),
        key:
          array.size === Math.max(factor.logP.size, factor.logQ.size)
            ? `${factor.key} ${offset.hash} ${shape.join()}`
            : factor.key,
      })),
    };
  }

  /** Each element of the result is an element of one of the operands. */
  private ofChoice(expr: Expr): Multilinear | undefined {
    const operands = operandsOf(expr).map((operand) => this.logs(operand));
    const logPs = operands.map(({ logP }) => logP);
    const logQs = operands.map(({ logQ }) => logQ);
    if (expr.kind === "concat")
      return factorOf({ logP: concat(logPs, expr.shape), logQ: concat(logQs, expr.shape) });
    if (isMap(expr, "select")) {
      const [logP, logQ] = [logPs, logQs].map((logs) => apply("select", expr.args[0], ...logs));
      return factorOf({ logP, logQ });
    }
    if (!isMap(expr, "min") && !isMap(expr, "max")) return undefined;
    const [own, opposite] = isMap(expr, "min") ? (["min", "max"] as const) : (["max", "min"] as const);
    return factorOf(orAsWritten({ logP: apply(own, ...logPs), logQ: apply(opposite, ...logQs) }, expr));
  }

  private ofLoop(loop: ExprOf<"loop">): Multilinear | undefined {
    const { count, body, args, reduction } = loop;
    const index = variable();
    const pass = this.term(openBody(body, [index, ...args]));
    if (count === 0 || !isInformative(pass.form)) return undefined;
    // One loop makes all the logarithms, so that a solver in its body runs once.
    const overPasses = (logs: Expr[]): Expr[] => {
      const table = closeLoop(index, count, stack(logs.map((own) => broadcast(own, body.shape))));
      return logs.map((_, k) => build(count, (i) => at(at(table, i), k)));
    };
    const logTotal = (logs: Expr): Expr => logSum(count, (i) => at(logs, i));
    if (reduction === "add") {
      const top = ceiling(pass.form);
      const sums = overPasses([pass.form, minus(top, pass.form), top].map(logOf)).map(logTotal);
      return this.ofSum(loop, sums, top);
    }
    const { factors, corners } = !reduction && pass.form.factors.length === 1 ? pass.form : asOneFactor(pass);
    const [logP, logQ] = overPasses([factors[0].logP, factors[0].logQ]);
    if (!reduction) return factorOf({ logP, logQ }, "other", corners[0], corners[1]);
    const over = (own: typeof reduction | "add", logs: Expr): Expr => fold(own, count, (i) => at(logs, i));
    if (reduction !== "multiply") {
      const opposite = reduction === "min" ? "max" : "min";
      return factorOf(orAsWritten({ logP: over(reduction, logP), logQ: over(opposite, logQ) }, loop));
    }
    const product = fromLog(over("add", logP));
    const union = logTotal(logQ);
    return factorOf(
      orAsWritten({ ...product, logQ: select(less(union, UNDERFLOW), union, product.logQ) }, loop),
    );
  }

  /** A weighted sum of probabilities is the weights' total times a mean probability. */
  private ofSum(loop: ExprOf<"loop">, [logP, logQ, logTotal]: Expr[], top: Multilinear): Multilinear {
    const isUnweighted = top.factors.length === 0;
    const total = isUnweighted ? constant(loop.count * top.corners[0]) : exp(logTotal);
    const logs = eachLog({ logP, logQ }, (own) => sub(own, logTotal));
    const mean = factorOf(orAsWritten(sharpened(logs), div(loop, total)));
    if (isUnweighted) return scaled(mean, loop.count * top.corners[0]);
    const isOne = less(abs(logTotal), 8 * loop.count * Number.EPSILON);
    const weights = factorOf(fromLog(select(isOne, 0, logTotal)));
    return byCorner(weights, mean, (x, y) => x * y);
  }
}

/** Undefined when the formula tells no more than its value does. */
export function logsOf(p: Expr): Logs | undefined {
  const form = new Reader().read(p);
  return isInformative(form) ? eachLog(logsFrom(form, p), (own) => broadcast(own, p.shape)) : undefined;
}

function isSigmoid(expr: Expr): boolean {
  if (isMap(expr, "tanh") || isMap(expr, "erf") || logTailsIn(expr)) return true;
  const whole = isMap(expr, "divide") ? expr.args[1] : undefined;
  return isMap(whole, "add") && whole!.args.some((term) => isMap(term, "exp"));
}

/** The logarithm. That of arithmetic on a CDF or a logistic is taken from their own logarithms. */
export function accurateLog(x: Expr): Expr {
  const parts = postOrder([x], (expr) =>
    expr.kind === "loop" ? [...expr.args, expr.body] : operandsOf(expr),
  );
  return (parts.some(isSigmoid) ? logsOf(x)?.logP : undefined) ?? log(x);
}
