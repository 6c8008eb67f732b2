// The intrusive methods against our own plain ones, and how the implicit solvers grow.
import { ours } from "./measure.js";

const set = (values) => Object.entries(values).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
const verdict = (isMet) => (isMet ? "met" : "MISSED");
const largest = (values) => Math.max(...values.map(Math.abs));

export function galerkinAgainstCollocation() {
  console.log("\nGalerkin against collocation on Pulch's systems, each on one thread (at most 2×)");
  ["benchmark", "linear oscillator", "nonlinear oscillator", "modulator"].forEach((name, k) => {
    const [galerkin, collocation] = ['"galerkin"', '"quadrature"'].map((method) =>
      ours("circuits.uq", ["--jobs", "1", ...set({ system: k + 1, method })]),
    );
    const ratio = galerkin.seconds / collocation.seconds;
    const gap =
      largest(galerkin.values.mean.map((mean, i) => mean - collocation.values.mean[i])) /
      largest(collocation.values.mean);
    console.log(
      `  ${name}: ${galerkin.seconds.toFixed(3)} s against ${collocation.seconds.toFixed(3)} s, ${ratio.toFixed(2)}× ${verdict(ratio <= 2)}; the means differ by ${gap.toExponential(0)}`,
    );
  });
}

export function particles() {
  // Both runs call their node `result`, so they draw the same particles.
  const tracked = ours("particles.uq", ["--only", "result"], 1);
  const rebuilt = ours("particles.uq", set({ y: "expansion" }), 3);
  const [exact, found] = [tracked, rebuilt].map(({ values }) => values.result);
  const gap = largest(
    exact.sd.flatMap((sd, i) => [(found.mean[i] - exact.mean[i]) / sd, found.sd[i] / sd - 1]),
  );
  const solve = rebuilt.nodes.expansion.seconds;
  const gain = tracked.seconds / (solve + rebuilt.seconds);
  console.log(
    `\n2e6 particles: tracked in ${tracked.seconds.toFixed(1)} s; solved in ${solve.toFixed(2)} s and rebuilt in ${rebuilt.seconds.toFixed(2)} s`,
  );
  console.log(
    `  ${gain.toFixed(0)}× faster, 220× ${verdict(gain >= 220)}; means and deviations within ${gap.toExponential(0)}, 1e-5 ${verdict(gap <= 1e-5)}`,
  );
  if (!(gap <= 1e-5)) process.exitCode = 1;
}

export function bandedGrowth() {
  console.log("\nA stiff solve and a steady one of a banded system");
  for (const n of [1000, 10_000, 100_000]) {
    const { seconds, megabytes } = ours("banded.uq", ["--jobs", "1", ...set({ n })], 3);
    console.log(`  ${n} unknowns: ${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`);
  }
}
