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

/** A sparse matrix with a row for each node and a column for each term. */
export interface SparseMap {
  terms: number;
  starts: Int32Array;
  columns: Int32Array;
  values: Float64Array;
  /** It takes modes to the nodes; otherwise its transpose takes the nodes to modes. */
  toNodes: boolean;
}

export function applySparse(
  { terms, starts, columns, values, toNodes }: SparseMap,
  out: Float64Array,
  given: Float64Array,
): void {
  const nodes = starts.length - 1;
  const elements = (toNodes ? given : out).length / terms;
  if (!toNodes) out.fill(0);
  for (let e = 0, row = 0; e < elements; e++, row += terms) {
    // A constant is taken off before projecting, so that it leaves no rounding in the higher modes.
    const offset = toNodes ? 0 : (out[row] = given[(nodes >> 1) * elements + e]);
    for (let q = 0; q < nodes; q++) {
      const end = starts[q + 1];
      if (toNodes) {
        let total = 0;
        for (let k = starts[q]; k < end; k++) total += values[k] * given[row + columns[k]];
        out[q * elements + e] = total;
      } else
        for (let k = starts[q], value = given[q * elements + e] - offset; k < end; k++)
          out[row + columns[k]] += values[k] * value;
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
    starts: Int32Array.of(0, ...Int32Array.from(kept, ({ length }) => (end += length))),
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
  const back = table.map(() => new Map<number, number>());
  for (const { factor, axes, rows } of parts) {
    const degrees = new Map(axes.map(({ coordinate, degree }) => [coordinate, degree]));
    const resolved = [...terms.keys()].filter((t) =>
      terms[t].every(({ coordinate, degree }) => degree <= (degrees.get(coordinate) ?? 0)),
    );
    tensorRule(axes.map(({ rule }) => rule)).weights.forEach((weight, i) => {
      for (const t of resolved)
        back[rows[i]].set(t, (back[rows[i]].get(t) ?? 0) + factor * weight * table[rows[i]][t]);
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
  for (let row = 0; row < out.length; row += terms) {
    for (let n = 0; n < values.length; n++) {
      const i = row + indices[3 * n];
      const j = row + indices[3 * n + 1];
      out[row + indices[3 * n + 2]] += values[n] * (a[i] * b[j] + a[j] * b[i]);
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
