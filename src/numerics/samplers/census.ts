// What independent searches of a density say about its peaks, and about those that none of them found.

/** Where one search ended. */
export interface Find {
  position: Float64Array;
  /** The log density there; for a chain, its mean. */
  level: number;
  /** A rough log of the mass around it, up to a constant that all finds share. */
  logMass: number;
  /** The squared distance to a point, in the standard deviations that the search saw. */
  distanceTo(point: Float64Array): number;
}

/** The log densities at some points. */
export type Probe = (points: Float64Array[]) => Promise<Float64Array>;

/** How far apart two searches of one peak may end: in squared distance, and in level. */
export interface Scatter {
  distance: number;
  level: number;
}

/** A chain ends anywhere in its peak's typical set. */
export function scatterOfChains(dimension: number): Scatter {
  return { distance: 10 + 4 * dimension, level: 3 + Math.sqrt(dimension) };
}

export const SCATTER_OF_CLIMBS: Scatter = { distance: 0.01, level: 0.01 };

/** Where a line from a find to a higher one is probed. A valley is often close to the lower. */
const STOPS = [0, 0.03, 0.11, 0.27, 0.5, 0.79, 1];
const NEIGHBOURS = 3;

function hasValley(levels: Float64Array, depth: number): boolean {
  const floor = Math.min(levels[0], levels.at(-1)!) - depth;
  return !levels.every((level) => level >= floor);
}

/**
 * Groups the finds by peak, the highest first. A find belongs with a higher one nearby unless a valley lies between
 * them (Ursem's hill-valley test), so a search that had not yet arrived does not count as a peak.
 */
export async function groupByPeak<Own extends Find>(
  finds: Own[],
  scatter: Scatter,
  probe: Probe,
): Promise<Own[][]> {
  const ranked = finds.toSorted((a, b) => b.level - a.level);
  const higher = ranked.map((find, i) =>
    ranked
      .slice(0, i)
      .map((other) => ({
        other,
        distance: Math.max(find.distanceTo(other.position), other.distanceTo(find.position)),
      }))
      .sort((a, b) => a.distance - b.distance),
  );
  const parents = higher.map(([nearest]) =>
    nearest?.distance < scatter.distance ? nearest.other : undefined,
  );
  for (let rank = 0; rank < NEIGHBOURS; rank++) {
    const open = [...ranked.keys()].filter((i) => !parents[i] && rank < i);
    if (open.length === 0) break;
    const levels = await probe(
      open.flatMap((i) => {
        const to = higher[i][rank].other.position;
        return STOPS.map((stop) => ranked[i].position.map((from, j) => from + stop * (to[j] - from)));
      }),
    );
    open.forEach((i, k) => {
      const line = levels.subarray(k * STOPS.length, (k + 1) * STOPS.length);
      if (!hasValley(line, scatter.level)) parents[i] = higher[i][rank].other;
    });
  }
  const peaks: Own[][] = [];
  ranked.forEach((find, i) => {
    const peak = peaks.find((members) => members.includes(parents[i]!));
    if (peak) peak.push(find);
    else peaks.push([find]);
  });
  return peaks;
}

export interface Census<Own extends Find> {
  /** The finds at each peak that holds enough mass to matter, the highest first. */
  peaks: Own[][];
  /** How many peaks were met in all, and by how many searches. */
  met: number;
  searches: number;
  /** How many of those reached the highest peak, or one as high. */
  hits: number;
  /** So many did that a higher peak of like width would have been found too. */
  isConfirmed: boolean;
  /** Hardly any peak that matters was found only once, so hardly any was not found at all (Good 1953). */
  isComplete: boolean;
}

/** A peak as easy to find as the best is missed, while that is hit so often, once in 2^8 times. */
const MOST_HITS = 8;
/** Among this many peaks, a narrower one than those that were met is likely. */
export const MANY_PEAKS = 5;

export function takeCensus<Own extends Find>(all: Own[][], scatter: Scatter): Census<Own> {
  const [[best]] = all;
  const masses = all.map((members) => Math.max(...members.map(({ logMass }) => logMass)));
  // A mass is a rougher guess in more dimensions.
  const floor = Math.max(...masses) - 7 - best.position.length / 2;
  const peaks = all.filter((_, k) => k === 0 || masses[k] > floor);
  const singles = peaks.filter((members) => members.length === 1).length;
  const isComplete = peaks.length === 1 || singles <= 0.05 * peaks.flat().length;
  // Equal peaks vouch for each other, as the parts of a ridge do. Among many of every height, equals are chance.
  const isRugged = !isComplete && all.length - peaks.length >= MANY_PEAKS;
  const equals = isRugged ? [all[0]] : all.filter(([{ level }]) => level >= best.level - scatter.level);
  const hits = equals.flat().length;
  return {
    peaks,
    met: all.length,
    searches: all.flat().length,
    hits,
    isConfirmed: all.length === 1 || hits >= Math.min(2 + all.length, MOST_HITS),
    isComplete,
  };
}
