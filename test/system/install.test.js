// Installs the package as a user does, outside the checkout. It needs git, and npm's registry or cache.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { pathToFileURL } from "node:url";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { typeErrors } from "../docs/types.js";
import { expectSampled, folderWith, ROOT } from "../support.js";

const PROJECT = {
  "package.json": '{ "private": true, "type": "module" }',
  "study.uq": `import { ishigami } from "std/benchmarks"
import { mean_square, thread } from "./mine.ts"
x[3] ~ Uniform(-pi, pi)
y = ishigami(x[1], x[2], x[3])
m = moments(y, n = 50_000)
own = mean_square(x[1], n = 50_000)
threads = moments(thread(x[1]), n = 100)
post = laplace(likelihood(1, Normal(x[1], 0.1)))
`,
  "mine.ts": `import { array, defineModel, defineOperator, number, quantity, record, samplingParams } from "uqflow";

declare const require: (name: string) => { isMainThread: boolean };

export const thread = defineModel({
  summary: "1 on a worker thread.",
  params: { x: number() },
  returns: array(),
  run: () => Number(!require("node:worker_threads").isMainThread),
});

export const mean_square = defineOperator({
  summary: "The mean square.",
  params: { of: quantity(), ...samplingParams },
  returns: () => record({ value: array() }),
  async run({ of, ...sampling }, context) {
    const { values } = await context.evaluate(of, context.design(of, sampling));
    return { value: values.reduce((total, y) => total + y * y, 0) / values.length };
  },
});
`,
  "program.ts": `import { checkStudy, runStudy, type Diagnostic, type Outcome } from "uqflow";

const errors: Diagnostic[] = await checkStudy("study.uq");
const outcome: Outcome = await runStudy("study.uq", { jobs: 2, out: false });
export const status: "ran" | "cached" = outcome.run.nodes.m.status;
// @ts-expect-error The options have types.
await runStudy("study.uq", { jobs: "two" });
// @ts-expect-error So have the results.
export const line: string = errors[0].line;
`,
  "program.js": `import { runStudy } from "uqflow";
console.log((await runStudy("study.uq", { out: false })).run.nodes.m.status);
`,
};

/** `npm run` tells its children where the checkout is, and puts its tools on their path. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(?!config_)|^npm_config_local_prefix$|^NODE_PATH$/i.test(name),
    ),
  ),
  PATH: process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(path.delimiter),
};

const attempt = ([program, ...args], cwd) => spawnSync(program, args, { cwd, env, encoding: "utf8" });

function outputOf(command, cwd) {
  let result = attempt(command, cwd);
  if (
    result.status !== 0 &&
    /ECONNRESET|ETIMEDOUT|EAI_AGAIN|EPIPE|socket hang up|code E50\d/.test(result.stderr)
  )
    result = attempt(command, cwd);
  expect(result.status, `${command.join(" ")}\n${result.error ?? result.stderr}`).toBe(0);
  return result.stdout;
}

function tarball() {
  const folder = folderWith();
  const [{ filename, files }] = JSON.parse(
    outputOf(["npm", "pack", "--json", "--pack-destination", folder], ROOT),
  );
  expect(
    files.map((file) => file.path).filter((name) => /^test\/|\.uq-cache|\/results\//.test(name)),
  ).toEqual([]);
  return path.join(folder, filename);
}

/** A repository of the files as they are now, committed or not. */
function repository() {
  const folder = folderWith();
  const names = outputOf(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], ROOT).split(
    "\0",
  );
  for (const name of names)
    if (name && fs.existsSync(path.join(ROOT, name)))
      fs.copySync(path.join(ROOT, name), path.join(folder, name));
  const identity = [
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "-c",
    "commit.gpgsign=false",
  ];
  for (const args of [["init"], ["add", "."], [...identity, "commit", "-m", "Test"]])
    outputOf(["git", ...args], folder);
  return `git+${pathToFileURL(folder)}`;
}

test.each([
  ["the packed tarball", tarball],
  ["a git URL", repository],
])("%s installs, and runs a study", { timeout: 1_200_000 }, (_, source) => {
  const project = folderWith(PROJECT);
  outputOf(["npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source()], project);
  const uq = path.join(project, "node_modules/.bin/uq");
  expect(fs.realpathSync(uq).startsWith(project)).toBe(true);

  const { values, run } = JSON.parse(
    outputOf([uq, "run", "study.uq", "--jobs", "2", "--json", "--lock"], project),
  );
  // Ishigami's mean is a / 2. The square of a uniform x has the mean π² / 3 and the variance 4π⁴ / 45.
  expectSampled(values.m.mean, 3.5, values.m.mean_error);
  expectSampled(values.own.value, Math.PI ** 2 / 3, Math.sqrt((4 * Math.PI ** 4) / 45 / 50_000));
  expect([values.threads.mean, run.jobs]).toEqual([1, 2]);
  expect(run.files).toEqual(expect.arrayContaining(["report.html", "post.draws.nc"]));
  expect(outputOf([uq, "verify", "study.uq"], project)).toContain("matches");
  expect(outputOf([process.execPath, "program.js"], project)).toBe("cached\n");
  expect(typeErrors(["program.ts", "mine.ts"], project)).toBe("");
});
