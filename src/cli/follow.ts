import { run, type RunOptions } from "../api.js";
import { count } from "../messages/wording.js";
import { StudyError } from "../runtime/errors.js";
import type { RunEvent } from "../runtime/execute.js";
import type { Workers } from "../runtime/workers.js";
import { STOP_SIGNALS } from "./print.js";
import { Progress } from "./progress.js";

/** Runs a study, showing its progress and winding it down at Ctrl-C. `keepsCache` says whether its cache outlasts it. */
export async function follow(
  file: string,
  options: RunOptions,
  workers: Workers,
  keepsCache = options.cache !== false,
): ReturnType<typeof run> {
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
    return await run(file, { ...options, signal: controller.signal, onEvent }, workers);
  } catch (error) {
    if (!(error instanceof StudyError) || error.kind !== "interrupted") throw error;
    throw new StudyError(
      "interrupted",
      keepsCache
        ? `Interrupted. The cache keeps ${count(finished, "finished node")} and every finished solver run, and the next run goes on from there.`
        : "Interrupted.",
    );
  } finally {
    progress.clear();
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
  }
}
