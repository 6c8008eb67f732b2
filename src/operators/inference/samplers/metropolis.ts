import type { Context } from "../../../graph/context.js";
import { dimensionOf } from "../../../graph/inputs.js";
import { defineOperator } from "../../../graph/operator.js";
import { integer, optional } from "../../../graph/params.js";
import { array } from "../../../graph/types.js";
import { sum } from "../../../numerics/linear/vectors.js";
import type { Chain, Gaussian } from "../../../numerics/samplers/metropolis.js";
import { distanceToNearest, knownPlaces, spreadOut } from "../../../numerics/samplers/scouts.js";
import { fit, type Fit } from "../likelihood/fit.js";
import { candidateStarts, start, type Start } from "../starts.js";
import { compileTarget } from "../target.js";
import { ChainRunner, newLedger, samplerFailures } from "./chain-runner.js";
import {
  CANDIDATES_PER_SCOUT,
  chainsType,
  runChains,
  sendScouts,
  summariseRun,
  type Progress,
} from "./chains.js";
import { drawing, scouting, tuning } from "./tasks.js";

const SCOUTS = 16;

type State = Progress<Chain> & { places: Gaussian[] };

async function warmUp(
  plan: { fit: Fit; chains: number; warmup: number; start?: Start },
  runner: ChainRunner,
  context: Context,
): Promise<State> {
  const { fit, chains, warmup, start } = plan;
  const ledger = newLedger();
  const starts = await candidateStarts(fit, start, SCOUTS, CANDIDATES_PER_SCOUT, context);
  const scouts = await sendScouts(
    plan,
    starts,
    scouting,
    { steps: Math.ceil(warmup / 4) },
    [runner, ledger],
    context,
  );
  const apart = spreadOut(scouts, chains, (a, b) => distanceToNearest(a.centre, [b]));
  const tuned = await runner.all(
    tuning,
    apart.map((chain) => ({ chain: { ...chain, random: context.engine.freshKey() }, steps: warmup })),
    ledger,
  );
  const places = knownPlaces(tuned, scouts);
  // A chain in a minor mode needs some jumps to leave it before its draws count.
  const settled = await runner.all(
    drawing,
    tuned.map((chain) => ({ chain, places, draws: 1, thin: Math.ceil(warmup / 10) })),
    ledger,
  );
  return {
    chains: settled.map(({ chain }) => chain),
    places,
    kept: [],
    done: 0,
    ledger,
    failedEarly: ledger.failed,
  };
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
          chains.map((chain) => ({ chain, places, draws, thin })),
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
