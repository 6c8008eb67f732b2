import path from "node:path";
import fs from "fs-extra";
import { load, withMachinery } from "../../build/api.js";
import { execute } from "../../build/runtime/execute.js";
import { sketchFor, vectorsBefore } from "../../build/runtime/sketch.js";
import { runFile, sharedWorkers, studyFile } from "../support.js";

/** Each node's figures as plain data, by their kinds. Nothing is drawn. */
export async function figuresOf(text, files) {
  const file = studyFile(text, files);
  const loaded = await load(file, {});
  return withMachinery(file, { cache: false }, sharedWorkers(), async (machinery) => {
    await execute(loaded, undefined, machinery);
    const { study } = loaded.check();
    const found = {};
    for (const id of study.statementIds())
      for (const job of study.jobsOf(id).filter(({ operator }) => operator.figures)) {
        const sketch = sketchFor(job, vectorsBefore(study, [id]), loaded.results, machinery);
        const figures = await (await job.operator.figures())(loaded.results.raw(job), job.args, sketch);
        found[job.name] = Object.fromEntries(figures.map((figure) => [figure.kind, figure]));
      }
    return found;
  });
}

export function layerOf({ layers }, name) {
  return layers.find((layer) => layer.name === name);
}

/** Runs a study with its report, and gives the text of what it wrote. */
export async function reportOf(file, options) {
  const out = path.join(path.dirname(file), "out");
  const notices = [];
  const onEvent = ({ kind, message }) => kind === "notice" && notices.push(message);
  const outcome = await runFile(file, { out, report: true, onEvent, ...options });
  const read = (name) => fs.readFileSync(path.join(outcome.folder, name), "utf8");
  const svgs = Object.fromEntries(
    outcome.run.files.filter((name) => name.endsWith(".svg")).map((name) => [name, read(name)]),
  );
  return { ...outcome, notices, svgs, html: read("report.html") };
}

export const MARKUP = '</pre></text><script>document.title="run"</script><img src=x onerror=alert(1)>&lt;';

/** Markup in every place where a study's own words can reach the report. */
export const MARKED_UP = {
  text: `# ${MARKUP}
t = table("data.csv")
a ~ Normal(1, 1)
words = "<b>bold</b> \u0007"
m = moments(a * t["<i>x</i>&amp;\u0001"], n = 100)   # ${MARKUP}
assert m.mean[1] > 100, "<script>alert(2)</script>"
`,
  files: { "data.csv": `<i>x</i>&amp;\u0001,<script>y</script>\n1,<u>a</u>\n2,b\n4,c\n` },
};

export const STUDY = `x = linspace(0, 1, 5)
a ~ Uniform(-1, 9)
m = moments(sqrt(a) * x, n = 200, on_failure = "skip")
f ~ KL(Matern(1, 1, 1.5), on = [[0, 0], [0, 1], [1, 0], [1, 1]], modes = 4)
`;
