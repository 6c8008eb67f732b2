import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { load, withMachinery, type CheckOptions } from "../api.js";
import { count, list } from "../messages/wording.js";
import { StudyError } from "../runtime/errors.js";
import type { Workers } from "../runtime/workers.js";
import { offeredModels } from "../serve/models.js";
import { umbridgeServer } from "../serve/protocol.js";
import { print, STOP_SIGNALS } from "./print.js";
import { Progress } from "./progress.js";

export interface ServeFlags extends CheckOptions {
  only?: string[];
  cache?: string | false;
  host: string;
  port: number;
  maxRequest: number;
}

/** Serves until Ctrl-C. */
export async function serveCommand(file: string, flags: ServeFlags, workers: Workers): Promise<void> {
  const progress = new Progress(process.stderr);
  await withMachinery(
    file,
    { ...flags, onEvent: (event) => progress.show(event) },
    workers,
    async (machinery) => {
      const models = await offeredModels(await load(file, flags), flags.only, machinery).finally(() =>
        progress.clear(),
      );
      const server = umbridgeServer(models, flags.maxRequest).listen(flags.port, flags.host);
      await once(server, "listening").catch((error: NodeJS.ErrnoException) => {
        throw StudyError.unplaced("failed", {
          message: `cannot listen on ${flags.host}:${flags.port}: ${error.code === "EADDRINUSE" ? "the port is in use" : error.code}`,
          mend: "choose another `--port` or `--host`",
        });
      });
      const { address, port } = server.address() as AddressInfo;
      const lines = Array.from(
        models,
        ([name, { inputs, outputs }]) =>
          `  ${name}: ${list(inputs, "and", 8)} to ${count(outputs, "output")}`,
      );
      print(
        [`Serving on http://${address.includes(":") ? `[${address}]` : address}:${port}`, ...lines].join(
          "\n",
        ),
      );
      await Promise.race(STOP_SIGNALS.map((signal) => once(process, signal)));
      server.close();
      server.closeAllConnections();
    },
  );
}
