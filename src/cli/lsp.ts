import { Writable } from "node:stream";
import { serve } from "../lsp/server.js";
import { EXIT, STOP_SIGNALS } from "./print.js";

/** It never returns: the process ends when the editor says so, or goes away. */
export function lspCommand({ trust = false }: { trust?: boolean }): Promise<number> {
  // `process.stdout.write` leads to standard error by now.
  const output = new Writable({
    write: (chunk, encoding, done) => Writable.prototype.write.call(process.stdout, chunk, encoding, done),
  });
  for (const signal of STOP_SIGNALS) process.on(signal, () => process.exit(EXIT.interrupted));
  serve(process.stdin, output, trust);
  return new Promise(() => undefined);
}
