import type { Context } from "../../graph/context.js";
import { coordinatesOf, dimensionOf } from "../../graph/inputs.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, MOST_STORED, choice, integer, optional } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { array } from "../../graph/types.js";
import { count } from "../../messages/wording.js";
import { concatenate } from "../../numerics/linear/vectors.js";
import type { Chain, Gaussian } from "../../numerics/samplers/metropolis.js";
import { knownPlaces, spreadOut, successful } from "../../numerics/samplers/scouts.js";
import { ChainRunner } from "./chain-runner.js";
import { fit } from "./likelihood.js";
import { chainsType, summarisePosterior } from "./posterior.js";
import { candidateStarts, start, startBindings, type Start } from "./starts.js";
import { positionsDesign } from "./target.js";
import { drawing, scouting, tuning } from "./tasks.js";

const SCOUTS = 16;
const CANDIDATES_PER_SCOUT = 200;
/** The kept draws come in this many stretches, so that progress shows. */
const STRETCHES = 8;

interface Plan {
  fit: Quantity;
  chains: number;
  warmup: number;
  start?: Start;
}

async function warmUp(
  { fit, chains, warmup, start }: Plan,
  runner: ChainRunner,
  context: Context,
): Promise<{ chains: Chain[]; places: Gaussian[] }> {
  const { engine } = context;
  const { candidates, widths } = await candidateStarts(fit, start, SCOUTS * CANDIDATES_PER_SCOUT, context);
  const share = CANDIDATES_PER_SCOUT * widths.length;
  const orders = Array.from({ length: SCOUTS }, (_, k) => ({
    candidates: candidates.slice(k * share, (k + 1) * share),
    widths,
    random: engine.freshKey(),
    steps: Math.ceil(warmup / 4),
  }));
  const found = (await runner.all(scouting, orders)).filter((scout) => scout !== undefined);
  if (found.length === 0) {
    const cause =
      runner.failed > 0
        ? `the first run failed ${await runner.firstFailure()}`
        : "the data are impossible under the law at every one";
    throw new ArgumentError(
      start ? "start" : "fit",
      `none of ${count(SCOUTS * CANDIDATES_PER_SCOUT, "starting point")} has a likelihood above zero: ${cause}`,
      "give a `start` at which the model runs and the data are possible",
    );
  }
  const scouts = successful(found);
  const tuned = await runner.all(
    tuning,
    spreadOut(scouts, chains).map((chain) => ({
      chain: { ...chain, random: engine.freshKey() },
      steps: warmup,
    })),
  );
  const places = knownPlaces(tuned, scouts);
  // A chain in a minor mode needs some jumps to leave it before its draws count.
  const settled = await runner.all(
    drawing,
    tuned.map((chain) => ({ chain, places, draws: 1, thin: Math.ceil(warmup / 10) })),
  );
  return { chains: settled.map(({ chain }) => chain), places };
}

export const metropolis = defineOperator({
  summary: "Samples a posterior by adaptive Metropolis chains.",
  details:
    "`mean`, `sd`, `q05`, `q50`, `q95`, `rhat`, `ess_bulk`, `ess_tail` and `mcse` are records by input. `draws` is a table, written to a CSV " +
    "file. Warnings say when split R-hat is above 1.01 or an effective sample size is below 400.",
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
    on_failure: choice(["skip", "stop"], {
      default: "skip",
      doc: "A failed run has zero likelihood and is counted, or it stops the study.",
    }),
  },
  example: {
    study: "p ~ Beta(2, 2)\nmetropolis(likelihood([0.5, 1.5], Exponential(rate = p))).rhat.p",
    gives: 1,
    within: 0.01,
  },
  returns({ fit, chains, draws, start }) {
    startBindings(fit.inputs, start);
    const numbers = chains * draws * Quantity.ofInputs(fit.inputs).size;
    if (numbers > MOST_STORED) {
      throw new ArgumentError(
        "draws",
        `the draws would hold ${count(numbers, "number")}, and the limit is ${count(MOST_STORED, "number")}`,
        "lower `draws`, and raise `thin` to make up for it",
      );
    }
    return chainsType(fit.inputs, chains * draws, { acceptance: array() });
  },
  async run(args, context) {
    const { inputs } = args.fit;
    const dimension = dimensionOf(inputs);
    const {
      draws,
      thin = Math.ceil(dimension / 2),
      warmup = Math.min(Math.max(100 * dimension ** 2, 4000), 250_000),
    } = args;
    const runner = new ChainRunner(
      args.fit,
      args.on_failure === "stop",
      (SCOUTS * warmup) / 3 + args.chains * (1.1 * warmup + draws * thin),
      context,
    );
    const warm = await warmUp({ ...args, warmup }, runner, context);
    const failedEarly = runner.failed;

    let { chains } = warm;
    let accepted = 0;
    const kept: Float64Array[][] = chains.map(() => []);
    for (let done = 0, length = Math.ceil(draws / STRETCHES); done < draws; done += length) {
      const stretches = await runner.all(
        drawing,
        chains.map((chain) => ({ chain, places: warm.places, draws: Math.min(length, draws - done), thin })),
      );
      chains = stretches.map((stretch, c) => {
        kept[c].push(stretch.positions);
        accepted += stretch.accepted;
        return stretch.chain;
      });
    }
    await runner.warnOfFailures(failedEarly);
    const design = positionsDesign(inputs, concatenate(kept.flat()));
    await context.engine.checkReach(args.fit, design);
    const points = await context.engine.tabulate(coordinatesOf(inputs), design);
    return {
      ...(await summarisePosterior(inputs, points.values, args.chains, context)),
      acceptance: accepted / (args.chains * draws * thin),
    };
  },
});
