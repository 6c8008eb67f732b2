// The variable in which each input is approximated, and the polynomials that are orthonormal in it.
import type { Engine } from "../../graph/context.js";
import { fixedDesign, type Design } from "../../graph/design.js";
import type { RandomInput } from "../../graph/inputs.js";
import { cdf, hasRandomParameters, normalScore, type Germ, type Law } from "../../graph/law.js";
import { ArgumentError } from "../../graph/params.js";
import { add, div, isFinite, mul, sub } from "../../kernel/algebra.js";
import { broadcast } from "../../kernel/arrays.js";
import type { Expr } from "../../kernel/expr.js";
import { concat } from "../../kernel/layout.js";
import { code } from "../../messages/wording.js";
import type { Rule } from "../../numerics/polynomials/gauss.js";
import { ruleOf } from "../../numerics/polynomials/quadrature.js";
import { hermite, legendre, type Recurrence } from "../../numerics/polynomials/recurrence.js";
import { measuresOf, recurrencesOf } from "../laws/measure.js";

/** The law's classical variable, the input itself, its normal score, or its CDF as an angle from -π to π. */
export type Variable = "classical" | "own" | "score" | "angle";

/**
 * Under heavy tails a law's own polynomials do not exist or do not converge, and under random parameters
 * only the conditional score is independent of the other inputs. Atoms have no score.
 */
export function chooseVariables(inputs: readonly RandomInput[], engine: Engine): Variable[] {
  return inputs.map(({ law }) => {
    if (law.germ) return "classical";
    return law.atoms ||
      (!hasRandomParameters(law) && engine.constant(law.lightTails).every((light) => light === 1))
      ? "own"
      : "score";
  });
}

/** Whether the variable in which the law is approximated has two ends. */
export function isBounded(law: Law, engine: Engine): boolean {
  if (law.germ) return law.germ.family === "uniform";
  return !hasRandomParameters(law) && engine.constant(isFinite(add(law.upper, law.lower))).every(Boolean);
}

export function germOf({ law }: RandomInput, variable: Variable): Pick<Germ, "from" | "to"> {
  if (variable === "own") return { from: (x) => x, to: (x) => x };
  if (variable !== "angle") return variable === "classical" ? law.germ! : normalScore(law);
  return {
    from: (x) => mul(2 * Math.PI, sub(cdf(law, x), 0.5)),
    to: (angle) => law.quantile(add(div(angle, 2 * Math.PI), 0.5)),
  };
}

/** All the inputs' variables, as one vector. */
export function germVector(inputs: readonly RandomInput[], variables: Variable[]): Expr {
  return concat(
    inputs.map((input, i) =>
      broadcast(germOf(input, variables[i]).from(input.coordinates), input.coordinates.shape),
    ),
  );
}

/** Points given as rows of the variables. */
export function germDesign(
  inputs: readonly RandomInput[],
  variables: Variable[],
  values: Float64Array,
): Design {
  return fixedDesign({ inputs, values, decode: (part, i) => germOf(inputs[i], variables[i]).to(part) });
}

/** One entry for each coordinate, from one or more for each input. */
export function byCoordinate<Item>(
  inputs: readonly RandomInput[],
  items: (input: RandomInput, index: number) => Item[],
): Item[] {
  return inputs.flatMap((input, index) => {
    const own = items(input, index);
    return Array.from({ length: input.coordinates.size }, (_, j) => own[j % own.length]);
  });
}

export function requireContinuous(
  inputs: readonly RandomInput[],
  param: string,
  method: string,
  mend: string,
): void {
  const discrete = inputs.find(({ law }) => law.atoms);
  if (discrete)
    throw new ArgumentError(
      param,
      `${method} needs continuous inputs, but ${code(discrete.name)} is discrete`,
      mend,
    );
}

function noPolynomials(name: string, why: string): ArgumentError {
  return new ArgumentError(
    "of",
    `${code(name)} has no orthogonal polynomials: ${why}`,
    "sample the quantity, or use `gp`",
  );
}

/** For each coordinate, the highest degree that it can have, so far as the study's text shows. */
export function degreeCaps(inputs: readonly RandomInput[]): number[] {
  return byCoordinate(inputs, ({ law, name }) => {
    if (law.atoms && hasRandomParameters(law))
      throw noPolynomials(name, "it is discrete, and its law's parameters are random");
    return [(law.atoms?.count ?? Infinity) - 1];
  });
}

export interface Germs {
  variables: Variable[];
  /** One for each coordinate. That of a discrete one may end early. */
  recurrences: Recurrence[];
  /** For a discrete coordinate, its values. A model may mean nothing between them, so they are its only rule. */
  atoms: (Rule | undefined)[];
}

export function chooseGerms(inputs: readonly RandomInput[], degree: number, engine: Engine): Germs {
  const numbers = (expr: Expr): Float64Array => engine.constant(expr);
  const variables = chooseVariables(inputs, engine);
  const recurrences = byCoordinate(inputs, ({ law, name }, i) => {
    if (variables[i] !== "own") return [(law.germ?.family === "uniform" ? legendre : hermite)(degree + 1)];
    const own =
      numbers(law.lightTails).every((light) => light === 1) && recurrencesOf(law, degree + 1, numbers);
    if (!own) throw noPolynomials(name, "its tail is too heavy");
    return own;
  });
  const atoms = byCoordinate(inputs, ({ law }) =>
    law.atoms && !law.atoms.withDensity
      ? measuresOf(law, degree, -37 - 5 * degree, numbers).map(ruleOf)
      : [undefined],
  );
  return { variables, recurrences, atoms };
}
