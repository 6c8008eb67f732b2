import type { Context } from "../../../graph/context.js";
import { dimensionOf } from "../../../graph/inputs.js";
import { defineOperator } from "../../../graph/operator.js";
import { integer, optional } from "../../../graph/params.js";
import { array } from "../../../graph/types.js";
import { sum } from "../../../numerics/linear/vectors.js";
import type { Chain, Gaussian } from "../../../numerics/samplers/metropolis.js";
import { placesFor } from "../../../numerics/samplers/scouts.js";
import { fit, type Fit } from "../likelihood/fit.js";
import { candidateStarts, start, type Start } from "../starts.js";
import { compileTarget } from "../target.js";
import { ChainRunner, newLedger, samplerFailures } from "./chain-runner.js";
import {
  CANDIDATES_PER_SCOUT,
  chainsType,
  newProgress,
  runChains,
  sendScouts,
  summariseRun,
  type Progress,
} from "./chains.js";
import { drawing, scouting, tuning } from "./tasks.js";

const SCOUTS = 16;

/** Each chain has its own places to jump to. */
type State = Progress<Chain> & { places: Gaussian[][] };

async function warmUp(
  plan: { fit: Fit; chains: number; warmup: number; start?: Start },
  runner: ChainRunner,
  context: Context,
): Promise<State> {
  const { fit, warmup, start } = plan;
  const ledger = newLedger();
  const candidates = await candidateStarts(fit, start, SCOUTS, CANDIDATES_PER_SCOUT, context);
  const { starts, census } = await sendScouts(
    plan,
    candidates,
    scouting,
    { steps: Math.ceil(warmup / 4) },
    [runner, ledger],
    context,
  );
  const tuned = await runner.all(
    tuning,
    starts.map((chain) => ({ chain, steps: warmup })),
    ledger,
  );
  // Chains that shared a part of the peaks would agree about that part, and R-hat could not tell. So they share all or none.
  const isShared = census.peaks.length > 1 && census.isComplete;
  const shared = isShared ? [...tuned, ...census.peaks.map(([{ chain }]) => chain)] : [];
  const places = tuned.map((chain) => placesFor(chain, shared));
  // A chain in a minor mode needs some jumps to leave it before its draws count.
  const settled = await runner.all(
    drawing,
    tuned.map((chain, c) => ({ chain, places: places[c], draws: 1, thin: Math.ceil(warmup / 10) })),
    ledger,
  );
  const chains = settled.map(({ chain }) => chain);
  return { ...newProgress(chains, census, ledger), places };
}

export const metropolis = defineOperator({
  summary: "Samples a posterior by adaptive Metropolis chains.",
  details:
    "`mean`, `sd`, `q05`, `q50`, `q95`, `rhat`, `ess_bulk`, `ess_tail`, `mcse` and `geweke` are records by input, and `cov` is a matrix. `draws` is a table, written to " +
    "files. Warnings say when split R-hat is above 1.01 or an effective sample size is below 400.",
  params: {
    fit,
    chains: integer({ within: [1, 1000], default: 4 }),
    draws: integer({ within: [20, Infinity], default: 5000, doc: "Kept from each chain." }),
    warmup: optional(
      integer({
        within: [0, 1e7],
        doc: "Steps in which each chain tunes its proposal: 100 d² for d inputs, from 4,000 to 250,000.",
      }),
    ),
    thin: optional(integer({ within: [1, Infinity], doc: "Steps for each kept draw: d / 2, rounded up." })),
    start,
    on_failure: samplerFailures,
  },
  example: {
    study: "p ~ Beta(2, 2)\nmetropolis(likelihood([0.5, 1.5], Exponential(rate = p))).rhat.p",
    gives: 1,
    within: 0.01,
  },
  returns: (args) => chainsType(args.fit, args, { acceptance: array() }),
  async run(args, context) {
    const dimension = dimensionOf(args.fit.inputs);
    const {
      thin = Math.ceil(dimension / 2),
      warmup = Math.min(Math.max(100 * dimension ** 2, 4000), 250_000),
    } = args;
    const runner = new ChainRunner(args, [compileTarget(args.fit, context.engine)], context);
    const state = await runChains(
      () => warmUp({ ...args, warmup }, runner, context),
      { warmup: 0, total: args.draws },
      ({ chains, places, ledger }, draws) =>
        runner.all(
          drawing,
          chains.map((chain, c) => ({ chain, places: places[c], draws, thin })),
          ledger,
        ),
      context,
    );
    const { result } = await summariseRun(args.fit, state, ["lp", "acceptance_rate"], runner, context);
    const { acceptance_rate } = result.chains.statistics;
    return { ...result, acceptance: sum(acceptance_rate) / acceptance_rate.length };
  },
  figures: async () => (await import("../../figures/posterior.js")).sampledFigures,
});
