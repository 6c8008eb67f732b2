// A rare component of a mixture, or a rare value, may be missed by every run and still hold most of the variance.
import type { Context } from "../../graph/context.js";
import { storedRow, thinnedDesign, type Design } from "../../graph/design.js";
import { atMedians, coordinatesOf, type RandomInput } from "../../graph/inputs.js";
import type { Law } from "../../graph/law.js";
import { elementLabels } from "../../graph/types.js";
import { equal, exp, select } from "../../kernel/algebra.js";
import { broadcast, countFrom } from "../../kernel/arrays.js";
import { constant, type Expr } from "../../kernel/expr.js";
import { at, concat, reshape } from "../../kernel/layout.js";
import { column, sum } from "../../numerics/linear/vectors.js";
import { fixedDraws } from "./runs.js";

/** A value of one coordinate, and the probability that it stands for. */
export interface Spot {
  coordinate: number;
  label: string;
  value: number;
  weight: number;
}

/** A part that the runs should have met so many times has been met. */
const SURELY_MET = 10;
/** A part above this probability is one of the input's ordinary ones. */
const RARE = 0.05;
const QUANTILES = Array.from({ length: 8 }, (_, k) => (k + 0.5) / 8);
const MOST_SPOTS = 100;
const MOST_RUNS_SEEN = 100_000;

interface Part {
  weight: Expr;
  values: Expr[];
  isAtom: boolean;
}

function partsOf(law: Law): Part[] {
  const { pieces, atoms } = law;
  if (pieces)
    return pieces.map((piece) => ({
      weight: exp(piece.logWeight),
      values: QUANTILES.map((p) => piece.law.quantile(constant(p))),
      isAtom: false,
    }));
  const values = atoms?.values ?? (atoms?.count === 2 ? [0, 1] : []);
  return Array.from(values.length <= MOST_SPOTS ? values : [], (value) => ({
    weight: exp(law.logPdf(constant(value))),
    // The other inputs differ between the runs at one value.
    values: [constant(value), constant(value)],
    isAtom: true,
  }));
}

/** Whether x is farther from the nearest run than that run is from the tenth of all that lie nearest to it. */
function isRemote(x: number, seen: Float64Array): boolean {
  const nearest = seen.reduce((best, own) => (Math.abs(own - x) < Math.abs(best - x) ? own : best));
  const distances = seen.map((own) => Math.abs(own - nearest)).sort();
  return Math.abs(x - nearest) > distances[Math.min(Math.max(5, seen.length / 10) | 0, seen.length - 1)];
}

/** The likeliest places, in the inputs' rare parts, that no run of the design comes near. */
export async function unseenSpots(
  inputs: readonly RandomInput[],
  runs: Design,
  { engine }: Context,
): Promise<Spot[]> {
  const rare: (Spot & { isAtom: boolean })[] = [];
  let first = 0;
  for (const { name, law, coordinates } of inputs) {
    const numbers = (exprs: Expr[]): Float64Array =>
      engine.constant(atMedians(concat(exprs.map((expr) => broadcast(expr, coordinates.shape)))));
    const parts = partsOf(law);
    const weights = parts.length > 0 ? numbers(parts.map(({ weight }) => weight)) : new Float64Array(0);
    const labels = parts.length > 0 ? elementLabels(name, coordinates.shape) : [];
    parts.forEach(({ values, isAtom }, k) => {
      const own = weights.subarray(k * coordinates.size, (k + 1) * coordinates.size);
      const isRare = (weight: number): boolean =>
        weight > 0 && weight <= Math.min(RARE, SURELY_MET / runs.rows.count);
      if (!own.some(isRare)) return;
      numbers(values).forEach((value, i) => {
        const j = i % coordinates.size;
        if (isRare(own[j]))
          rare.push({
            coordinate: first + j,
            label: labels[j],
            value,
            weight: own[j] / values.length,
            isAtom,
          });
      });
    });
    first += coordinates.size;
  }
  if (rare.length === 0) return [];
  const { values, width } = await engine.tabulate(coordinatesOf(inputs), thinnedDesign(runs, MOST_RUNS_SEEN));
  const unseen = rare.filter(({ coordinate, value, isAtom }) => {
    const seen = column(values, width, coordinate);
    return isAtom ? !seen.includes(value) : isRemote(value, seen);
  });
  return unseen.sort((p, q) => q.weight - p.weight).slice(0, MOST_SPOTS);
}

/** A run at each spot, with the other coordinates drawn. */
export function spotDesign(inputs: readonly RandomInput[], spots: Spot[]): Design {
  const count = spots.length;
  const { rows, points, bindings } = fixedDraws(inputs, count);
  const row = storedRow(2);
  const values = Float64Array.from(spots.flatMap(({ coordinate, value }) => [coordinate, value]));
  return {
    rows: { ...rows, table: { values, width: 2, rows: count } },
    points: [row, points[1]],
    bindings: bindings.map(([leaf, drawn], i) => {
      const first = sum(inputs.slice(0, i).map(({ coordinates }) => coordinates.size));
      const isSet = equal(reshape(countFrom(first, leaf.size), leaf.shape), at(row, 0));
      return [leaf, select(isSet, at(row, 1), drawn)];
    }),
  };
}
