// Runs uqflow and its peers one after another on this machine, and prints the ratios.
import os from "node:os";
import { formatTable } from "../../build/report/terminal.js";
import { calibrations } from "./calibration.js";
import { bandedGrowth, galerkinAgainstCollocation, particles } from "./equations.js";
import { ours, peer } from "./measure.js";
import { outsideSolvers } from "./solvers.js";

const CONTESTS = [
  {
    work: "Monte Carlo, borehole, 1e7 draws",
    study: "borehole.uq",
    peers: [
      { name: "OpenTURNS", script: "monte_carlo_openturns.py", needs: "python3-openturns", target: 6 },
      { name: "NumPy", script: "monte_carlo_numpy.py", needs: "python3-numpy" },
    ],
  },
  {
    work: "10,000 van der Pol solves",
    study: "van-der-pol.uq",
    peers: [{ name: "deSolve", script: "ode_desolve.R", needs: "r-cran-desolve and r-base-dev", target: 8 }],
  },
];

const seconds = (value) => value.toFixed(3);
console.log(`${os.cpus()[0].model}, ${os.availableParallelism()} cores, Node ${process.versions.node}`);

for (const { work, study, peers } of CONTESTS) {
  const [all, one] = [ours(study), ours(study, ["--jobs", "1"])];
  const { mean, mean_error } = all.values.result;
  const rows = [all, one].map((run) => [
    `uqflow, --jobs ${run.threads}`,
    seconds(run.seconds),
    seconds(run.whole),
    mean.toFixed(5),
    "",
    "",
  ]);
  const notes = [];
  for (const { name, script, needs, target } of peers) {
    const theirs = peer(script);
    if (!theirs) {
      notes.push(`${name} did not run: it needs Debian's ${needs}`);
      continue;
    }
    const ratio = theirs.seconds / all.seconds;
    const verdict = target ? `${target}× ${ratio >= target ? "met" : "MISSED"}` : "";
    rows.push([
      name,
      seconds(theirs.seconds),
      seconds(theirs.whole),
      theirs.mean.toFixed(5),
      `${ratio.toFixed(1)}×`,
      verdict,
    ]);
    const gap = Math.abs(mean - theirs.mean) / Math.hypot(mean_error, theirs.error);
    notes.push(`the mean is ${gap.toFixed(1)} standard errors from ${name}'s`);
    if (gap > 4) process.exitCode = 1;
    if (theirs.solverError)
      notes.push(
        `the largest error of a solve is ${all.values.solver_error.toExponential(1)}, and ${name}'s ${theirs.solverError.toExponential(1)}`,
      );
  }
  console.log(
    `\n${work}\n${formatTable({ header: ["", "compute s", "process s", "mean", "our speed", "target"], rows })}`,
  );
  for (const note of notes) console.log(`  ${note}`);
}

const stream = ours("stream.uq", [], 1);
console.log(
  `\nMoments and quantiles of 1e8 draws: ${stream.megabytes.toFixed(0)} MB at the peak (the limit is 300)`,
);
const [short, long] = [10, 10_000].map((n) => ours("long-vector.uq", ["--set", `n=${n}`]));
console.log(
  `Checking, compiling and two runs of a rod: ${seconds(short.whole)} s with 10 states, ${seconds(long.whole)} s with 10,000`,
);
const field = ours("large-field.uq", [], 1);
console.log(
  `A field of 10,000 points and 100 modes: ${field.whole.toFixed(0)} s, ${field.megabytes.toFixed(0)} MB (the limit is 1,500)`,
);

bandedGrowth();
galerkinAgainstCollocation();
calibrations();
outsideSolvers();
particles();
