import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { expectClose, expectSampled, ROOT, run, runFile } from "../support.js";

const folder = path.join(ROOT, "pipelines");
const studies = fs
  .readdirSync(folder, { recursive: true })
  .filter(
    (file) =>
      /^(?!lib\b)[^/\\]+[/\\][^/\\]+\.uq$/.test(file) &&
      !/(synthesise|blocks|counterexample)\.uq$/.test(file),
  );

const EXPECTED_WARNINGS = {
  "benchmark.uq": ["truncated poor-surrogate"],
  "biofilm.uq": ["unscented not-linear"],
  "crack.uq": ["one_input.unscented not-linear"],
};
/** Less of the same work, to keep the tests short. */
const SHORTENED = { "crack.uq": { samples: "2^16" }, "uniform.uq": { particles: "2000" } };

test.each(studies)("%s passes its asserts, with no warning but those it expects", async (study) => {
  const {
    failedAsserts,
    run: record,
    warnings,
  } = await runFile(path.join(folder, study), {
    set: SHORTENED[path.basename(study)],
  });
  expect(failedAsserts.map(({ text }) => text)).toEqual([]);
  expect(record.asserts.passed).toBeGreaterThan(0);
  expect(warnings.map(({ node, code }) => `${node} ${code}`)).toEqual(
    EXPECTED_WARNINGS[path.basename(study)] ?? [],
  );
});

test("the aquifer's posterior through the surrogate is that of the model itself", async () => {
  const file = path.join(folder, "aquifer/aquifer.uq");
  const [fast, direct] = [
    await runFile(file),
    await runFile(file, { set: { fit: "likelihood(wells.head, Normal(head, 0.01))" } }),
  ].map(({ values }) => values.post);
  const all = (post, field) => [post[field].variance, ...post[field].log_k];
  expectSampled(
    all(fast, "mean"),
    all(direct, "mean"),
    all(fast, "mcse").map((error, i) => Math.hypot(error, all(direct, "mcse")[i])),
  );
  // Two standard deviations, each of relative error √((kurtosis - 1) / (4 ESS)), with a kurtosis of 3.4.
  const errors = direct.sd.log_k.map(
    (sd, i) => sd * Math.sqrt(0.6 / fast.ess_tail.log_k[i] + 0.6 / direct.ess_tail.log_k[i]),
  );
  expectSampled(fast.sd.log_k, direct.sd.log_k, errors);
});

test("the aquifer's data are what synthesise.uq makes", async () => {
  const { head } = (await runFile(path.join(folder, "aquifer/synthesise.uq"))).values;
  const { wells } = (await runFile(path.join(folder, "aquifer/aquifer.uq"), { only: ["wells"] })).values;
  expectClose(wells.head, head);
});

test("Pulch's counterexample fails at an even degree, and is warned of at an odd one", async () => {
  const file = path.join(folder, "circuits/counterexample.uq");
  await expect(runFile(file)).rejects.toThrow("does not keep index 1");
  expect((await runFile(file, { set: { degree: "3" } })).codes).toEqual(["poor-surrogate"]);
});

test("the README's study runs without a warning", async () => {
  const [, text] = /```uq\n([^]*?)```/.exec(fs.readFileSync(path.join(ROOT, "README.md"), "utf8"));
  expect((await run(text)).codes).toEqual([]);
});
