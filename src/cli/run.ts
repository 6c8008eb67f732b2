import { cacheOf, load, run } from "../api.js";
import { formatJson } from "../io/output.js";
import { count } from "../messages/wording.js";
import { sum } from "../numerics/linear/vectors.js";
import { formatSummary } from "../report/terminal.js";
import { forecast } from "../runtime/dry-run.js";
import { StudyError } from "../runtime/errors.js";
import type { RunEvent } from "../runtime/execute.js";
import type { Workers } from "../runtime/workers.js";
import { EXIT, print, printError, printWarnings, STOP_SIGNALS } from "./print.js";
import { Progress } from "./progress.js";

export interface RunFlags {
  set?: Record<string, string>;
  only?: string[];
  jobs?: number;
  out?: string;
  cache?: string | false;
  json?: boolean;
  report: boolean;
  dryRun?: boolean;
  executor?: "local" | "slurm";
  sbatch?: string[];
}

export async function runCommand(
  file: string,
  { json, ...flags }: RunFlags,
  workers: Workers,
): Promise<number> {
  const progress = new Progress(process.stderr);
  const controller = new AbortController();
  const interrupt = (): void => controller.abort();
  let finished = 0;
  const onEvent = (event: RunEvent): void => {
    // Until a node starts there is nothing to wind down, and Ctrl-C should not wait for the checker.
    if (event.kind === "start")
      for (const signal of STOP_SIGNALS) process.off(signal, interrupt).once(signal, interrupt);
    if (event.kind === "finish") finished++;
    progress.show(event);
  };
  try {
    const { outcome, values } = await run(file, { ...flags, signal: controller.signal, onEvent }, workers);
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
    }
    printWarnings(results.warnings);
    for (const { text } of failedAsserts) printError(text);
    return failedAsserts.length > 0 ? EXIT.assertFailed : EXIT.done;
  } catch (error) {
    if (!(error instanceof StudyError) || error.kind !== "interrupted") throw error;
    throw new StudyError(
      "interrupted",
      flags.cache === false
        ? "Interrupted."
        : `Interrupted. The cache keeps ${count(finished, "finished node")} and every finished solver run, and the next run goes on from there.`,
    );
  } finally {
    progress.clear();
  }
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
