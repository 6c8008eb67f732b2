import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import {
  errorOf,
  expectClose,
  expectSampled,
  failureOf,
  run,
  runFile,
  studyFile,
  uq,
  valueOf,
} from "../support.js";

const beam = `
  import { array, defineModel, number, record, vector } from "uqflow";
  import { STIFFNESS } from "./material.ts";

  export const beam = defineModel({
    summary: "A cantilever.",
    params: { load: number({ above: 0 }), at: vector(), span: number({ default: 2 }) },
    returns: ({ at }) => record({ tip: array(), moment: array(at.length) }),
    run({ load, at, span }) {
      if (load > 9) throw new Error("it broke");
      return { tip: (load * span ** 3) / (3 * STIFFNESS), moment: at.map((x: number) => load * (span - x)) };
    },
  });`;
const files = { "beam.ts": beam, "material.ts": "export const STIFFNESS: number = 4;" };
const imported = 'import { beam } from "./beam.ts"\n';

test("a model in TypeScript is called like one in .uq", async () => {
  const { values, nodes } = await run(
    `${imported}p ~ Uniform(1, 5)\nm = moments(beam(p, at = [0, 1]), n = 2000)\nonce = beam(3, [2])`,
    files,
  );
  expectSampled(values.m.mean, { tip: 2, moment: [6, 3] }, values.m.mean_error);
  expect(values.once).toEqual({ tip: 2, moment: [0] });
  expect(nodes.m.evaluations).toBe(2000);
});

test("its arguments are checked, and what it throws is a failed run", async () => {
  expect(await errorOf(`${imported}y = beam(-1, [0])`, files)).toMatch(
    /2:10: error: `load` must be a number above 0/,
  );
  expect(await failureOf(`${imported}p ~ Uniform(1, 10)\nm = moments(beam(p, [0]))`, files)).toMatch(
    /at p = 9\.\d+: `beam` failed: it broke/,
  );
});

test("the hash covers the script's local imports, and not its comments", async () => {
  const file = studyFile(`${imported}y = beam(3, [0]).tip`, files);
  const folder = path.dirname(file);
  const again = async (material) => {
    fs.writeFileSync(path.join(folder, "material.ts"), material);
    const { values, nodes } = await runFile(file, { cache: path.join(folder, "cache") });
    return [values.y, nodes.y.status];
  };
  expect(await again("export const STIFFNESS = 4;")).toEqual([2, "ran"]);
  expect(await again("// Steel.\nexport const STIFFNESS = 4;")).toEqual([2, "cached"]);
  expect(await again("export const STIFFNESS = 8;")).toEqual([1, "ran"]);
});

test("an operator in TypeScript samples, takes a posterior and warns as ours do", async () => {
  const script = `
    import { array, defineOperator, quantity, record, samplingParams } from "uqflow";
    export const rms = defineOperator({
      summary: "The root mean square.",
      params: { of: quantity(), ...samplingParams },
      returns: () => record({ value: array() }),
      async run({ of, ...sampling }, context) {
        const { values } = await context.evaluate(of, context.design(of, sampling));
        if (values.length < 100) context.warn("few", "Few draws.");
        return { value: Math.sqrt(values.reduce((total, y) => total + y * y, 0) / values.length) };
      },
    });`;
  const { values, warnings } = await run(
    `import { rms } from "./rms.ts"
    x ~ Normal(0, 3)
    prior = rms(x, n = 20_000).value
    rough = rms(x, n = 10)
    after = rms(x, given = metropolis(likelihood(5, Normal(x, 0.001)))).value`,
    { "rms.ts": script },
  );
  expectSampled(values.prior, 3, 3 / Math.sqrt(2 * 20_000));
  expectClose(values.after, 5, 1e-4);
  expect(warnings).toEqual([{ code: "few", node: "rough", message: "Few draws." }]);
});

test("a surrogate in TypeScript stands where its quantity did", async () => {
  const script = `
    import { array, defineModel, defineOperator, number, quantity, Quantity, surrogate, vector } from "uqflow";
    export const line = defineModel({
      summary: "a + b x.",
      params: { a: number(), b: number(), x: vector() },
      returns: array(),
      run: ({ a, b, x }) => a + b * x[0],
    });
    export const secant = defineOperator({
      summary: "The line through the values at 0 and 1.",
      params: { of: quantity() },
      returns: ({ of }) => surrogate(of),
      async run({ of }, context) {
        const { values } = await context.evaluate(of, context.points(of, [[0], [1]]));
        return { a: values[0], b: values[1] - values[0] };
      },
      standIn: (fit, { of }) => Quantity.call(line, { ...fit, x: of.point }),
    });`;
  const study =
    'import { secant } from "./s.ts"\nx ~ Uniform(0, 1)\nmoments(secant(3 + x^2), method = "quadrature").mean';
  expectClose(await valueOf(study, { "s.ts": script }), 3.5);
});

test("a script that does not compile, or returns the wrong shape, is named", async () => {
  expect(await errorOf('import { f } from "./f.ts"', { "f.ts": "\nexport const f = ;" })).toMatch(
    /f\.ts:2:18: error/,
  );
  const short =
    'import { array, defineModel } from "uqflow";\nexport const f = defineModel({ summary: "", params: {}, returns: array(3), run: () => [1, 2] });';
  expect(await failureOf('import { f } from "./f.ts"\ny = f()', { "f.ts": short })).toContain(
    "in `f`, the result has 2 numbers, not 3",
  );
});

test("limits hold for random arguments too", async () => {
  expect(await failureOf(`${imported}p ~ Normal(-5, 1)\nm = moments(beam(p, [0]))`, files)).toContain(
    "`load` of `beam` must be a number above 0",
  );
});

test.each([
  ["two imports that swap their contents", { "p.js": "export default 2", "q.js": "export default 1" }, 2],
  ["a file deep in a package", { "node_modules/mat/e.js": "export default 5" }, 4],
])("the cache notices %s", async (_, changes, changed) => {
  const file = studyFile('import { f } from "./f.ts"\ny = f()', {
    "f.ts":
      'import { array, defineModel } from "uqflow"; import p from "./p.js"; import q from "./q.js"; import e from "mat";\nexport const f = defineModel({ summary: "", params: {}, returns: array(), run: () => p - q + e });',
    "p.js": "export default 1",
    "q.js": "export default 2",
    "node_modules/mat/package.json":
      '{ "name": "mat", "version": "1.0.0", "type": "module", "main": "index.js" }',
    "node_modules/mat/index.js": 'export { default } from "./e.js"',
    "node_modules/mat/e.js": "export default 1",
  });
  const result = () => JSON.parse(uq(["run", file, "--json"]).stdout).values.y;
  expect(result()).toBe(0);
  for (const [name, content] of Object.entries(changes))
    fs.writeFileSync(path.join(path.dirname(file), name), content);
  expect(result()).toBe(changed);
});

test("a timer that a script leaves running does not keep the command alive, and a user's own report is kept", () => {
  const file = studyFile('import { beam } from "./beam.ts"\ny = 1', {
    ...files,
    "material.ts": `${files["material.ts"]} setInterval(() => {}, 1000);`,
    "mine/report.html": "<p>Mine",
  });
  expect(uq(["run", file]).status).toBe(0);
  expect(
    uq(["run", file, "--out", path.join(path.dirname(file), "mine")], undefined, { report: true }).stderr,
  ).toContain("is not known to come from a run");
});
