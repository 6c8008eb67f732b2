import { load, type RunOptions } from "../api.js";
import { formatJson } from "../io/json.js";
import { count } from "../messages/wording.js";
import { sum } from "../numerics/linear/vectors.js";
import { formatSummary } from "../report/terminal.js";
import { cacheOf } from "../runtime/cache-folder.js";
import { forecast } from "../runtime/dry-run.js";
import type { Workers } from "../runtime/workers.js";
import { follow } from "./follow.js";
import { EXIT, print, printError, printWarnings } from "./print.js";

export interface RunFlags extends RunOptions {
  json?: boolean;
  lock?: boolean;
  dryRun?: boolean;
}

export async function runCommand(
  file: string,
  { json, lock: locks, ...flags }: RunFlags,
  workers: Workers,
): Promise<number> {
  const { outcome, values, lock } = locks
    ? await (await import("./lock.js")).runAndLock(file, flags, workers)
    : { ...(await follow(file, flags, workers)), lock: undefined };
  const { results, run: record, failedAsserts, folder } = outcome;
  if (json) print(formatJson({ ...results, run: record }));
  else {
    const nodes = Object.values(record.nodes);
    const ran = nodes.filter(({ status }) => status === "ran").length;
    const made = sum(nodes.map(({ solver_runs }) => solver_runs));
    const { passed, failed } = record.asserts;
    const asserts = passed + failed > 0 ? `; ${passed} of ${count(passed + failed, "assert")} passed` : "";
    print(
      `${formatSummary(values)}\n\n${count(ran, "node")} ran, ${nodes.length - ran} cached${made > 0 ? `; ${count(made, "new solver run")}` : ""}${asserts}. Results are in ${folder}`.trimStart(),
    );
    if (lock) print(`They are locked in ${lock}`);
  }
  printWarnings(results.warnings);
  for (const { text } of failedAsserts) printError(text);
  if (locks && !lock) printError("The lock file was not written, because an assert failed.");
  return failedAsserts.length > 0 ? EXIT.assertFailed : EXIT.done;
}

export async function dryRunCommand(file: string, flags: RunFlags, workers: Workers): Promise<number> {
  const found = await forecast(() => load(file, flags), flags.only, workers, cacheOf(file, flags));
  const cost = ({ runs, isExact }: { runs: number; isExact: boolean }): string =>
    `${isExact ? "" : "roughly "}${count(runs, "new solver run")}`;
  const lines = Object.entries(found.nodes).map(
    ([name, node]) => `${name}: ${node.status === "cached" ? "cached" : cost(node)}`,
  );
  const doubt = found.isExact ? "" : " That depends on what the solver gives, and may be far off.";
  print(
    flags.json
      ? formatJson({
          solver_runs: found.runs,
          exact: found.isExact,
          nodes: Object.fromEntries(
            Object.entries(found.nodes).map(([name, { status, runs, isExact }]) => [
              name,
              { status, solver_runs: runs, exact: isExact },
            ]),
          ),
        })
      : [...lines, `In all, ${cost(found)}.${doubt}`].join("\n"),
  );
  return EXIT.done;
}
