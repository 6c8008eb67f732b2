import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { BIN, studyFile } from "../support.js";

const STUDY = `
x[4] ~ Normal(0, 0.3)
y = exp(x[1]) * sin(x[2]) + log(2 + cos(x[3] * x[4]))
dense = pce(y, degree = 6)
sparse = pce(y, degree = 7, method = "lars", n = 300)
process = gp(y, n = 140)
spread = moments([y, dense, sparse], n = 30_000)
field ~ KL(Matern(1, 0.2, 1.5), on = linspace(0, 1, 300), modes = 12)
modes = spectrum(field)
`;

function valuesUnder(limit, jobs) {
  const command = [process.execPath, BIN, "run", studyFile(STUDY), "--json", "--no-report", "--jobs", jobs];
  const { status, stdout, stderr } = spawnSync(
    "sh",
    ["-c", `ulimit -v ${limit}; exec "$@"`, "sh", ...command],
    { encoding: "utf8" },
  );
  expect(status, stderr).toBe(0);
  return JSON.stringify(JSON.parse(stdout).values);
}

test("the bytes are the same on one thread, with threads that share matrices, and with no room for WebAssembly", () => {
  const alone = valuesUnder("unlimited", "1");
  expect(valuesUnder("unlimited", "3")).toBe(alone);
  if (process.platform === "linux") expect(valuesUnder(8e6, "2")).toBe(alone);
});
