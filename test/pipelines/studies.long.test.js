import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { expectClose, expectSampled, ROOT, run, runFile } from "../support.js";
import { expectStudy, LONG_STUDIES, PIPELINES as folder } from "./expected.js";

const studies = fs
  .readdirSync(folder, { recursive: true })
  .filter(
    (file) =>
      /^(?!lib\b)[^/\\]+[/\\][^/\\]+\.uq$/.test(file) &&
      !/(synthesise|blocks|counterexample)\.uq$/.test(file),
  );

test.each(studies.filter((study) => !LONG_STUDIES.includes(study)))(
  "%s passes its asserts, with no warning but those it expects",
  expectStudy,
);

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

test.each(["README.md", "docs/calibration.md"])("the study in %s runs without a warning", async (page) => {
  const [, text] = /```uq\n([^]*?)```/.exec(fs.readFileSync(path.join(ROOT, page), "utf8"));
  expect((await run(text)).codes).toEqual([]);
});
