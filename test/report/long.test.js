import { spawnSync } from "node:child_process";
import path from "node:path";
import { pathToFileURL } from "node:url";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { ROOT, studyFile } from "../support.js";
import { reportOf, STUDY } from "./support.js";

test("a cached run loads no drawing library, and a run that cannot load one keeps its results", async () => {
  const file = studyFile(STUDY);
  const folder = path.dirname(file);
  const { html } = await reportOf(file, { cache: path.join(folder, "cache") });

  // In this process the libraries cannot be loaded, and every module that is asked for is listed.
  const log = path.join(folder, "modules.txt");
  const hooks = `import fs from "node:fs";
    export function resolve(name, context, next) {
      fs.appendFileSync(${JSON.stringify(log)}, name + "\\n");
      if (/^vega|^@viz-js/.test(name)) throw new Error("not installed");
      return next(name, context);
    }`;
  const script = `import fs from "node:fs";
    import { register } from "node:module";
    const { Workers } = await import("${pathToFileURL(path.join(ROOT, "build/runtime/workers.js"))}");
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)});
    const { run } = await import("${pathToFileURL(path.join(ROOT, "build/api.js"))}");
    const workers = new Workers(1);
    const onEvent = ({ message }) => message && console.log(message);
    for (const [out, options] of Object.entries({ bare: { report: false }, cached: {}, failed: { cache: false } })) {
      await run("study.uq", { out, cache: "cache", onEvent, ...options }, workers);
      fs.copyFileSync("modules.txt", out + "/modules.txt");
    }
    await workers.close();`;
  fs.writeFileSync(path.join(folder, "runs.mjs"), script);
  const { status, stdout, stderr } = spawnSync(process.execPath, ["runs.mjs"], {
    cwd: folder,
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([0, ""]);
  const read = (name) => fs.readFileSync(path.join(folder, name), "utf8");
  expect(read("bare/modules.txt")).not.toMatch(/vega|viz|report\.js|figures\//);
  expect(read("cached/modules.txt")).not.toMatch(/vega|viz|figures\//);
  expect(read("cached/report.html")).toBe(html);
  // A figure that fails costs no result.
  expect(stdout).toContain("the figure `m: band` could not be drawn (not installed)");
  expect(read("failed/results.json")).toBe(read("out/results.json"));
  expect(read("failed/report.html")).toMatch(/of the runs failed[^]*Could not draw/);
});

test("a study of thousands of nodes gets its report, with a limited number of figures", async () => {
  const lines = Array.from({ length: 3000 }, (_, i) => `y${i + 1} = (y${i} + y${i >> 1}) / 2`);
  const nodes = Array.from(
    { length: 130 },
    (_, i) => `m${i} = moments(y${i} * x + m${Math.max(i - 1, 0)}.mean[1], n = 2)`,
  );
  const text = [
    "x = linspace(0, 1, 5)",
    "y0 ~ Normal(0, 1)",
    "m0 = moments(y0 * x, n = 2)",
    ...lines,
    ...nodes.slice(1),
  ];
  const { html, svgs, notices } = await reportOf(studyFile(text.join("\n")));
  expect(notices).toEqual([]);
  expect(Object.keys(svgs)).toHaveLength(120);
  expect(html).toMatch(/too large to draw[^]*<code>m129<\/code> is not drawn/);
});

test("Ctrl-C while the figures are drawn leaves the results written", async () => {
  const file = studyFile("x ~ Normal(0, 1)\ns = sample(2 * x, n = 100)");
  const controller = new AbortController();
  const onEvent = ({ kind }) => kind === "finish" && controller.abort();
  await expect(reportOf(file, { signal: controller.signal, onEvent })).rejects.toMatchObject({
    kind: "interrupted",
  });
  const written = fs.readdirSync(path.join(path.dirname(file), "out"));
  expect(written.sort()).toEqual(["report.html", "results.json", "run.json", "s.csv"]);
});
