// Follows rays out of a cloud of draws, to find the directions in which a density has no finite mass.
import { mlMatrix } from "../linear/library.js";
import { covarianceOf } from "../linear/square-roots.js";
import { column } from "../linear/vectors.js";
import { meanAndVariance } from "../statistics/moments.js";
import type { Probe } from "./census.js";

export interface Cloud {
  /** A row for each draw. */
  positions: Float64Array;
  /** A point of high density. */
  peak: Float64Array;
}

/** A coordinate that no prior holds back. It may be the logarithm of a distance from a bound. */
export interface Unbounded {
  index: number;
  isLogarithm: boolean;
}

/** A ray is first probed at this many times the cloud's own reach. Nearly all end there. */
const NEAR = 10;
/** It is followed for this many decades more. A plateau too low to matter by then does no harm to the peak's draws. */
const DECADES = 16;
/** A fall in log density that is no more than chance. */
const SLACK = 3;
/** A draw this large, or the logarithm of one, has run away. */
const RUNAWAY = 1e120;
const MOST_OBLIQUE = 100;

interface Ray {
  /** The coordinates that it changes much. */
  moved: number[];
  /** The point that lies 10^decades times beyond the first probe. */
  at(decades: number): Float64Array;
}

function reachOf(values: Float64Array, from: number): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value - from)), 0);
}

/** Both ways along each coordinate, and away from the origin, which is where separated classes pull a regression. */
function exactRays({ positions, peak }: Cloud, unbounded: Unbounded[]): Ray[] {
  const reaches = unbounded.map(({ index }) => reachOf(column(positions, peak.length, index), peak[index]));
  const axes = unbounded.flatMap(({ index, isLogarithm }, k) =>
    [-1, 1].map((side) => ({
      moved: [index],
      at(decades: number): Float64Array {
        const near = NEAR * reaches[k];
        const distance = isLogarithm ? Math.min(near, 30) + decades * Math.LN10 : near * 10 ** decades;
        return peak.with(index, peak[index] + side * distance);
      },
    })),
  );
  const moved = unbounded.filter(({ isLogarithm }) => !isLogarithm).map(({ index }) => index);
  if (moved.length < 2) return axes;
  const at = (decades: number): Float64Array =>
    peak.map((own, j) => (moved.includes(j) ? own * NEAR * 10 ** decades : own));
  return moved.some((j) => peak[j] !== 0) ? [...axes, { moved, at }] : axes;
}

/** The axes of the cloud's correlations along which it is longest. They are known too roughly to be followed far. */
function obliqueRays({ positions, peak }: Cloud, unbounded: Unbounded[]): Ray[] {
  if (unbounded.length < 2 || unbounded.length > MOST_OBLIQUE) return [];
  const columns = unbounded.map(({ index }) => column(positions, peak.length, index));
  const moments = columns.map(meanAndVariance);
  const sds = moments.map(({ variance }) => Math.sqrt(variance) || 1);
  const scores = columns.map((own, k) => own.map((x) => (x - moments[k].mean) / sds[k]));
  const { EigenvalueDecomposition, Matrix } = mlMatrix();
  const { eigenvectorMatrix, realEigenvalues } = new EigenvalueDecomposition(
    Matrix.from1DArray(scores.length, scores.length, [...covarianceOf(scores)]),
    { assumeSymmetric: true },
  );
  return realEigenvalues.flatMap((total, rank) => {
    if (!(total > 1.2 * scores[0].length)) return [];
    const axis = eigenvectorMatrix.getColumn(rank);
    const along = scores[0].map((_, row) =>
      axis.reduce((sum, weight, k) => sum + weight * scores[k][row], 0),
    );
    const moved = unbounded.filter((_, k) => axis[k] ** 2 > 0.1 / axis.length).map(({ index }) => index);
    return [-1, 1].map((side) => {
      const distance = side * NEAR * reachOf(along, 0);
      const point = peak.slice();
      unbounded.forEach(({ index }, k) => {
        if (moved.includes(index)) point[index] += distance * axis[k] * sds[k];
      });
      return { moved, at: () => point };
    });
  });
}

function hasRunAway({ positions, peak }: Cloud, { index, isLogarithm }: Unbounded): boolean {
  return !(reachOf(column(positions, peak.length, index), 0) < (isLogarithm ? Math.log(RUNAWAY) : RUNAWAY));
}

/** The indices of the coordinates along which the mass goes on without end. */
export async function openCoordinates(cloud: Cloud, unbounded: Unbounded[], probe: Probe): Promise<number[]> {
  const runaways = unbounded.filter((own) => hasRunAway(cloud, own));
  if (runaways.length > 0) return runaways.map(({ index }) => index);

  const oblique = obliqueRays(cloud, unbounded);
  const exact = exactRays(cloud, unbounded);
  const [top, ...near] = await probe([cloud.peak, ...[...oblique, ...exact].map((ray) => ray.at(0))]);
  const ridges = oblique.filter((_, k) => near[k] > top - SLACK);
  const reach = DECADES * Math.LN10;
  const followed = exact.filter((_, k) => near[oblique.length + k] > top - SLACK - reach);
  const far = followed.length
    ? await probe(followed.flatMap((ray) => [ray.at(DECADES / 2), ray.at(DECADES)]))
    : [];
  const open = followed.filter(({ moved }, k) => {
    // The mass in a decade. The density of a logarithm is that already.
    const widening = unbounded.some(({ index, isLogarithm }) => isLogarithm && index === moved[0])
      ? 0
      : reach;
    const [middle, last] = [far[2 * k] + widening / 2, far[2 * k + 1] + widening];
    return last > middle - 1 && last > top - 2 * SLACK;
  });
  // A ray that changes several coordinates would also name those that are merely carried along.
  const single = open.filter(({ moved }) => moved.length === 1);
  return (single.length > 0 ? [...single, ...ridges] : [...open, ...ridges]).flatMap(({ moved }) => moved);
}
