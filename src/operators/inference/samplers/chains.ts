// What the methods that run Markov chains share.
import type { Context } from "../../../graph/context.js";
import type { RecordType, TypeLike } from "../../../graph/types.js";
import { brief, code, list } from "../../../messages/wording.js";
import { column, concatenate } from "../../../numerics/linear/vectors.js";
import type { Kept } from "../../../numerics/samplers/metropolis.js";
import { successful, type Scout, type ScoutOrders } from "../../../numerics/samplers/scouts.js";
import { CHAIN_STATISTICS, type ChainSummary } from "../../../numerics/statistics/chains.js";
import type { Fit } from "../likelihood/fit.js";
import { posteriorType, summarise, type Summary } from "../posterior/summary.js";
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

/** Sends scouts out from the prior, and gives the chains of those that did well, best first. */
export async function sendScouts<Own extends { position: Float64Array }, Orders>(
  { fit, start }: { fit: Fit; start?: Start },
  { candidates, widths }: Starts,
  task: ChainTask<Omit<ScoutOrders, "steps"> & Orders, Scout<Own> | undefined>,
  extra: Orders,
  [runner, ledger]: [ChainRunner, Ledger],
  context: Context,
): Promise<Own[]> {
  const orders = candidates.map((own) => ({
    candidates: own,
    widths,
    random: context.engine.freshKey(),
    ...extra,
  }));
  const found = (await runner.all(task, orders, ledger)).filter((scout) => scout !== undefined);
  if (found.length === 0) throw await runner.noStart(fit, candidates[0], start ? "start" : "fit", ledger);
  return successful(found);
}

/** Chains on their way, as a checkpoint holds them. */
export interface Progress<Own> {
  chains: Own[];
  kept: Kept[][];
  done: number;
  ledger: Ledger;
  failedEarly: number;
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

/** The fields of `chainsType`, and the statistics by name. */
export async function summariseRun(
  fit: Fit,
  { kept, ledger, failedEarly }: Progress<unknown>,
  names: readonly string[],
  runner: ChainRunner,
  context: Context,
): Promise<Summary> {
  await runner.warnOfFailures(ledger, failedEarly);
  const [positions, table] = (["positions", "statistics"] as const).map((part) =>
    concatenate(kept.flat().map((own) => own[part])),
  );
  const statistics = Object.fromEntries(names.map((name, k) => [name, column(table, names.length, k)]));
  const summary = await summarise(
    fit,
    positionsDesign(fit.inputs, positions),
    { chains: kept.length, statistics },
    context,
  );
  warnOfPoorMixing(summary.moving, context);
  return summary;
}

/** The limits that Vehtari and others (2021) advise. */
const HIGHEST_RHAT = 1.01;
const LEAST_ESS = 400;

function warnOfPoorMixing(rows: (ChainSummary & { label: string })[], context: Context): void {
  const naming = (picked: typeof rows): string =>
    list(
      picked.map(({ label }) => code(label)),
      "and",
      4,
    );
  const apart = rows.filter(({ rhat }) => !(rhat <= HIGHEST_RHAT));
  const scarce = rows.filter(({ ess_bulk, ess_tail }) => !(Math.min(ess_bulk, ess_tail) >= LEAST_ESS));
  if (apart.length > 0) {
    const worst = brief(
      apart.reduce((most, { rhat }) => Math.max(most, rhat), 0),
      4,
    );
    context.warn(
      "chains-not-mixed",
      `The chains disagree about ${naming(apart)} (R-hat up to ${worst}, above ${HIGHEST_RHAT}). Do not trust this posterior: raise \`warmup\` and \`draws\`.`,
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
