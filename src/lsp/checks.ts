// Decides which open file is checked when.
import { DiagnosticSeverity, Range, type Diagnostic } from "vscode-languageserver";
import { Analyst, Unanswered } from "./analyst.js";
import type { Request } from "./requests.js";

/** A pause in typing of this length starts a check. */
const PAUSE_MS = 150;
/** After an edit, a check that has taken this long gives way. A quicker one is cheaper to finish. */
const PATIENCE_SECONDS = 2;

interface Editor {
  /** Undefined once the file is closed. */
  requestFor(uri: string): Request | undefined;
  checkSeconds(): number;
  /** `seconds` is how long the check took; without end, if it failed. */
  publish(uri: string, diagnostics: Diagnostic[], seconds: number): void;
}

function notChecked({ why, message }: Unanswered): Diagnostic {
  const mend = why === "late" ? "run `uq check`, or raise `checkSeconds`" : "run `uq check` to see why";
  return {
    range: Range.create(0, 0, 1, 0),
    severity: DiagnosticSeverity.Warning,
    source: "uq",
    message: `this file may have errors that are not shown: its check ${message}\nhelp: ${mend}`,
  };
}

export class Checks {
  private readonly analyst = new Analyst();
  private due = new Set<string>();
  /** The files that each open one imported when it was last checked. */
  private readonly imports = new Map<string, string[]>();
  private isRunning = false;
  private timer?: NodeJS.Timeout;

  constructor(private readonly editor: Editor) {}

  mayImport(uri: string, file: string): boolean {
    return this.imports.get(uri)?.includes(file) ?? true;
  }

  /** These come before any that were due already. */
  schedule(uris: string[]): void {
    this.due = new Set([...uris, ...this.due]);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      if (!this.isRunning) void this.runAll();
      else if (this.analyst.busySeconds > PATIENCE_SECONDS) this.analyst.interrupt();
      else this.schedule([]);
    }, PAUSE_MS);
  }

  private async runAll(): Promise<void> {
    this.isRunning = true;
    while (this.due.size > 0) {
      clearTimeout(this.timer);
      const [uri] = this.due;
      this.due.delete(uri);
      this.imports.delete(uri);
      const request = this.editor.requestFor(uri);
      if (request) await this.run(uri, request);
    }
    this.isRunning = false;
  }

  private async run(uri: string, request: Request): Promise<void> {
    const finish = (diagnostics: Diagnostic[], files: string[], seconds: number): void => {
      if (this.editor.requestFor(uri)?.document.text !== request.document.text) return;
      this.imports.set(uri, files);
      this.editor.publish(uri, diagnostics, seconds);
    };
    const start = performance.now();
    try {
      const { diagnostics, files } = await this.analyst.ask("diagnose", request, this.editor.checkSeconds());
      finish(diagnostics, files, (performance.now() - start) / 1000);
    } catch (error) {
      if (!(error instanceof Unanswered)) throw error;
      if (error.why === "interrupted") this.due.add(uri);
      else finish([notChecked(error)], [], Infinity);
    }
  }
}
