// What an expansion saves in a calibration, for the same effective sample size.
import { ours } from "./measure.js";

const leastSize = ({ values }) => Math.min(...Object.values(values.result.ess_bulk).flat());
const total = ({ nodes }) => Object.values(nodes).reduce((sum, { seconds }) => sum + seconds, 0);

function contest(title, study, setting, target) {
  const [direct, expanded] = [[], ["--set", setting]].map((flags) =>
    ours(study, ["--only", "result", ...flags], 1),
  );
  const gain = total(direct) / leastSize(direct) / (total(expanded) / leastSize(expanded));
  const [a, b] = [direct, expanded].map(({ values: { result } }) =>
    [result.mean, result.mcse].map((field) => Object.values(field).flat()),
  );
  const gap = Math.max(...a[0].map((mean, i) => Math.abs(mean - b[0][i]) / Math.hypot(a[1][i], b[1][i])));
  const verdict = target ? `, ${target}× ${gain >= target ? "met" : "MISSED"}` : "";
  console.log(
    `\n${title}: ${total(direct).toFixed(1)} s directly, and ${total(expanded).toFixed(1)} s with the expansion and its fit`,
  );
  console.log(
    `  ${gain.toFixed(1)}× cheaper for the same effective sample size${verdict}; the means are within ${gap.toFixed(1)} standard errors`,
  );
}

export function calibrations() {
  contest("The nozzle by Metropolis", "nozzle.uq", "simulated=expansion", 10);
  contest(
    "A discrepancy on 150 points",
    "discrepancy.uq",
    "fit=likelihood(data, Normal(slope * at, 0.05), discrepancy = kernel, at = at, expand = 3)",
  );
}
