import type { Context } from "../../../graph/context.js";
import { dimensionOf } from "../../../graph/inputs.js";
import { defineOperator } from "../../../graph/operator.js";
import { ArgumentError, integer } from "../../../graph/params.js";
import { array } from "../../../graph/types.js";
import { Problem } from "../../../messages/diagnostic.js";
import { brief } from "../../../messages/wording.js";
import { concatenate, sum } from "../../../numerics/linear/vectors.js";
import type { RandomState } from "../../../numerics/random.js";
import { groupByPeak, scatterOfChains, takeCensus } from "../../../numerics/samplers/census.js";
import { findOfPopulation, type Population } from "../../../numerics/samplers/tempering.js";
import { logAdd } from "../../../numerics/special/logarithms.js";
import { columnMoments, meanAndVariance } from "../../../numerics/statistics/moments.js";
import { fit, type Fit } from "../likelihood/fit.js";
import { massAtEdges, warnOfLostMass } from "../posterior/limits.js";
import { PLAIN_STATISTICS, posteriorType, summarise } from "../posterior/summary.js";
import { warnOfRoughMeans } from "../posterior/trust.js";
import { probeOf, recordOfSearch, warnOfMissedPeaks, type SearchRecord } from "../search.js";
import { compileTarget, positionsDesign } from "../target.js";
import { ChainRunner, newLedger, samplerFailures, type Ledger } from "./chain-runner.js";
import { populating, tempering } from "./tasks.js";

const MOST_STAGES = 1000;

/** Independent populations show the error, by how they differ. */
function islandsFor(particles: number, dimension: number): { islands: number; size: number } {
  const islands = Math.max(2, Math.min(Math.floor(particles / Math.max(250, 20 * dimension)), 8));
  return { islands, size: Math.ceil(particles / islands) };
}

/** Populations that end at different peaks start again once, so many times larger. */
const GROWTH = 4;

interface State {
  populations: Population[];
  ledger: Ledger;
  failedEarly: number;
  search?: SearchRecord;
}

async function populate(
  fit: Fit,
  size: number,
  streams: RandomState[],
  [runner, ledger]: [ChainRunner, Ledger],
): Promise<Population[]> {
  const dimension = dimensionOf(fit.inputs);
  const populations = await runner.all(
    populating,
    streams.map((random) => ({ size, dimension, random })),
    ledger,
  );
  const alive = populations.map(
    ({ particles }) => particles.filter(({ logLikelihood }) => logLikelihood > -Infinity).length,
  );
  if (sum(alive) === 0) throw await runner.noStart(fit, populations[0].particles[0].position, "fit", ledger);
  if (Math.min(...alive) < 3)
    throw new ArgumentError(
      "particles",
      `only ${sum(alive)} of the particles have a likelihood above zero`,
      "raise `particles`, or narrow the priors",
    );
  return populations;
}

/** Each population is a search, and the result pools them all. So all must have reached the best peak. */
async function recordOfPopulations(
  fit: Fit,
  populations: Population[],
  context: Context,
): Promise<SearchRecord> {
  const scatter = scatterOfChains(dimensionOf(fit.inputs));
  const peaks = await groupByPeak(
    populations.map(findOfPopulation),
    scatter,
    probeOf(fit, context, "scores"),
  );
  const census = takeCensus(peaks, scatter);
  // A low, wide peak may hold as much as a high one, so it is the evidences that tell.
  const logs = populations.map(({ logEvidence }) => logEvidence);
  const isConfirmed = census.met === 1 || Math.max(...logs) - Math.min(...logs) < 3;
  return recordOfSearch({ ...census, isConfirmed });
}

/** As many populations again, each as often as its share of the evidence asks. */
function inProportion(populations: Population[]): Population[] {
  const logs = populations.map(({ logEvidence }) => logEvidence);
  const total = logs.reduce(logAdd);
  const shares = logs.map((own) => Math.exp(own - total));
  const cumulative = shares.map((_, k) => sum(shares.slice(0, k + 1)));
  return populations.map(
    (_, k) => populations[cumulative.findIndex((share) => share > (k + 0.5) / shares.length)],
  );
}

export const smc = defineOperator({
  summary: "Samples a posterior by sequential Monte Carlo, and gives the evidence. It suits several modes.",
  details:
    "It gives `mean`, `sd`, `q05`, `q50`, `q95` and `mcse` by input, `log_evidence` with `log_evidence_error`, and the number of `stages`. " +
    "The particles form up to eight independent populations, whose spread gives the errors. Every prior must be proper.",
  params: {
    fit: { ...fit, takesImproper: false },
    particles: integer({ within: [40, Infinity], default: 4000 }),
    on_failure: samplerFailures,
  },
  example: {
    study: "x ~ Normal(0, 1)\nsmc(likelihood(0, Normal(x, 1))).log_evidence + log(4 * pi) / 2",
    gives: 0,
    within: 0.03,
  },
  returns({ fit: { inputs }, particles }) {
    const { islands, size } = islandsFor(particles, dimensionOf(inputs));
    return posteriorType(inputs, islands * size, "particles", [...PLAIN_STATISTICS, "mcse"], {
      log_evidence: array(),
      log_evidence_error: array(),
      stages: array(),
    });
  },
  async run(args, context) {
    const { engine } = context;
    const { inputs } = args.fit;
    const dimension = dimensionOf(inputs);
    const { islands, size } = islandsFor(args.particles, dimension);
    const runner = new ChainRunner(args, [compileTarget(args.fit, engine, "scores")], context, {
      coordinates: "scores",
    });
    const begin = async (): Promise<State> => {
      const ledger = newLedger();
      const streams = Array.from({ length: islands }, () => engine.freshKey());
      const populations = await populate(args.fit, size, streams, [runner, ledger]);
      return { populations, ledger, failedEarly: 0 };
    };
    const { populations, ledger, failedEarly, search } = await engine.resumable(begin, async (state) => {
      state.failedEarly = state.ledger.failed;
      state.populations = await runner.all(tempering, state.populations, state.ledger);
      const heat = Math.min(...state.populations.map((population) => population.heat));
      if (state.populations[0].stages > MOST_STAGES)
        throw new Problem(
          `after ${MOST_STAGES} stages the particles are still far from the posterior`,
          "the data contradict the priors by very much: check their units",
        );
      engine.progress(heat ** 0.25, 1);
      if (heat < 1) return true;
      state.search = await recordOfPopulations(args.fit, state.populations, context);
      if (state.search.isConfirmed || state.populations[0].particles.length > size) return false;
      const streams = state.populations.map(({ random }) => random);
      state.populations = await populate(args.fit, GROWTH * size, streams, [runner, state.ledger]);
      return true;
    });

    const pooled = search!.isConfirmed ? populations : inProportion(populations);
    const stride = populations[0].particles.length / size;
    const positions = concatenate(
      pooled.flatMap(({ particles }) =>
        particles.filter((_, i) => i % stride === 0).map(({ position }) => position),
      ),
    );
    const design = positionsDesign(inputs, positions, "scores");
    const isSound = !warnOfLostMass(await massAtEdges(args.fit, design, context), context);
    if (isSound) await runner.warnOfFailures(ledger, failedEarly);
    warnOfMissedPeaks(search!, context, "Raise `particles`, or narrow the priors.");
    const summary = await summarise(args.fit, design, { chains: islands, isSound }, context);
    if (isSound) warnOfRoughMeans(summary, context);
    const { result, moving, values } = summary;
    const width = values.length / (islands * size);
    const means = columnMoments(
      concatenate(
        populations.map(
          (_, k) =>
            columnMoments(values.subarray(k * size * width, (k + 1) * size * width), size, width).mean,
        ),
      ),
      islands,
      width,
    );
    const sds = result.sd;
    // A few populations may agree by chance. Related particles are neighbours, so the error of a chain is a floor too.
    const mcse = sds.map((sd, j) =>
      Math.max(
        Math.sqrt(means.m2[j] / (islands * (islands - 1))),
        sd / Math.sqrt(islands * size),
        result.mcse[j] || 0,
      ),
    );
    const effectiveDraws = Math.min(...moving.map(({ index }) => (sds[index] / mcse[index]) ** 2 || 1));
    if (effectiveDraws < 100)
      context.warn(
        "few-effective-draws",
        `The populations disagree, so the particles are worth as few as ${Math.round(effectiveDraws)} independent draws. Raise \`particles\`.`,
      );
    const logs = Float64Array.from(populations, ({ logEvidence }) => logEvidence);
    const leastVariance = sum(populations.map((population) => population.leastVariance)) / islands;
    const log_evidence_error = Math.sqrt(Math.max(meanAndVariance(logs).variance, leastVariance) / islands);
    if (log_evidence_error > 0.3)
      context.warn(
        "rough-evidence",
        `The log evidence is uncertain by ${brief(log_evidence_error, 2)} or more. Raise \`particles\`.`,
      );
    return {
      ...result,
      mcse,
      effectiveDraws,
      log_evidence: logs.reduce(logAdd) - Math.log(islands),
      log_evidence_error,
      stages: Math.max(...populations.map(({ stages }) => stages)),
    };
  },
  figures: async () => (await import("../../figures/posterior.js")).sampledFigures,
});
