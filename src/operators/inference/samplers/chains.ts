// What the methods that run Markov chains share.
import type { Context } from "../../../graph/context.js";
import type { RecordType, TypeLike } from "../../../graph/types.js";
import { brief, code, list } from "../../../messages/wording.js";
import { column, concatenate } from "../../../numerics/linear/vectors.js";
import { scatterOfChains, type Census } from "../../../numerics/samplers/census.js";
import type { Kept } from "../../../numerics/samplers/metropolis.js";
import {
  findOf,
  startsApart,
  type Placed,
  type Scout,
  type ScoutFind,
  type ScoutOrders,
} from "../../../numerics/samplers/scouts.js";
import { CHAIN_STATISTICS, type ChainSummary } from "../../../numerics/statistics/chains.js";
import type { Fit } from "../likelihood/fit.js";
import { massAtEdges, warnOfImproper, warnOfLongTails, warnOfLostMass } from "../posterior/limits.js";
import { posteriorType, summarise, type Summary } from "../posterior/summary.js";
import { warnOfRoughMeans } from "../posterior/trust.js";
import { recordOfSearch, searchPeaks, warnOfMissedPeaks, type SearchRecord } from "../search.js";
import { startBindings, type Start, type Starts } from "../starts.js";
import { positionsDesign } from "../target.js";
import type { ChainRunner, Ledger } from "./chain-runner.js";
import type { ChainTask } from "./tasks.js";

export const CANDIDATES_PER_SCOUT = 200;

export function chainsType(
  fit: Fit,
  { chains, draws, start }: { chains: number; draws: number; start?: Start },
  extra: Record<string, TypeLike>,
): RecordType {
  startBindings(fit.inputs, start);
  return posteriorType(fit.inputs, chains * draws, "draws", CHAIN_STATISTICS, extra);
}

/** Sends scouts out from the prior, and gives a different one for each chain to go on from. */
export async function sendScouts<Own extends Placed, Orders>(
  plan: { fit: Fit; chains: number; start?: Start },
  { candidates, widths }: Starts,
  task: ChainTask<Omit<ScoutOrders, "steps"> & Orders, Scout<Own> | undefined>,
  extra: Orders,
  [runner, ledger]: [ChainRunner, Ledger],
  context: Context,
): Promise<{ starts: Own[]; census: Census<ScoutFind<Own>> }> {
  const send = async (each: Float64Array[]): Promise<ScoutFind<Own>[]> => {
    const orders = each.map((own) => ({
      candidates: own,
      widths,
      random: context.engine.freshKey(),
      ...extra,
    }));
    const scouts = await runner.all(task, orders, ledger);
    return scouts.filter((scout) => scout !== undefined).map(findOf);
  };
  const first = await send(candidates);
  if (first.length === 0)
    throw await runner.noStart(plan.fit, candidates[0], plan.start ? "start" : "fit", ledger);
  const census = await searchPeaks(plan, first, send, scatterOfChains(widths.length), context);
  const starts = startsApart(census.peaks, plan.chains);
  // Where scouts are too few, new ones wander off from them, each on its own random stream.
  const origins = Array.from(
    { length: plan.chains - starts.length },
    (_, k) => starts[k % starts.length].position,
  );
  starts.push(...(await send(origins)));
  return { starts: starts.map(({ chain }) => chain), census };
}

/** Chains on their way, as a checkpoint holds them. */
export interface Progress<Own> {
  chains: Own[];
  kept: Kept[][];
  done: number;
  ledger: Ledger;
  failedEarly: number;
  search: SearchRecord;
  /** How many peaks matter. */
  peaks: number;
}

export function newProgress<Own>(
  chains: Own[],
  census: Census<ScoutFind<Own>>,
  ledger: Ledger,
): Progress<Own> {
  return {
    chains,
    kept: [],
    done: 0,
    ledger,
    failedEarly: ledger.failed,
    search: recordOfSearch(census),
    peaks: census.peaks.length,
  };
}

/**
 * Advances the chains in stretches of about a second, with a checkpoint between two. Where a chain is cut changes
 * none of its numbers. No stretch crosses the end of the `warmup`.
 */
export async function runChains<State extends Progress<unknown>>(
  begin: () => Promise<State>,
  { warmup, total }: { warmup: number; total: number },
  advance: (state: State, length: number) => Promise<(Kept & { chain: State["chains"][number] })[]>,
  { engine }: Context,
): Promise<State> {
  let length = 10;
  return engine.resumable(begin, async (state) => {
    const started = performance.now();
    const taken = Math.min(length, (state.done < warmup ? warmup : total) - state.done);
    const stretches = await advance(state, taken);
    state.chains = stretches.map(({ chain, positions, statistics }, c) => {
      (state.kept[c] ??= []).push({ positions, statistics });
      return chain;
    });
    if ((state.done += taken) <= warmup) state.failedEarly = state.ledger.failed;
    length = Math.ceil(Math.min(8 * length, (taken * 1000) / (performance.now() - started)));
    engine.progress(state.done, total);
    return state.done < total;
  });
}

/** The fields of `chainsType`, and the statistics by name. Of a posterior that is not `isSound`, no other doubt is worth telling. */
export async function summariseRun(
  fit: Fit,
  { kept, ledger, failedEarly, search, peaks }: Progress<unknown>,
  names: readonly string[],
  runner: ChainRunner,
  context: Context,
): Promise<Summary & { isSound: boolean }> {
  const [positions, table] = (["positions", "statistics"] as const).map((part) =>
    concatenate(kept.flat().map((own) => own[part])),
  );
  const statistics = Object.fromEntries(names.map((name, k) => [name, column(table, names.length, k)]));
  const design = positionsDesign(fit.inputs, positions);
  const cloud = { positions, peak: highestDraw(positions, statistics.lp) };
  const isImproper = await warnOfImproper(fit, cloud, context);
  const masses = isImproper ? [] : await massAtEdges(fit, design, context);
  const isSound = !isImproper && !warnOfLostMass(masses, context);
  if (isSound) await runner.warnOfFailures(ledger, failedEarly);
  const summary = await summarise(fit, design, { chains: kept.length, statistics, isSound }, context);
  if (isSound) {
    warnOfMissedPeaks(search, context);
    const isStrained = summary.moving.some((own) => isApart(own) || isScarce(own));
    if (isStrained || statistics.diverging?.includes(1)) warnOfLongTails(masses, context);
    warnOfPoorMixing(summary.moving, adviceOnMixing(fit, peaks), context);
    warnOfRoughMeans(summary, context);
  }
  return { ...summary, isSound };
}

function highestDraw(positions: Float64Array, levels: Float64Array): Float64Array {
  const n = positions.length / levels.length;
  const row = levels.indexOf(levels.reduce((most, level) => Math.max(most, level)));
  return positions.slice(row * n, (row + 1) * n);
}

function adviceOnMixing({ inputs }: Fit, peaks: number): string {
  const advice =
    peaks > 1
      ? "they started at what look like different peaks. Use `smc`, which weighs those, or priors that leave only one"
      : "raise `warmup` and `draws`";
  const hasFlat = inputs.some(({ law }) => law.improper);
  return hasFlat ? `${advice}. Under \`Flat\` priors it may also be improper: try proper ones` : advice;
}

/** The limits that Vehtari and others (2021) advise. */
const HIGHEST_RHAT = 1.01;
const LEAST_ESS = 400;

function isApart({ rhat }: ChainSummary): boolean {
  return !(rhat <= HIGHEST_RHAT);
}

function isScarce({ ess_bulk, ess_tail }: ChainSummary): boolean {
  return !(Math.min(ess_bulk, ess_tail) >= LEAST_ESS);
}

function warnOfPoorMixing(
  rows: (ChainSummary & { label: string })[],
  advice: string,
  context: Context,
): void {
  const naming = (picked: typeof rows): string =>
    list(
      picked.map(({ label }) => code(label)),
      "and",
      4,
    );
  const apart = rows.filter(isApart);
  const scarce = rows.filter(isScarce);
  if (apart.length > 0) {
    const worst = brief(
      apart.reduce((most, { rhat }) => Math.max(most, rhat), 0),
      4,
    );
    context.warn(
      "chains-not-mixed",
      `The chains disagree about ${naming(apart)} (R-hat up to ${worst}, above ${HIGHEST_RHAT}). Do not trust this posterior: ${advice}.`,
    );
  }
  if (scarce.length > 0) {
    const worst = Math.round(
      scarce.reduce((least, { ess_bulk, ess_tail }) => Math.min(least, ess_bulk, ess_tail), Infinity),
    );
    context.warn(
      "few-effective-draws",
      `The draws of ${naming(scarce)} are worth as few as ${worst} independent ones, below ${LEAST_ESS}. Raise \`draws\`.`,
    );
  }
}
