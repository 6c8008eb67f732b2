import type { Diagnostic, PlainProblem } from "../messages/diagnostic.js";

/** A study that could not be run to its end. `message` is what the command line prints. */
export class StudyError extends Error {
  override readonly name = "StudyError";

  constructor(
    /** The study or the call is wrong; a node or the machine failed; or the run was aborted. */
    readonly kind: "invalid" | "failed" | "interrupted",
    message: string,
    readonly diagnostics: readonly Diagnostic[] = [],
  ) {
    super(message);
  }

  static of(kind: StudyError["kind"], diagnostics: readonly Diagnostic[]): StudyError {
    return new StudyError(kind, diagnostics.map(({ text }) => text).join("\n\n"), diagnostics);
  }

  /** For a problem that has no place in a file. */
  static unplaced(kind: StudyError["kind"], { message, mend }: PlainProblem): StudyError {
    return new StudyError(kind, `error: ${message}${mend ? `\n  help: ${mend}` : ""}`);
  }
}
