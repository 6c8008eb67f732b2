import { run } from "../api.js";
import { formatJson } from "../io/output.js";
import { count } from "../messages/wording.js";
import { formatSummary } from "../report/terminal.js";
import { StudyError } from "../runtime/errors.js";
import type { RunEvent } from "../runtime/execute.js";
import type { Workers } from "../runtime/workers.js";
import { EXIT, print, printError, printWarnings } from "./print.js";
import { Progress } from "./progress.js";

export interface RunFlags {
  set?: Record<string, string>;
  only?: string[];
  jobs?: number;
  out?: string;
  cache?: string | false;
  json?: boolean;
  report: boolean;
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
    if (event.kind === "start") process.off("SIGINT", interrupt).once("SIGINT", interrupt);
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
      const { passed, failed } = record.asserts;
      const asserts = passed + failed > 0 ? `; ${passed} of ${count(passed + failed, "assert")} passed` : "";
      print(
        `${formatSummary(values)}\n\n${count(ran, "node")} ran, ${nodes.length - ran} cached${asserts}. Results are in ${folder}`.trimStart(),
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
        : `Interrupted. The cache keeps ${count(finished, "finished node")}, and the next run goes on from there.`,
    );
  } finally {
    progress.clear();
  }
}
