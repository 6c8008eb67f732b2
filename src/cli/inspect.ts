// The commands that look at a study without running it.
import { load, type CheckOptions } from "../api.js";
import { count } from "../messages/wording.js";
import { formatDot } from "../report/dot.js";
import { checkedStudy } from "../runtime/execute.js";
import { print, printWarnings } from "./print.js";

export async function checkCommand(file: string, options: CheckOptions): Promise<void> {
  const { statements, jobs } = checkedStudy(await load(file, options)).plan();
  printWarnings(statements.flatMap(({ warnings }) => warnings));
  const waits = statements.some(({ awaits }) => awaits.length > 0);
  print(
    `${file}: no errors; ${count(jobs.length, "node")} to run.${waits ? " What depends on their results is checked as they finish." : ""}`,
  );
}

export async function graphCommand(file: string, options: CheckOptions): Promise<void> {
  print(formatDot(checkedStudy(await load(file, options))));
}
