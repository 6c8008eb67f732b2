import path from "node:path";
import { expect } from "vitest";
import { ROOT, runFile } from "../support.js";

export const PIPELINES = path.join(ROOT, "pipelines");
export const LONG_STUDIES = [
  "piston/piston.uq",
  "stochastic-approximation/benchmark.uq",
  "nozzle/nozzle.uq",
  "crack/crack.uq",
  "dense-gas/dense-gas.uq",
  "beam-and-spin/uniform.uq",
  "beam-and-spin/wien-filter.uq",
  "beam-reliability/beam-reliability.uq",
  "stochastic-approximation/shortfall.uq",
  "wing/wing.uq",
  "biofilm/biofilm.uq",
].map(path.normalize);

/** Each is a doubt that the study sets out to show. */
const EXPECTED_WARNINGS = {
  "benchmark.uq": ["truncated poor-surrogate"],
  "biofilm.uq": ["unscented not-linear"],
  "crack.uq": ["one_input.unscented not-linear"],
  "dense-gas.uq": [
    "mah.joint.post few-effective-draws",
    ...["mah", "prsv", "rks"].flatMap((gas) => [
      `${gas}.joint.post surrogate-in-posterior`,
      `${gas}.surface poor-surrogate`,
    ]),
  ],
  "many-minima.uq": [
    "a.ensemble/etki not-normal",
    ...["b", "c"].flatMap((start) => [
      `${start}.ensemble/etki not-converged`,
      `${start}.unscented/uki not-converged`,
    ]),
  ],
  "nozzle.uq": [
    "alert model-in-doubt",
    "alert outside-design",
    "alert.post outside-design",
    "alert.post surrogate-in-posterior",
    "bad_data model-in-doubt",
    "bad_data_unguarded.post outside-design",
    "bad_data_unguarded.post surrogate-in-posterior",
    "by_paper weak-rule",
    "recovered/laplace not-normal",
    "wrong_model model-in-doubt",
    "wrong_model_unguarded.post outside-design",
    "wrong_model_unguarded.post surrogate-in-posterior",
  ],
};

export async function expectStudy(study) {
  const { failedAsserts, run, warnings } = await runFile(path.join(PIPELINES, study));
  expect(failedAsserts.map(({ text }) => text)).toEqual([]);
  expect(run.asserts.passed).toBeGreaterThan(0);
  expect(warnings.map(({ node, code }) => `${node} ${code}`)).toEqual(
    EXPECTED_WARNINGS[path.basename(study)] ?? [],
  );
}
