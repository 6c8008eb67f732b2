import type { Engine } from "../../../graph/context.js";
import type { Quantity } from "../../../graph/quantity.js";
import { dot, sum } from "../../../numerics/linear/vectors.js";
import { termsOf } from "../../../numerics/polynomials/basis.js";
import { readExpansion, type PartOfSurrogate } from "../../surrogates/expansion.js";
import { byCoordinate } from "../../surrogates/germs.js";
import { indexFrom, type Index, type Indices } from "./indices.js";

/** Each index is a sum of squared coefficients (Sudret 2008). */
export function fromCoefficients(
  of: Quantity,
  part: PartOfSurrogate,
  sets: number[][],
  engine: Engine,
): Indices {
  const { basis, rows, squaredErrors } = readExpansion(part, engine);
  const owners = byCoordinate(of.inputs, (_, index) => [index]);
  const own = new Map(sets.map((set) => [set.join(), [] as number[]]));
  const total = of.inputs.map((): number[] => []);
  termsOf(basis).forEach((term, t) => {
    const set = [...new Set(term.map(({ coordinate }) => owners[coordinate]))];
    own.get(set.join())?.push(t);
    for (const input of set) total[input].push(t);
  });
  const variance = Float64Array.from(rows, (row) => dot(row, row, 1));
  const indexOf = (terms: number[]): Index =>
    indexFrom(of.size, (c) => {
      const share = Math.min(sum(terms.map((t) => rows[c][t] ** 2)) / variance[c], 1);
      // An index is the squared sine of an angle, and the expansion's error turns the function by no more than this.
      const [angle, turn] = [share, Math.min(squaredErrors[c] / variance[c], 1)].map((square) =>
        Math.asin(Math.sqrt(square)),
      );
      return [
        share,
        Math.min(Math.sin(Math.max(angle - turn, 0)) ** 2, share),
        Math.max(Math.sin(Math.min(angle + turn, Math.PI / 2)) ** 2, share),
      ];
    });
  return {
    mean: Float64Array.from(rows, (row) => row[0]),
    variance,
    own: [...own.values()].map(indexOf),
    total: total.map(indexOf),
  };
}
