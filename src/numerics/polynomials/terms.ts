// Which products of one-dimensional functions an expansion holds.

/** The coordinates in which a term has a degree above zero, in rising order. */
export type Term = readonly { coordinate: number; degree: number }[];

export interface Truncation {
  degree: number;
  /** The degrees' q-norm is bounded. At 1 that is their sum; less leaves out high interactions (Blatman and Sudret 2011). */
  q: number;
  /** For each coordinate, the highest degree that it has. */
  caps: readonly number[];
}

export function totalDegree(term: Term): number {
  return term.reduce((total, { degree }) => total + degree, 0);
}

/** In order of total degree. Undefined, and soon, if there are more than `most`. */
export function truncatedTerms({ degree, q, caps }: Truncation, most: number): Term[] | undefined {
  const terms: Term[] = [[]];
  const budgets = [degree ** q + 1e-9];
  for (let i = 0; i < terms.length; i++) {
    for (let j = (terms[i].at(-1)?.coordinate ?? -1) + 1; j < caps.length && budgets[i] >= 1; j++) {
      for (let k = 1; k <= caps[j] && k ** q <= budgets[i]; k++) {
        if (terms.push([...terms[i], { coordinate: j, degree: k }]) > most) return undefined;
        budgets.push(budgets[i] - k ** q);
      }
    }
  }
  return terms.sort((p, r) => totalDegree(p) - totalDegree(r));
}

export function termKey(term: Term): string {
  return term.map(({ coordinate, degree }) => `${coordinate}:${degree}`).join();
}
