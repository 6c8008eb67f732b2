import cliProgress from "cli-progress";
import { brief, count } from "../messages/wording.js";
import { printable } from "../report/terminal.js";
import type { RunEvent } from "../runtime/execute.js";

/** On a terminal: a bar for the running node, and a line for each that has ended. Elsewhere only notices. */
export class Progress {
  private bar?: cliProgress.SingleBar;

  constructor(private readonly stream: NodeJS.WriteStream) {}

  show(event: RunEvent): void {
    if (event.kind === "notice") return this.line(`warning: ${event.message}`);
    if (event.kind === "start" && event.reason)
      this.line(`${event.node} runs again, because ${event.reason}`);
    if (!this.stream.isTTY) return;
    if (event.kind === "start") {
      const format = "{node} {bar} {percentage}% {duration_formatted}";
      this.bar = new cliProgress.SingleBar(
        { stream: this.stream, format, clearOnComplete: true, barsize: 30, linewrap: true },
        cliProgress.Presets.shades_classic,
      );
      this.bar.start(1, 0, { node: printable(event.node) });
    } else if (event.kind === "progress") {
      this.bar?.update(event.done / event.total);
    } else {
      const runs = event.evaluations > 0 ? `, ${count(event.evaluations, "run")}` : "";
      this.line(
        `${event.node}: ${event.status === "cached" ? "cached" : `${brief(event.seconds, 2)} s${runs}`}`,
      );
    }
  }

  clear(): void {
    this.bar?.stop();
    this.bar = undefined;
  }

  private line(text: string): void {
    this.clear();
    this.stream.write(`${printable(text)}\n`);
  }
}
