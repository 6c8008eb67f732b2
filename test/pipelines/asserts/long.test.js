// A study's asserts must be able to fail: each is run with a wrong model, or with data that say nothing.
import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { folderWith, runFile } from "../../support.js";
import { PIPELINES } from "../expected.js";

const CHANGES = [
  ["aquifer/aquifer.uq", "Normal(fast, 0.01)", "Normal(fast, 100)"],
  ["biofilm/biofilm.uq", "Beta(2, 2,", "Beta(3, 3,"],
  ["borehole/borehole.uq", "Uniform(9855, 12045)", "Uniform(9000, 12900)"],
  ["circuits/circuits.uq", "modulator(5 *", "modulator(4.9 *"],
  ["cooling-tower/cooling-tower.uq", "m_w_in = pumped_flow(m_w_in, T_w_in)", "m_w_in"],
  ["hierarchical/hierarchical.uq", "Empirical(parts.gain,", "Empirical(sqrt(parts.gain + 10),"],
  ["hierarchical/hierarchical.uq", "Empirical(parts.frequency,", "Empirical(parts.frequency^2 / 58,"],
  ["inversion/many-minima.uq", "sin(5 * theta) + theta", "theta"],
  ["ishigami/ishigami.uq", "ishigami(x1, x2, x3)", "ishigami(x1, x2, 0) + x3"],
  ["theophylline/theophylline.uq", "Normal(concentration, sigma)", "Normal(concentration, 1000 * sigma)"],
  ["wing/wing.uq", "times), 0.1)", "times), 10)"],
];

test.each(CHANGES)(
  "%s fails an assert when `%s` becomes `%s`",
  async (study, right, wrong) => {
    const file = path.join(folderWith(), path.basename(study));
    fs.copySync(path.join(PIPELINES, path.dirname(study)), path.dirname(file));
    const text = fs.readFileSync(file, "utf8");
    expect(text).toContain(right);
    fs.writeFileSync(file, text.replace(right, wrong));
    expect((await runFile(file)).failedAsserts).not.toEqual([]);
  },
  600_000,
);

test.each([1, 2, 3])(
  "the wing's five modes are recovered when there are no others, at seed %d",
  async (seed) => {
    const { failedAsserts, values } = await runFile(path.join(PIPELINES, "wing/wing.uq"), {
      set: { true_modes: "5", seed: `${seed}` },
    });
    expect(failedAsserts).toEqual([]);
    expect(values.field_error).toBeLessThan(0.15);
  },
  600_000,
);
