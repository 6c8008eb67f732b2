// What a quantity's formula tells of it, without a run.
import type { Engine } from "../../../graph/context.js";
import { dimensionOf, type RandomInput } from "../../../graph/inputs.js";
import type { Quantity } from "../../../graph/quantity.js";
import { everyNode, has, postOrder, Trait, type Expr } from "../../../kernel/expr.js";
import type { Primitive } from "../../../kernel/primitives.js";

const JUMPS: Primitive[] = ["less", "atMost", "equal", "sign", "floor", "ceil"];
const CORNERS: Primitive[] = ["min", "max", "abs"];

function isJump(expr: Expr): boolean {
  return expr.kind === "map" && JUMPS.includes(expr.primitive);
}

export function isSwitch(expr: Expr): boolean {
  if (expr.kind === "loop") return expr.reduction === "min" || expr.reduction === "max";
  return isJump(expr) || (expr.kind === "map" && CORNERS.includes(expr.primitive));
}

/** The arrays that were joined to make it, such as a record's fields. */
export function partsOf(expr: Expr): Expr[] {
  return expr.kind === "concat" ? expr.args.flatMap(partsOf) : [expr];
}

/** Whether it is discrete or a mixture. */
export function hasSeparateParts({ law }: RandomInput): boolean {
  return law.atoms !== undefined || law.pieces !== undefined;
}

export function isBlackBox(of: Quantity): boolean {
  return everyNode(of.equations).some(({ kind }) => kind === "external");
}

/** The worst that its formula and its inputs show. Outside code shows nothing. */
export type Roughness = "smooth" | "unknown" | "corners" | "jumps";

export function roughnessOf(of: Quantity, engine: Engine): Roughness {
  // A continuous joint distribution is smooth, whatever its formula holds.
  const values = of.inputs.flatMap(({ joint, coordinates }) =>
    joint?.coordinatesOf ? partsOf(engine.link(joint.realise(coordinates))) : [],
  );
  const smooth = new Set(values.map(({ hash }) => hash));
  const nodes = postOrder([engine.link(of.equations)], (expr) => (smooth.has(expr.hash) ? [] : expr.args))
    .filter((expr) => has(expr, Trait.random) && !smooth.has(expr.hash))
    .flatMap((expr) => ("body" in expr ? [expr, ...everyNode(expr.body)] : [expr]));
  if (of.inputs.some(hasSeparateParts) || nodes.some(isJump)) return "jumps";
  if (nodes.some((expr) => isSwitch(expr) || expr.kind === "routine")) return "corners";
  return isBlackBox(of) ? "unknown" : "smooth";
}

/** What a smooth quantity does at a few random points it does everywhere, such as stay constant. */
export function isSmooth(of: Quantity, engine: Engine): boolean {
  return roughnessOf(of, engine) === "smooth";
}

// prettier-ignore
const GENTLE: Primitive[] = ["add", "subtract", "multiply", "divide", "negate", "sqrt", "log", "sin", "cos"];

/** Whether it is smooth and holds nothing, such as an exponential, that could lie flat and then soar. */
export function isGentle(of: Quantity, engine: Engine): boolean {
  return (
    isSmooth(of, engine) &&
    everyNode(engine.link(of.equations)).every(
      (expr) => expr.kind !== "map" || GENTLE.includes(expr.primitive),
    )
  );
}

/** Whether a formula is a constant plus multiples of its random leaves. In a loop's body, `varying` tells those. */
export function isAffine(root: Expr, varying = (leaf: Expr): boolean => has(leaf, Trait.random)): boolean {
  const varies = new Set<string>();
  return postOrder([root]).every((expr) => {
    const moving = expr.args.map(({ hash }) => varies.has(hash));
    if (expr.args.length === 0 ? !varying(expr) : !moving.includes(true)) return true;
    varies.add(expr.hash);
    if (expr.args.length === 0 || expr.kind === "concat") return true;
    if (expr.kind === "view") return !moving[1];
    if (expr.kind === "loop")
      return (
        (expr.reduction ?? "add") === "add" &&
        isAffine(expr.body, (own) => own.kind === "parameter" && own.index > 0 && moving[own.index - 1])
      );
    if (expr.kind !== "map") return false;
    if (expr.primitive === "multiply") return moving.includes(false);
    if (expr.primitive === "divide") return !moving[1];
    if (expr.primitive === "select") return !moving[0];
    return ["add", "subtract", "negate"].includes(expr.primitive);
  });
}

/** About how many operations one run takes. `varies` picks the nodes that are computed anew. */
function operationsIn(root: Expr, varies: (expr: Expr) => boolean): number {
  const own = (expr: Expr): number => {
    if (expr.kind === "loop") return expr.count * (1 + operationsIn(expr.body, () => true));
    if (expr.kind === "routine") return expr.size ** 1.5;
    if (expr.kind === "root") return 30 * operationsIn(expr.body, () => true);
    return expr.kind === "map" ? expr.size : 0;
  };
  return postOrder([root])
    .filter(varies)
    .reduce((total, expr) => total + own(expr), 0);
}

export function operationsPerRun(formula: Expr): number {
  return has(formula, Trait.costly) ? Infinity : operationsIn(formula, (expr) => has(expr, Trait.random));
}

const FREE_OPERATIONS = 4e6;
const OPERATIONS_PER_DRAW = 30;
const LEAST_CHECKS = 256;
const MOST_CHECKS = 4096;
const CHECKS_PER_INPUT = 512;

/**
 * How many further points may check an analysis of so many runs: a few milliseconds' worth, or an eighth of its own.
 * A solver or outside code gets none, since its time is unknown and grows at extreme inputs.
 */
export function affordableChecks(of: Quantity, runs: number, engine: Engine): number {
  const formula = engine.link(of.equations);
  if (has(formula, Trait.costly) || of.inputs.length === 0) return 0;
  const numbers = dimensionOf(of.inputs) + of.size;
  const operations = operationsPerRun(formula) + OPERATIONS_PER_DRAW * numbers;
  const useful = Math.min(CHECKS_PER_INPUT * (1 + dimensionOf(of.inputs)), MOST_CHECKS, 4e6 / numbers);
  const most = Math.min(Math.max(FREE_OPERATIONS / operations, runs / 8), useful);
  return most < LEAST_CHECKS ? 0 : 2 ** Math.floor(Math.log2(most));
}
