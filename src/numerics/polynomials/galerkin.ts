// The fixed linear and bilinear maps of a stochastic Galerkin system. An array of modes has a row of
// coefficients for each element; an array at the nodes has a row of elements for each node.
import { basisEvaluator, basisOf, termsOf, type Basis } from "./basis.js";
import { gaussRule } from "./gauss.js";
import type { Grid } from "./grids.js";
import { tensorRule } from "./quadrature.js";
import type { Recurrence } from "./recurrence.js";
import { termKey, totalDegree, type Term } from "./terms.js";

/** Entries below this are rounding, where a symmetric law would give zero. */
const NEGLIGIBLE = 1e-14;

/** A sparse matrix from the terms to the nodes or back, with a row for each result. */
export interface SparseMap {
  starts: Int32Array;
  columns: Int32Array;
  values: Float64Array;
  toNodes: boolean;
  terms: number;
}

/** Three elements share each pass over the matrix. Where fewer are left, the last is done again. */
export function applySparse(
  { terms, starts, columns, values, toNodes }: SparseMap,
  out: Float64Array,
  given: Float64Array,
): void {
  const rows = starts.length - 1;
  const elements = (toNodes ? given : out).length / terms;
  // How far apart two elements lie, and two columns or rows, in what is given and in the result.
  const givenElement = toNodes ? terms : 1;
  const givenColumn = toNodes ? 1 : elements;
  const outElement = toNodes ? 1 : terms;
  const outRow = toNodes ? elements : 1;
  const middle = toNodes ? 0 : (given.length / elements) >> 1;
  for (let e = 0; e < elements; e += 3) {
    const second = Math.min(e + 1, elements - 1);
    const third = Math.min(e + 2, elements - 1);
    const from0 = e * givenElement;
    const from1 = second * givenElement;
    const from2 = third * givenElement;
    // A constant is taken off before projecting, so that it leaves no rounding in the higher modes.
    const base0 = toNodes ? 0 : given[from0 + middle * elements];
    const base1 = toNodes ? 0 : given[from1 + middle * elements];
    const base2 = toNodes ? 0 : given[from2 + middle * elements];
    for (let row = 0; row < rows; row++) {
      let total0 = row ? 0 : base0;
      let total1 = row ? 0 : base1;
      let total2 = row ? 0 : base2;
      for (let k = starts[row], end = starts[row + 1]; k < end; k++) {
        const place = columns[k] * givenColumn;
        total0 += values[k] * (given[from0 + place] - base0);
        total1 += values[k] * (given[from1 + place] - base1);
        total2 += values[k] * (given[from2 + place] - base2);
      }
      out[row * outRow + e * outElement] = total0;
      out[row * outRow + second * outElement] = total1;
      out[row * outRow + third * outElement] = total2;
    }
  }
}

function sparseMap(rows: Iterable<readonly [number, number]>[], terms: number, toNodes: boolean): SparseMap {
  const kept = rows.map((row) => [...row].filter(([, value]) => value !== 0));
  let end = 0;
  const entries = kept.flat();
  return {
    terms,
    toNodes,
    starts: Int32Array.from([[], ...kept], ({ length }) => (end += length)),
    columns: Int32Array.from(entries, ([column]) => column),
    values: Float64Array.from(entries, ([, value]) => value),
  };
}

/** From modes to the grid's nodes, and back by the grid's projection. */
export function gridMaps(basis: Basis, { nodes, parts }: Grid): { toNodes: SparseMap; toModes: SparseMap } {
  const evaluate = basisEvaluator(basis);
  const terms = termsOf(basis);
  const table = Array.from({ length: nodes.length / basis.dimension }, (_, q) =>
    evaluate(nodes, q * basis.dimension).map((value) => (Math.abs(value) > NEGLIGIBLE ? value : 0)),
  );
  const back = terms.map(() => new Map<number, number>());
  for (const { factor, axes, rows } of parts) {
    const degrees = new Map(axes.map(({ coordinate, degree }) => [coordinate, degree]));
    const resolved = [...terms.keys()].filter((t) =>
      terms[t].every(({ coordinate, degree }) => degree <= (degrees.get(coordinate) ?? 0)),
    );
    tensorRule(axes.map(({ rule }) => rule)).weights.forEach((weight, i) => {
      for (const t of resolved)
        back[t].set(rows[i], (back[t].get(rows[i]) ?? 0) + factor * weight * table[rows[i]][t]);
    });
  }
  return {
    toNodes: sparseMap(
      table.map((row) => row.entries()),
      terms.length,
      true,
    ),
    toModes: sparseMap(back, terms.length, false),
  };
}

/** The nonzero ⟨Ψi Ψj Ψk⟩, each as i, j, k in `indices`. */
export interface ProductTensor {
  terms: number;
  indices: Int32Array;
  values: Float64Array;
}

/** ⟨pi pj pk⟩ of one coordinate, for any law, by a Gauss rule that is exact for it. */
function tripleProducts(recurrence: Recurrence, degree: number): (i: number, j: number, k: number) => number {
  const { nodes, weights } = gaussRule(
    recurrence,
    Math.min(Math.floor(1.5 * degree) + 1, recurrence.a.length),
  );
  const highest = Math.min(degree, recurrence.b.length);
  const evaluate = basisEvaluator(
    basisOf(
      Array.from({ length: highest + 1 }, (_, k): Term => (k ? [{ coordinate: 0, degree: k }] : [])),
      1,
      [recurrence],
    ),
  );
  const table = Array.from(nodes, (_, q) => evaluate(nodes, q).slice());
  return (i, j, k) => {
    const parts = table.map((row, q) => weights[q] * row[i] * row[j] * (row[k] ?? 0));
    const total = parts.reduce((sum, part) => sum + part);
    return Math.abs(total) > NEGLIGIBLE * parts.reduce((sum, part) => sum + Math.abs(part), 1) ? total : 0;
  };
}

/** The recurrences must reach one and a half times the basis's degree, or their end. */
export function productTensor(basis: Basis, recurrences: Recurrence[]): ProductTensor {
  const terms = termsOf(basis);
  const places = new Map(terms.map((term, t) => [termKey(term), t]));
  const highest = totalDegree(terms.at(-1)!);
  const triples = recurrences.map((recurrence) => tripleProducts(recurrence, basis.degree));
  const degrees = terms.map((term) => new Map(term.map(({ coordinate, degree }) => [coordinate, degree])));
  const [indices, values] = [[], []] as number[][];
  for (let i = 0; i < terms.length; i++) {
    for (let j = 0; j <= i; j++) {
      const shared = terms[j].reduce(
        (sum, { coordinate, degree }) => sum + Math.min(degree, degrees[i].get(coordinate) ?? 0),
        0,
      );
      if (totalDegree(terms[i]) + totalDegree(terms[j]) - 2 * shared > highest) continue;
      let products: { term: Term; value: number }[] = [{ term: [], value: 1 }];
      for (const coordinate of [...new Set([...degrees[i].keys(), ...degrees[j].keys()])].sort(
        (p, q) => p - q,
      )) {
        const [a, b] = [degrees[i].get(coordinate) ?? 0, degrees[j].get(coordinate) ?? 0];
        const options = Array.from({ length: 2 * Math.min(a, b) + 1 }, (_, k) => Math.abs(a - b) + k).filter(
          (degree) => degree <= basis.degree,
        );
        products = options.flatMap((degree) => {
          const own = a && b ? triples[coordinate](a, b, degree) : 1;
          return own === 0
            ? []
            : products.map(({ term, value }) => ({
                term: degree ? [...term, { coordinate, degree }] : term,
                value: value * own,
              }));
        });
      }
      for (const { term, value } of products) {
        const k = places.get(termKey(term));
        if (k === undefined) continue;
        indices.push(i, j, k);
        values.push(i === j ? value / 2 : value);
      }
    }
  }
  return { terms: terms.length, indices: Int32Array.from(indices), values: Float64Array.from(values) };
}

/** The projected product, element by element. The tensor lists each pair once, and halves the squares. */
export function multiplyModes(
  { terms, indices, values }: ProductTensor,
  out: Float64Array,
  a: Float64Array,
  b: Float64Array,
): void {
  out.fill(0);
  // Elements go in groups that fit in the processor's nearest cache, and share each entry's indices.
  for (let first = 0, group = terms * Math.ceil(1000 / terms); first < out.length; first += group) {
    const end = Math.min(first + group, out.length);
    for (let n = 0; n < values.length; n++) {
      const i = indices[3 * n];
      const j = indices[3 * n + 1];
      const k = indices[3 * n + 2];
      const value = values[n];
      for (let row = first; row < end; row += terms)
        out[row + k] += value * (a[row + i] * b[row + j] + a[row + j] * b[row + i]);
    }
  }
}

/** Each element's modes times its own symmetric matrix. */
export function multiplyBlocks(
  terms: number,
  out: Float64Array,
  matrices: Float64Array,
  modes: Float64Array,
): void {
  for (let row = 0, at = 0; row < out.length; row += terms) {
    for (let i = 0; i < terms; i++) {
      let total = 0;
      for (let j = 0; j < terms; j++) total += matrices[at++] * modes[row + j];
      out[row + i] = total;
    }
  }
}
