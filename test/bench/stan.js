// NUTS against Stan's, on data that stay outside the project.
import fs from "node:fs";
import { here, ours, peer } from "./measure.js";
import { reportCheck, reportMissing, reportSides, verdict } from "./standings.js";

const STAN =
  "Debian's r-cran-rstan, r-cran-bh, r-cran-rcppeigen, r-cran-jsonlite, r-cran-codetools and r-cran-posterior";

/** Gives a function that runs our side with further flags, and Stan's figures. */
function sides(study, table, model) {
  const data = here(`../../../shared/data/${study}.csv`);
  if (!fs.existsSync(data))
    return [reportMissing("The contest", `../shared/data/${study}.csv, from posteriordb`)];
  const run = (...flags) =>
    ours(`contests/${study}.uq`, ["--set", `${table}=table(${JSON.stringify(data)})`, ...flags], 3);
  return [run, peer(["nuts_stan.R", model, data], 1) ?? reportMissing("Stan", STAN)];
}

const leastEss = ({ values }) => Math.min(...Object.values(values.result.ess_bulk).flat());

function checkMeans({ values: { result } }, names, { means, errors }) {
  const gap = Math.max(
    ...names.map(
      (name, i) => Math.abs(result.mean[name] - means[i]) / Math.hypot(result.mcse[name], errors[i]),
    ),
  );
  reportCheck([gap < 4, `the means are at most ${gap.toFixed(1)} standard errors apart`]);
}

function reportRuns(all, one, stan, run) {
  reportSides([
    { ...all, name: "uqflow" },
    { ...one, name: "uqflow, one thread" },
    ...(run
      ? [{ ...stan, name: `Stan, ${run.metric}`, seconds: run.seconds, whole: stan.compiling + run.seconds }]
      : []),
  ]);
}

export function lynxHare() {
  console.log("\nNUTS, lynx and hare");
  const [run, stan] = sides("lynx-hare", "pelts", "lynx");
  if (!run) return;
  const rate = ({ ess, seconds }) => ess / seconds;
  const mixed = stan?.runs.filter(({ rhat }) => rhat < 1.05) ?? [];
  const [all, [best]] = [run(), mixed.toSorted((a, b) => rate(b) - rate(a))];
  reportRuns(all, run("--jobs", "1"), stan, best);
  if (!best) return stan && console.log("  NO RUN OF STAN MIXED");
  const own = leastEss(all) / all.seconds;
  console.log(
    `  least bulk ESS a second: ${own.toFixed(0)}, and ${rate(best).toFixed(0)} in Stan's best run: ${verdict(own / rate(best), 5)}`,
  );
  console.log(`  ${mixed.length} of Stan's ${stan.runs.length} runs mixed`);
  checkMeans(all, ["alpha", "beta", "gamma", "delta", "u0", "v0", "noise_u", "noise_v"], best);
}

export function eightSchools() {
  console.log("\nNUTS, eight schools");
  const [run, stan] = sides("eight-schools", "schools", "schools");
  if (!run) return;
  const [all, one] = [run(), run("--jobs", "1")];
  reportRuns(all, one, stan, stan?.runs[0]);
  if (!stan) return;
  const [usual, long] = stan.runs;
  console.log(`  from text to summary: ${verdict((stan.compiling + usual.seconds) / all.whole, 20)}`);
  // Stan adds up its chains' times. Ours, on one thread, also holds compiling, scouting and the diagnostics.
  console.log(
    `  inside the chains, Stan takes ${usual.inChains.toFixed(2)} s: ${verdict(usual.inChains / one.seconds, 1)}`,
  );
  const longer = run("--jobs", "1", "--set", "draws=50000");
  console.log(
    `  with 50,000 draws, ${long.inChains.toFixed(1)} s against our ${longer.seconds.toFixed(1)} s: ${verdict(long.inChains / longer.seconds)}`,
  );
  console.log(`  least bulk ESS: ${leastEss(all).toFixed(0)}, and Stan's ${usual.ess.toFixed(0)}`);
  checkMeans(all, ["mu", "tau"], usual);
}
