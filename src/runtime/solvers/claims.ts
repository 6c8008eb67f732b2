// Two runs of uqflow that share a cache tell each other which solver run each is making. A lost claim costs only a repeat.
import fs from "fs-extra";
import os from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { isRunning } from "../../io/processes.js";

/** In milliseconds. A claim is renewed while its run lasts, and is void once that stops. */
const [RENEWAL, LAPSE] = [2000, 10_000];

export function isHeld(file: string): boolean {
  try {
    if (Date.now() - fs.statSync(file).mtimeMs > LAPSE) return false;
    const [pid, host] = fs.readFileSync(file, "utf8").split(" ");
    return host !== os.hostname() || isRunning(Number(pid));
  } catch {
    return false;
  }
}

/** Waits until no other process holds the claim, and gives the function that releases it. */
export async function claim(file: string, signal: AbortSignal): Promise<() => void> {
  for (;;) {
    try {
      fs.writeFileSync(file, `${process.pid} ${os.hostname()}`, { flag: "wx" });
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") return () => undefined;
      if (isHeld(file)) await sleep(25, undefined, { signal });
      else fs.rmSync(file, { force: true });
    }
  }
  const timer = setInterval(
    () => fs.utimes(file, new Date(), new Date()).catch(() => undefined),
    RENEWAL,
  ).unref();
  return () => {
    clearInterval(timer);
    fs.rmSync(file, { force: true });
  };
}
