import type { Context } from "../../../graph/context.js";
import { dimensionOf } from "../../../graph/inputs.js";
import { defineOperator } from "../../../graph/operator.js";
import { choice, integer, number, optional } from "../../../graph/params.js";
import { array } from "../../../graph/types.js";
import { count, percent } from "../../../messages/wording.js";
import { sum } from "../../../numerics/linear/vectors.js";
import { newChain, type NutsChain } from "../../../numerics/samplers/nuts-chain.js";
import { TRANSITION_STATISTICS } from "../../../numerics/samplers/nuts.js";
import { meanAndVariance } from "../../../numerics/statistics/moments.js";
import { requireContinuous } from "../../surrogates/germs.js";
import { fit } from "../likelihood/fit.js";
import { candidateStarts, start } from "../starts.js";
import { compileGradient } from "../target.js";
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
import { gliding, scoutingByGradient } from "./tasks.js";

const SCOUTS = 12;
const MOST_DENSE = 20;

/** The change of energy between draws over the energy's variance, in the worst chain (Betancourt 2016). */
function energyShare(energy: Float64Array, chains: number): number {
  const shares = Array.from({ length: chains }, (_, c) => {
    const own = energy.subarray((c * energy.length) / chains, ((c + 1) * energy.length) / chains);
    return (
      sum(own.subarray(1).map((value, i) => (value - own[i]) ** 2)) /
      own.length /
      meanAndVariance(own).variance
    );
  });
  return Math.min(...shares);
}

function warnOfPaths(
  { diverging, tree_depth, energy }: Record<string, Float64Array>,
  { chains, max_depth }: { chains: number; max_depth: number },
  context: Context,
): void {
  const divergences = sum(diverging);
  const cut = tree_depth.filter((depth) => depth === max_depth).length / tree_depth.length;
  if (divergences > 0)
    context.warn(
      "divergences",
      `${divergences} of ${count(diverging.length, "transition")} diverged, so the chains may have missed a narrow part of the posterior. Raise \`target_acceptance\`; in a hierarchy, write \`mu + tau * z\` with a standard normal z.`,
    );
  if (cut > 0.1)
    context.warn(
      "paths-cut-short",
      `${percent(cut)} of the paths reached \`max_depth\`, so the chains move slowly. Raise it, or write \`metric = "dense"\`.`,
    );
  if (energyShare(energy, chains) < 0.2)
    context.warn(
      "low-energy-mixing",
      "The chains change their energy too slowly to reach the posterior's tails. Write the priors of scales and hierarchies in standard variables.",
    );
}

export const nuts = defineOperator({
  summary: "Samples a posterior by the No-U-Turn sampler, on the compiler's gradients.",
  details:
    "It gives the fields of `metropolis`, and the number of `divergences`. Short chains first look for good starting points.",
  params: {
    fit,
    chains: integer({ within: [1, 1000], default: 4 }),
    draws: integer({ within: [20, Infinity], default: 1000, doc: "Kept from each chain." }),
    warmup: integer({
      within: [0, 1e7],
      default: 1000,
      doc: "Iterations in which each chain tunes its step and its metric.",
    }),
    start,
    metric: optional(choice(["diagonal", "dense"], { doc: "By default dense for up to 20 inputs." })),
    target_acceptance: number({
      within: [0.3, 0.9999],
      default: 0.85,
      doc: "Higher means shorter steps, and fewer divergences.",
    }),
    max_depth: integer({ within: [1, 20], default: 10, doc: "A path has at most 2^max_depth steps." }),
    on_failure: samplerFailures,
  },
  example: { study: "x ~ Normal(0, 1)\nnuts(likelihood(2, Normal(x, 1))).mean.x", gives: 1, within: 0.08 },
  returns(args) {
    requireContinuous(args.fit.inputs, "fit", "a gradient", "use `metropolis` or `smc`");
    return chainsType(args.fit, args, { acceptance: array(), divergences: array() });
  },
  async run(args, context) {
    const {
      warmup,
      draws,
      max_depth,
      metric = dimensionOf(args.fit.inputs) <= MOST_DENSE ? "dense" : "diagonal",
    } = args;
    const candidates = await candidateStarts(args.fit, args.start, SCOUTS, CANDIDATES_PER_SCOUT, context);
    const runner = new ChainRunner(args, [compileGradient(args.fit, context)], context, {
      scales: candidates.widths,
    });
    const tuning = {
      warmup,
      isDense: metric === "dense",
      acceptance: args.target_acceptance,
      deepest: max_depth,
    };
    const begin = async (): Promise<Progress<NutsChain>> => {
      const ledger = newLedger();
      const { starts, census } = await sendScouts(
        args,
        candidates,
        scoutingByGradient,
        {},
        [runner, ledger],
        context,
      );
      const chains = starts.map(({ position, factor }) =>
        newChain(position, factor, context.engine.freshKey()),
      );
      return newProgress(chains, census, ledger);
    };
    const state = await runChains(
      begin,
      { warmup, total: warmup + draws },
      ({ chains, ledger }, iterations) =>
        runner.all(
          gliding,
          chains.map((chain) => ({ chain, tuning, iterations })),
          ledger,
        ),
      context,
    );
    const { result, isSound } = await summariseRun(args.fit, state, TRANSITION_STATISTICS, runner, context);
    const { statistics } = result.chains;
    if (isSound) warnOfPaths(statistics, args, context);
    const { acceptance_rate, diverging } = statistics;
    return {
      ...result,
      acceptance: sum(acceptance_rate) / acceptance_rate.length,
      divergences: sum(diverging),
    };
  },
  figures: async () => (await import("../../figures/posterior.js")).sampledFigures,
});
