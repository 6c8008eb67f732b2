// Looks for the posterior's peaks. It costs one round of searches, unless those end at different peaks.
import type { Context } from "../../graph/context.js";
import { Quantity } from "../../graph/quantity.js";
import { count } from "../../messages/wording.js";
import { concatenate } from "../../numerics/linear/vectors.js";
import {
  groupByPeak,
  MANY_PEAKS,
  takeCensus,
  type Census,
  type Find,
  type Probe,
  type Scatter,
} from "../../numerics/samplers/census.js";
import { hasEnd } from "../laws/edges.js";
import { byCoordinate } from "../surrogates/germs.js";
import { drawStarts, fixesAll, type Start } from "./starts.js";
import { logPosterior, targetDesign, type Coordinates } from "./target.js";

/** In each further round, so many searches each set out from the best of so many draws of the prior. */
const FURTHER_SEARCHES = 8;
const SCREENED = [80, 640, 5120, 20_480];
/** No round holds more numbers than this. */
const MOST_NUMBERS = 4e6;
/** The logarithm of a value that no search means. */
const RUNAWAY = 115;

async function logDensities(
  fit: Quantity,
  rows: Float64Array,
  { engine }: Context,
  coordinates?: Coordinates,
): Promise<Float64Array> {
  const design = targetDesign(fit.inputs, rows, coordinates);
  const levels = await engine.explore(Quantity.of(logPosterior(fit, design, coordinates)), design);
  return levels.map((level) => (level < Infinity ? level : -Infinity));
}

export function probeOf(fit: Quantity, context: Context, coordinates?: Coordinates): Probe {
  return (points) => logDensities(fit, concatenate(points), context, coordinates);
}

async function screenedStarts(
  { fit, start }: { fit: Quantity; start?: Start },
  each: number,
  context: Context,
): Promise<Float64Array[]> {
  const { values, widths } = await drawStarts(fit, start, FURTHER_SEARCHES * each, context);
  const levels = await logDensities(fit, values, context);
  return Array.from({ length: FURTHER_SEARCHES }, (_, k) => {
    const own = levels.subarray(k * each, (k + 1) * each);
    const best = k * each + own.indexOf(own.reduce((most, level) => Math.max(most, level)));
    return values.slice(best * widths.length, (best + 1) * widths.length);
  });
}

/**
 * Under a half-bounded `Flat` prior a search that starts on a plateau, however low, climbs on until floating point
 * ends. That is no peak. Whether the plateau matters is judged later, from a real one.
 */
function withoutRunaways<Own extends Find>({ inputs }: Quantity, finds: Own[]): Own[] {
  const isOpen = byCoordinate(inputs, ({ law }) => [law.improper && hasEnd(law)]);
  const kept = finds.filter(({ position }) => !position.some((z, j) => isOpen[j] && z > RUNAWAY));
  return kept.length > 0 ? kept : finds;
}

/**
 * Goes on from the `first` finds, with starts that are chosen from ever more draws, until the highest peak has been
 * reached often enough. `search` makes one search from each set of candidates, and leaves out any that cannot start.
 */
export async function searchPeaks<Own extends Find>(
  plan: { fit: Quantity; start?: Start },
  first: Own[],
  search: (candidates: Float64Array[]) => Promise<Own[]>,
  scatter: Scatter,
  context: Context,
): Promise<Census<Own>> {
  const probe = probeOf(plan.fit, context);
  const finds = [...first];
  const survey = async (): Promise<Census<Own>> =>
    takeCensus(await groupByPeak(withoutRunaways(plan.fit, finds), scatter, probe), scatter);
  let census = await survey();
  // A full `start` says which peak is meant.
  if (fixesAll(plan.fit.inputs, plan.start)) return { ...census, isConfirmed: true };

  const affordable = Math.ceil(MOST_NUMBERS / FURTHER_SEARCHES / first[0].position.length);
  let hasRisen = true;
  for (const each of SCREENED) {
    const mayRise = hasRisen && census.met >= MANY_PEAKS;
    if (census.isConfirmed && census.isComplete && !mayRise) break;
    // The last round is dear, and is for a best peak that only screening finds.
    if (each === SCREENED.at(-1) && (census.isConfirmed || isAmong(first, census))) break;
    const { level } = census.peaks[0][0];
    finds.push(...(await search(await screenedStarts(plan, Math.min(each, affordable), context))));
    census = await survey();
    hasRisen = census.peaks[0][0].level > level + scatter.level;
  }
  return census;
}

function isAmong<Own extends Find>(finds: Own[], { peaks: [highest] }: Census<Own>): boolean {
  return highest.some((find) => finds.includes(find));
}

/** What a warning needs of a census, as plain data for a checkpoint. */
export type SearchRecord = Pick<Census<Find>, "met" | "searches" | "hits" | "isConfirmed">;

export function recordOfSearch({ met, searches, hits, isConfirmed }: SearchRecord): SearchRecord {
  return { met, searches, hits, isConfirmed };
}

export function warnOfMissedPeaks(
  { met, searches, hits, isConfirmed }: SearchRecord,
  context: Context,
  mend = "Narrow the priors, or give a `start` near the right peak.",
): void {
  if (isConfirmed) return;
  context.warn(
    "search-incomplete",
    `The posterior has many peaks, and the search may have missed the highest: ${searches} searches ended at ${count(met, "peak")}, and only ${hits} reached the best of those. ${mend}`,
  );
}
