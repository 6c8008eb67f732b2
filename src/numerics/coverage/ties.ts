// Finds inputs that a design does not vary independently. A polynomial of them is then all but zero at every run,
// and any multiple of it could be added to the model without changing a run: (a - a₀)(b - b₀) when one input moves
// at a time, or the equation of a line or a curve that the runs lie on.
import { cholesky, solveLower, solveUpper } from "../linear/cholesky.js";
import { addScaled, dot } from "../linear/vectors.js";
import { levelsOf } from "./twins.js";

export interface Tie {
  coordinates: number[];
  /** The runs lie on a line or a plane. */
  isLinear: boolean;
}

const HIGHEST_DEGREE = 4;
/** A mean square at the runs below this fraction of that over all combinations of their values is all but zero. */
const FLAT = 1e-3;
/** How seldom independent draws may look tied. */
const CHANCE = 1e-4;
/** The multiplications that each search may take. */
const BUDGET = 1e8;

function midRanks(values: Float64Array): Float64Array {
  const ranks = new Float64Array(values.length);
  let below = 0;
  for (const rows of levelsOf(values).sort((p, q) => values[p[0]] - values[q[0]])) {
    for (const row of rows) ranks[row] = below + rows.length / 2;
    below += rows.length;
  }
  return ranks;
}

/** The values of the polynomials that are orthonormal over the given values, from degree 0 and as far as they go. */
function polynomialsOver(values: Float64Array, degree: number): Float64Array[] {
  const n = values.length;
  const found = [new Float64Array(n).fill(1)];
  const highest = Math.min(degree, new Set(values).size - 1);
  while (found.length <= highest) {
    const next = found.at(-1)!.map((own, i) => own * (found[1] ?? values)[i]);
    for (const lower of [...found, ...found]) addScaled(next, -dot(next, lower) / n, lower);
    const norm = Math.sqrt(dot(next, next) / n);
    found.push(next.map((own) => own / norm));
  }
  return found;
}

/** The products of two coordinates' polynomials in which both vary, of one total degree. */
function crossTerms(a: Float64Array[], b: Float64Array[], degree: number): Float64Array[] {
  return a.flatMap((own, k) =>
    k > 0 && k < degree && b[degree - k] ? [own.map((value, i) => value * b[degree - k][i])] : [],
  );
}

/** A unit combination of the terms that is all but zero at the runs, if there is one. `tests` are made in all. */
function flatCombination(
  terms: Float64Array[],
  tests: number,
  distinct = terms[0].length,
): Float64Array | undefined {
  const size = terms.length;
  const n = terms[0].length;
  if (distinct < size + 2) return undefined;
  // With few runs to spare, chance alone brings some combination near zero.
  const byChance = (CHANCE / tests) ** (2 / (distinct - size + 1)) * ((1 - size / distinct) / size) ** 2;
  const flat = Math.min(FLAT, byChance);
  const gram = new Float64Array(size * size);
  for (let i = 0; i < size; i++)
    for (let j = 0; j <= i; j++) gram[i * size + j] = dot(terms[i], terms[j]) / n;
  const shifted = (shift: number): Float64Array | undefined =>
    cholesky(
      gram.map((entry, k) => (k % (size + 1) === 0 ? entry + shift : entry)),
      size,
    );
  if (shifted(-flat)) return undefined;
  // Inverse iteration finds the least eigenvalue's vector.
  const factor = shifted(1e-9)!;
  let combination: Float64Array = Float64Array.from(terms, (_, k) => Math.sin(1 + k * k));
  for (let round = 0; round < 5; round++) {
    solveUpper(factor, solveLower(factor, combination));
    const norm = Math.sqrt(dot(combination, combination));
    combination = combination.map((own) => own / norm);
  }
  return combination;
}

/** Among all the coordinates at once, at degree 1 or 2. */
function tieOfAll(columns: Float64Array[], isContinuous: boolean[], degree: number): Tie | undefined {
  const n = columns[0].length;
  const size = degree === 1 ? columns.length + 1 : ((columns.length + 1) * (columns.length + 2)) / 2;
  if (n < size + 2 || (n * size * size) / 2 > BUDGET) return undefined;
  const polynomials = columns.map((values, j) => polynomialsOver(values, isContinuous[j] ? degree : 1));
  const terms = polynomials.flatMap((own, j) => [
    ...own.slice(1).map((values) => ({ values, coordinates: [j] })),
    ...polynomials
      .slice(0, j)
      .flatMap((other, k) =>
        crossTerms(own, other, degree).map((values) => ({ values, coordinates: [k, j] })),
      ),
  ]);
  const combination = flatCombination([...terms.map(({ values }) => values), polynomials[0][0]], 1);
  const involved = combination && terms.filter((_, t) => combination[t] ** 2 > 0.02 / size);
  return (
    involved && {
      coordinates: [...new Set(involved.flatMap(({ coordinates }) => coordinates))].sort((p, q) => p - q),
      isLinear: degree === 1,
    }
  );
}

function distinctPairs(ranks: Float64Array, others: Float64Array): number {
  return new Set(ranks.map((rank, i) => rank * 4 * ranks.length + others[i])).size;
}

/** Ranks make a line of any curve that only rises or falls, and keep a long tail from deciding. */
function tieOfPair(columns: Float64Array[], isContinuous: boolean[]): Tie | undefined {
  const n = columns[0].length;
  const pairs = (columns.length * (columns.length - 1)) / 2;
  const sizeAt = (degree: number): number => ((degree + 1) * (degree + 2)) / 2;
  let highest = HIGHEST_DEGREE;
  while (highest > 2 && (pairs * n * sizeAt(highest) ** 2) / 2 > BUDGET) highest--;
  const ranks = columns.map(midRanks);
  const isAllDistinct = ranks.map((own) => new Set(own).size === n);
  const polynomials = ranks.map((own, j) => polynomialsOver(own, isContinuous[j] ? highest : 1));
  // Of very many inputs, only those that stand near each other are paired.
  const widest = Math.max(1, (2 * BUDGET) / (columns.length * n * sizeAt(highest) ** 2));
  for (let j = 1; j < columns.length; j++) {
    for (let k = Math.max(0, Math.ceil(j - widest)); k < j; k++) {
      const [a, b] = [polynomials[k], polynomials[j]];
      const terms = [a[0]];
      const distinct = isAllDistinct[k] || isAllDistinct[j] ? n : distinctPairs(ranks[k], ranks[j]);
      // At a rare value of a discrete input, a few runs are all that can be expected.
      for (let degree = 1; degree <= (isContinuous[j] && isContinuous[k] ? highest : 2); degree++) {
        const added = [
          ...a.slice(degree, degree + 1),
          ...b.slice(degree, degree + 1),
          ...crossTerms(a, b, degree),
        ];
        if (distinct >= terms.length + added.length + 2) terms.push(...added);
        else break;
      }
      if (flatCombination(terms, pairs, distinct)) return { coordinates: [k, j], isLinear: false };
    }
  }
  return undefined;
}

/** Takes each coordinate's values at the runs, of which no two may be twins. */
export function findTie(columns: Float64Array[], isContinuous: boolean[]): Tie | undefined {
  if (columns.length < 2) return undefined;
  return (
    tieOfAll(columns, isContinuous, 1) ??
    tieOfPair(columns, isContinuous) ??
    tieOfAll(columns, isContinuous, 2)
  );
}
