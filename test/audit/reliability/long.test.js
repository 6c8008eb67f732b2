import { expect, test } from "vitest";
import { run } from "../../support.js";
import { auditErrors } from "../audit.js";
import { BENCHMARKS, TRAPS } from "./problems.js";

/** Those whose outcome depends most on the seed. The rest differ little from these, or warn at every seed. */
const AUDITED = {
  sampling: ["R - S", "RP22", "RP24", "RP91", "RP25"],
  form: ["R - S", "axial beam", "RP22", "RP35", "RP91", "RP107"],
  importance: ["four branches", "RP25", "RP31", "RP35", "RP57", "RP77", "RP107"],
  subset: ["four branches", "RP22", "RP25", "RP31", "RP57", "RP63", "RP77", "RP107"],
};

/** A fraction of the default draws takes less time, and is harder on the error. */
const DRAWS = { importance: 3000, subset: 2000 };

function studyOf({ inputs, g }, method, n) {
  return `${inputs}\ng = ${g}\nrisk = probability(g < 0, method = "${method}"${n ? `, n = ${n}` : ""})`;
}

function claimOf({ p, within = 1e-9 }, { risk }) {
  return { found: risk.p, truth: p, error: Math.hypot(risk.error, within * p) };
}

for (const [method, names] of Object.entries(AUDITED)) {
  const problems = [
    ...BENCHMARKS.filter(({ name }) => names.includes(name)),
    ...TRAPS.filter(({ only }) => only.includes(method)),
  ];
  auditErrors(
    `\`probability\`, ${method}`,
    problems.map((problem) => ({
      name: problem.name,
      // So few draws a level are too few for a rarer event.
      hostile: !problem.easyFor?.includes(method) || (method === "subset" && problem.p < 1e-3),
      study: studyOf(problem, method, problem.n ?? DRAWS[method]),
      claims: (values) => [claimOf(problem, values)],
    })),
  );
}

test.each(BENCHMARKS)("at the defaults, no method is silently wrong on $name", async (problem) => {
  for (const method of Object.keys(AUDITED)) {
    for (const seed of [1, 2]) {
      const { values, codes } = await run(`seed = ${seed}\n${studyOf(problem, method)}`);
      const { found, truth, error } = claimOf(problem, values);
      if (problem.easyFor?.includes(method)) expect(codes, method).toEqual([]);
      if (codes.length === 0) expect(Math.abs(found - truth), method).toBeLessThanOrEqual(4 * error);
    }
  }
});
