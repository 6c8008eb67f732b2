// The points of a limit-state surface that lie nearest the origin of standard normal space.
import { concatenate, sum } from "../linear/vectors.js";
import { normalLogCdf } from "../special/normal.js";
import { FARTHEST, isNear, norm, type DesignPoint, type HalfSpace, type LimitState } from "./limit-state.js";
import { polished } from "./polish.js";
import { search } from "./search.js";
import { descend, strayness, wideHits } from "./strays.js";

/** A point counts if its half-space holds this share of the nearest one's probability. */
const SIGNIFICANT = 0.01;
/** The hunt for stray parts of the event ends when so many in a row have led to nothing new. */
const FRUITLESS_DESCENTS = 3;

export function probabilityOf({ distance }: HalfSpace): number {
  return Math.exp(normalLogCdf(-distance));
}

export interface Plan {
  dimension: number;
  /** Rows of standard normal scores. Each gives the direction of one more start. */
  starts: Float64Array[];
  /** So many of them are all tried, and the others for as long as new points may turn up. */
  least: number;
  /** More such rows, to be spread widely. */
  scouts: Float64Array[];
  mostRuns?: number;
}

export interface Findings {
  /** The nearest first. */
  points: DesignPoint[];
  /** Those too far out to count beside the nearest. */
  minor: DesignPoint[];
  /** The share of the searches that met a point which no other met. About as many would meet a new one (Good 1953). */
  unseen: number;
  /** Whether a scout met the event outside the nearest point's half-space. */
  hasStrays: boolean;
  /** Ordinary draws often lie in the event, though it is far from the origin. Then design points say little of it. */
  isOriginUntypical: boolean;
}

/** The distinct points so far, and how many searches have met each. */
class Tally {
  readonly found: DesignPoint[] = [];
  private readonly visits = new Map<DesignPoint, number>();

  constructor(
    private readonly g: LimitState,
    private readonly scores: Float64Array[],
  ) {}

  /** Says whether the point is new. */
  async add(reached: DesignPoint | undefined): Promise<boolean> {
    if (!reached || reached.distance > FARTHEST) return false;
    const { found, visits } = this;
    const point = reached.isRough ? await polished(this.g, reached, found, this.scores) : reached;
    const twin = found.findIndex((other) => isNear(point.point, other));
    visits.set(point, (visits.get(found[twin]) ?? 0) + 1);
    if (twin < 0) found.push(point);
    else if (point.distance < found[twin].distance + (point.isRough ? 0 : 0.01)) found[twin] = point;
    else visits.set(found[twin], visits.get(point)!);
    found.sort((p, q) => p.distance - q.distance);
    return twin < 0;
  }

  findings(): Pick<Findings, "points" | "minor" | "unseen"> {
    const { found } = this;
    const points = found.filter(
      ({ distance }) => normalLogCdf(-distance) >= normalLogCdf(-found[0].distance) + Math.log(SIGNIFICANT),
    );
    const counts = points.map((point) => this.visits.get(point)!);
    return {
      points,
      minor: found.slice(points.length),
      unseen: points.length > 1 ? counts.filter((count) => count === 1).length / sum(counts) : 0,
    };
  }
}

/** The first lies opposite the nearest point. */
function startFrom(scores: Float64Array, isFirst: boolean, nearest?: DesignPoint): Float64Array {
  if (isFirst && nearest) return nearest.normal.map((part) => -part * Math.max(nearest.distance, 1));
  const dimension = scores.length;
  // Among many inputs, a start must lie far out for the few that matter to be large.
  const radius =
    Math.max(1, (nearest?.distance ?? 3) / Math.sqrt(Math.min(dimension, 4))) * Math.sqrt(dimension);
  const length = norm(scores);
  return scores.map((score) => radius * (score / length));
}

async function followStrays(g: LimitState, hits: Float64Array[], most: number, tally: Tally): Promise<void> {
  let left = hits;
  for (let tried = 0, fruitless = 0; tried < most && fruitless < FRUITLESS_DESCENTS; tried++) {
    const ranked = left
      .map((hit) => ({ hit, gap: Math.min(strayness(hit, tally.found), FARTHEST) }))
      .filter(({ gap }) => gap > 0.01)
      .sort((p, q) => q.gap - p.gap || norm(p.hit) - norm(q.hit));
    if (ranked.length === 0) return;
    left = ranked.slice(1).map(({ hit }) => hit);
    const point = await descend(g, ranked[0].hit, tally.found);
    fruitless = (await tally.add(point)) && !point!.isRough ? 0 : fruitless + 1;
  }
}

/** Among many inputs, every draw lies far from the origin, and a sum of squares is nowhere near its value there. */
async function isOriginUntypical(
  g: LimitState,
  scores: Float64Array[],
  nearest?: DesignPoint,
): Promise<boolean> {
  if (scores.length === 0 || !nearest || nearest.distance < 2.5) return false;
  const values = await g(concatenate(scores.slice(0, 16)));
  return values.filter((value) => value <= 0).length > values.length / 3;
}

/** Past so many runs it gives NaN, which ends any search. */
function rationed(g: LimitState, dimension: number, runs: number): LimitState {
  let left = runs;
  return async (points) => {
    const rows = points.length / dimension;
    left -= rows;
    return left >= 0 ? g(points) : new Float64Array(rows).fill(NaN);
  };
}

/** The origin must lie outside the event. */
export async function designPoints(limitState: LimitState, plan: Plan): Promise<Findings> {
  const { dimension, starts, least, scouts, mostRuns = Infinity } = plan;
  const g = rationed(limitState, dimension, mostRuns);
  const tally = new Tally(g, scouts);
  const { found } = tally;
  const tryStart = async (k: number): Promise<boolean> =>
    tally.add(await search(g, startFrom(starts[k], k === 0, found[0]), found));
  await tally.add(await search(g, new Float64Array(dimension), found));
  for (let k = 0; k < least; k++) await tryStart(k);
  if (await isOriginUntypical(g, scouts, found[0]))
    return { ...tally.findings(), hasStrays: true, isOriginUntypical: true };
  const hits = await wideHits(g, scouts, found[0]?.distance ?? 5);
  await followStrays(g, hits, least, tally);
  if (found.length === 0) await followStrays(g, await wideHits(g, scouts, FARTHEST), least, tally);
  for (let k = least; k < starts.length && tally.findings().unseen >= 0.01; k++) await tryStart(k);
  const hasStrays = hits.some((hit) => strayness(hit, found.slice(0, 1)) > 1e-4);
  return { ...tally.findings(), hasStrays, isOriginUntypical: false };
}
