// Element-by-element operations. Callers have checked that the shapes agree.
import { constant, literal, node, sameShape, type Expr } from "./expr.js";
import { applyPrimitive, type Primitive } from "./primitives.js";

export type Operand = Expr | number;

export function lift(operand: Operand): Expr {
  return typeof operand === "number" ? constant(operand) : operand;
}

/** Only rewrites that hold for NaN too: x · 0 stays, or a failed run would vanish. */
function simplify(primitive: Primitive, [a, b, c]: Expr[]): Expr | undefined {
  const right = b && literal(b);
  switch (primitive) {
    case "add":
      return right === 0 ? a : literal(a) === 0 ? b : undefined;
    case "subtract":
      return right === 0 ? a : undefined;
    case "multiply":
      return right === 1 ? a : literal(a) === 1 ? b : undefined;
    case "times":
      if (right === -1) return neg(a);
      // Beside an ordinary number no product is zero times infinity.
      return [literal(a), right].some((own) => own && Number.isFinite(own)) ? mul(a, b) : undefined;
    case "divide":
      return right === 1 ? a : undefined;
    case "and":
      return right === 1 ? a : literal(a) === 1 ? b : undefined;
    case "select":
      return literal(a) === 1 ? b : literal(a) === 0 ? c : undefined;
    case "pow":
      if (right === undefined || right === 0 || Math.abs(right) > 8) return undefined;
      if (right === 0.5) return sqrt(a);
      if (!Number.isInteger(right)) return undefined;
      if (right < 0) return div(1, pow(a, -right));
      return right === 1 ? a : mul(pow(a, Math.ceil(right / 2)), pow(a, Math.floor(right / 2)));
    default:
      return undefined;
  }
}

export function apply(primitive: Primitive, ...operands: Operand[]): Expr {
  const args = operands.map(lift);
  const shape = args.find((arg) => arg.shape.length > 0)?.shape ?? [];
  const simpler = simplify(primitive, args);
  if (simpler && sameShape(simpler.shape, shape)) return simpler;
  const values = args.map(literal);
  if (values.every((value) => value !== undefined)) return constant(applyPrimitive(primitive, values), shape);
  return node({ kind: "map", primitive }, shape, args, primitive);
}

function fromLeft(primitive: Primitive): (first: Operand, ...rest: Operand[]) => Expr {
  return (first, ...rest) => rest.reduce<Expr>((left, right) => apply(primitive, left, right), lift(first));
}

function unary(primitive: Primitive): (operand: Operand) => Expr {
  return (operand) => apply(primitive, operand);
}

export const add = fromLeft("add");
export const sub = fromLeft("subtract");
export const mul = fromLeft("multiply");
export const times = fromLeft("times");
export const div = fromLeft("divide");
export const pow = fromLeft("pow");
export const min = fromLeft("min");
export const max = fromLeft("max");
export const and = fromLeft("and");
export const or = fromLeft("or");
export const less = fromLeft("less");
export const atMost = fromLeft("atMost");
export const equal = fromLeft("equal");
export const neg = unary("negate");
export const not = unary("not");
export const abs = unary("abs");
export const exp = unary("exp");
export const log = unary("log");
export const sqrt = unary("sqrt");
export const isFinite = unary("isFinite");

export function select(condition: Operand, then: Operand, otherwise: Operand): Expr {
  return apply("select", condition, then, otherwise);
}

export function square(operand: Operand): Expr {
  return mul(operand, operand);
}

export function clamp(operand: Operand, lower: Operand, upper: Operand): Expr {
  return min(max(operand, lower), upper);
}

/** 1 / (1 + exp(-x)), with its relative accuracy for very negative x. */
export function logistic(operand: Operand): Expr {
  return div(1, add(1, exp(neg(operand))));
}
