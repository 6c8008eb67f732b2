import { expect, test } from "vitest";
import { expectClose, expectSampled, run, valueOf } from "../../support.js";

const NORMALS = "a ~ Normal(0, 1)\nb ~ Normal(0, 1)\n";
const MODES = `${NORMALS}strength = 2e5 * (4.5 + a)\ngap = 1e-3 * (5.5 - b)\n`;
const EITHER = 3.4166626e-6;

test("a factor on a system, or on one of its modes, changes nothing", async () => {
  const events = [
    "min(strength, gap) < 0",
    "2 * min(strength, 1e9 * gap) < 0",
    "1 - max([-strength, -gap]) / 7 < 1",
  ];
  const [plain, ...rewritten] = await Promise.all(
    events.map((event) => valueOf(`${MODES}probability(${event}, method = "subset", n = 2000, starts = 0)`)),
  );
  expectSampled(plain.p, EITHER, plain.error);
  for (const other of rewritten) expectClose(other, plain, 1e-9);
});

test.each(["subset", "importance"])("%s finds a mode that another hides", async (method) => {
  const risk = await valueOf(`${MODES}idle[8] ~ Normal(0, 1)
    g = (if strength < gap then strength else gap) + 0 * sum(idle)
    probability(g < 0, method = "${method}", n = 2000)`);
  expectSampled(risk.p, EITHER, risk.error);
  expect(risk.error).toBeLessThan(0.25 * EITHER);
});

test.each([
  ["max(a^2 - 8 * b + 16, -16 * a + b + 32)", [2.1615, 2.584]],
  ["if 3 - a > 1e6 * (2 - b) then 3 - a else 1e6 * (2 - b)", [3, 2]],
  ["max(13 - a^2 - b^2 - a, 2 - b, 1 + b - a)", [3, 2]],
])("FORM finds the corner of %s", async (g, point) => {
  const { values, warnings } = await run(`${NORMALS}f = probability((${g}) < 0, method = "form")`);
  expectClose([values.f.design_point, values.f.beta], [point, Math.hypot(...point)], 1e-3);
  expect(warnings).toMatchObject([{ message: expect.stringContaining("a corner, where 2 faces") }]);
});

test("FORM claims no exactness from draws that all agree", async () => {
  const { values } = await run(`${NORMALS}
    few = probability(2 - b + 256 * a^4 < 0, method = "form", starts = 0, n = 2)
    slight = probability(3 - a + 1e-4 * b^2 < 0, method = "form")`);
  const { few, slight } = values;
  // The second is Φ(-3) - 1e-4 φ(3), to first order.
  expectSampled([few.p, slight.p], [0.0032267, 1.349455e-3], [few.error, slight.error]);
});

test("medians that no draw resembles are not trusted", async () => {
  const { values, codes } = await run(
    'x[50] ~ Normal(0, 1)\nrisk = probability(0.1 * sum(x[2..50]^2) - x[1] < 3, method = "importance", n = 2000, starts = 2)',
  );
  expect(codes).toEqual(["untypical-medians"]);
  // By SciPy's quadrature of a normal tail over the chi-squared density.
  expectSampled(values.risk.p, 0.084786, values.risk.error);
});
