// Each input's variable for polynomials, and the family that is orthonormal in it.
import type { Engine } from "../../graph/context.js";
import type { RandomInput } from "../../graph/inputs.js";
import { normalScore, type Germ } from "../../graph/law.js";
import { add, div, mul, sub } from "../../kernel/algebra.js";
import { broadcast, build } from "../../kernel/arrays.js";
import { constant, has, sizeOf, Trait, type Expr } from "../../kernel/expr.js";
import { at, concat } from "../../kernel/layout.js";
import { column } from "../../numerics/linear/vectors.js";
import { normalScoreRule } from "../../numerics/polynomials/quadrature.js";
import { hermite, legendre, stieltjes, type Recurrence } from "../../numerics/polynomials/recurrence.js";

/** Plain data, so that it can be cached with a fit. */
export interface Germs {
  /** For each input that has polynomials of its own: the variable is (x - centre) / spread. */
  scalings: ({ centre: Float64Array; spread: Float64Array } | undefined)[];
  /** One for each coordinate. */
  recurrences: Recurrence[];
}

function ownPolynomials(
  { law }: RandomInput,
  length: number,
  engine: Engine,
): { centre: Float64Array; spread: Float64Array; recurrences: Recurrence[] } {
  const score = normalScore(law);
  const valuesAt = (scores: Float64Array): Float64Array =>
    engine.constant(build(scores.length, (i) => score.to(at(constant(scores), i))));
  const elements = sizeOf(law.shape);
  const landmarks = valuesAt(Float64Array.of(0, -2, 2));
  const centre = landmarks.slice(0, elements);
  const spread = centre.map((_, j) => (landmarks[2 * elements + j] - landmarks[elements + j]) / 4);
  const { nodes, weights } = normalScoreRule([
    ...new Set(engine.constant(concat(law.kinks.map(score.from)))),
  ]);
  const table = valuesAt(nodes);
  const recurrences = Array.from(centre, (middle, j) =>
    stieltjes({ nodes: column(table, elements, j).map((x) => (x - middle) / spread[j]), weights }, length),
  );
  return { centre, spread, recurrences };
}

/**
 * A law with a classical variable uses that, and one with light tails its own polynomials. The rest use
 * Hermite polynomials in the normal score: under heavy tails a law's own do not exist or do not converge,
 * and under random parameters only the conditional score is independent of the other inputs.
 */
export function chooseGerms(inputs: readonly RandomInput[], length: number, engine: Engine): Germs {
  const germs: Germs = { scalings: [], recurrences: [] };
  for (const input of inputs) {
    const { law, coordinates } = input;
    const hasOwn =
      !law.germ &&
      !has(law.quantile(constant(0.5)), Trait.random) &&
      engine.constant(law.lightTails).every((light) => light === 1);
    const own = hasOwn ? ownPolynomials(input, length, engine) : undefined;
    const recurrences = own?.recurrences ?? [(law.germ?.family === "uniform" ? legendre : hermite)(length)];
    germs.scalings.push(own && { centre: own.centre, spread: own.spread });
    for (let j = 0; j < coordinates.size; j++) germs.recurrences.push(recurrences[j % recurrences.length]);
  }
  return germs;
}

export function germOf(
  inputs: readonly RandomInput[],
  { scalings }: Germs,
  index: number,
): Pick<Germ, "from" | "to"> {
  const { law } = inputs[index];
  const scaling = scalings[index];
  if (!scaling) return law.germ ?? normalScore(law);
  const [centre, spread] = [constant(scaling.centre, law.shape), constant(scaling.spread, law.shape)];
  return { from: (x) => div(sub(x, centre), spread), to: (germ) => add(centre, mul(spread, germ)) };
}

/** All the inputs' variables, as one vector. */
export function germVector(inputs: readonly RandomInput[], germs: Germs): Expr {
  return concat(
    inputs.map(({ coordinates }, index) =>
      broadcast(germOf(inputs, germs, index).from(coordinates), coordinates.shape),
    ),
  );
}
