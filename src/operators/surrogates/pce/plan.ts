// What a fit at one degree takes. It is worked out when the study is checked, before any memory is.
import { dimensionOf } from "../../../graph/inputs.js";
import { ArgumentError, MOST_STORED } from "../../../graph/params.js";
import type { Quantity } from "../../../graph/quantity.js";
import { brief, count } from "../../../messages/wording.js";
import { sum } from "../../../numerics/linear/vectors.js";
import { smolyakCombination, type Combination } from "../../../numerics/polynomials/grids.js";
import { truncatedTerms, type Term } from "../../../numerics/polynomials/terms.js";
import { degreeCaps, type Germs } from "../germs.js";
import { tripleDegree } from "../intrusive.js";
import { CHEAPER_METHOD, fixedNodes, nodesPerInput, requireRoom } from "../rules.js";
import { recordedRuns } from "../runs.js";

export const METHODS = ["regression", "lars", "quadrature", "sparse_grid", "galerkin"] as const;

export interface Request {
  of: Quantity;
  method: (typeof METHODS)[number];
  q: number;
  n?: number;
}

export interface Plan {
  terms: Term[];
  /** For a sparse grid this is an upper bound. */
  runs: number;
  /** Set for a grid. */
  combination?: Combination;
}

const MOST_TERMS = 200_000;
const MOST_COUPLED_TERMS = 2000;
/** Up to this many nodes, a Galerkin system's rule is long enough to project a product without aliasing. */
const SMALL_RULE = 600;

function scatteredRuns({ of, method, n }: Request, terms: number, basis: string): number {
  const dimension = dimensionOf(of.inputs);
  const recorded = recordedRuns(of, n);
  const runs =
    recorded ?? n ?? (method === "lars" ? Math.max(200, 20 * dimension) : Math.max(100, 4 * terms));
  if (runs * Math.max(terms, dimension + of.size) > 2 * MOST_STORED) {
    const isBasis = n === undefined || terms > runs / 4;
    throw new ArgumentError(
      isBasis ? "degree" : "n",
      `this regression is too large to hold: ${basis}, at ${count(runs, "run")}`,
      isBasis ? 'lower `degree` or `q`, or use `method = "lars"` with fewer runs' : "lower `n`",
    );
  }
  if (method === "lars" ? runs < 3 : runs <= terms)
    throw tooFewRuns(runs, terms, basis, recorded !== undefined);
  return runs;
}

export function tooFewRuns(runs: number, terms: number, basis: string, isFixed: boolean): ArgumentError {
  return new ArgumentError(
    isFixed ? "degree" : "n",
    `${count(runs, "run")} ${runs === 1 ? "is" : "are"} too few: ${basis}`,
    `${isFixed ? "" : `take at least ${2 * terms}, or `}lower \`degree\`, or use \`method = "lars"\``,
  );
}

export function describeBasis(of: Quantity, degree: number, terms: string): string {
  return `degree ${degree} in ${count(dimensionOf(of.inputs), "input")} has ${terms} terms`;
}

/** With `germs`, it knows how many values each discrete input really has. */
export function planFit(request: Request, degree: number, germs?: Germs): Plan {
  const { of, method, q, n } = request;
  // The grid is refused first, because counting the terms of a huge basis takes a moment.
  const nodes = method === "quadrature" ? nodesPerInput(of, n, degree + 1, false, germs) : 0;
  const terms = truncatedTerms(
    { degree, q, caps: germs?.recurrences.map(({ b }) => b.length) ?? degreeCaps(of.inputs) },
    MOST_TERMS,
  );
  if (!terms)
    throw new ArgumentError(
      "degree",
      `this basis is too large to hold: ${describeBasis(of, degree, `more than ${brief(MOST_TERMS)}`)}`,
      "lower `degree`, or leave out high interactions with `q = 0.5`",
    );
  if (method === "regression" || method === "lars")
    return {
      terms,
      runs: scatteredRuns(request, terms.length, describeBasis(of, degree, brief(terms.length))),
    };

  const fixed = fixedNodes(of, germs);
  const tensor = (size: number): Combination => [
    {
      term: fixed.map((own, coordinate) => ({
        coordinate,
        degree: own ? Math.min(own - 1, degree) : size - 1,
      })),
      factor: 1,
    },
  ];
  const sizeOf = (rules: Combination): number =>
    sum(
      rules.map(({ term }) =>
        term.reduce((size, part) => size * (fixed[part.coordinate] ?? part.degree + 1), 1),
      ),
    );
  if (method === "galerkin" && terms.length > MOST_COUPLED_TERMS)
    throw new ArgumentError(
      "degree",
      `a Galerkin system has at most ${count(MOST_COUPLED_TERMS, "term")}, but ${describeBasis(of, degree, brief(terms.length))}`,
      "lower `degree` or `q`",
    );
  let combination = method === "quadrature" ? tensor(nodes) : smolyakCombination(terms);
  if (method === "galerkin") {
    const [long, short] = [tensor(tripleDegree(degree) + 1), tensor(degree + 1)];
    combination =
      sizeOf(long) <= SMALL_RULE ? long : sizeOf(short) <= sizeOf(combination) ? short : combination;
  }
  const runs = sizeOf(combination);
  if (method === "galerkin" && runs * terms.length > MOST_STORED / 4)
    throw new ArgumentError(
      "degree",
      `this Galerkin system is too large to hold: ${describeBasis(of, degree, brief(terms.length))}, at ${count(runs, "node")}`,
      "lower `degree` or `q`",
    );
  if (method !== "quadrature")
    requireRoom(
      of,
      runs,
      "degree",
      `the rules for degree ${degree}`,
      `lower \`degree\` or \`q\`, or ${CHEAPER_METHOD}`,
    );
  return { terms, runs, combination };
}
