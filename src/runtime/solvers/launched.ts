// The entry point of the launcher's process.
import { setMaxListeners } from "node:events";
import { runCommand } from "../../io/solvers/command.js";
import { problemOf } from "../../messages/diagnostic.js";
import type { Order, Report } from "./launcher.js";

const stopper = new AbortController();
setMaxListeners(0, stopper.signal);

process.on("message", async ({ id, solver, inputs, places }: Order) => {
  const report: Report = await runCommand(solver, inputs, places, stopper.signal).then(
    (outcome) => ({ id, outcome }),
    (error: unknown) => ({ id, problem: problemOf(error) }),
  );
  if (process.connected) process.send!(report, () => undefined);
});
process.once("disconnect", () => stopper.abort());
process.once("SIGTERM", () => process.exit(143));
