import { messageOf, type Diagnostic, type PlainProblem } from "../messages/diagnostic.js";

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

/** By what V8 and Node's threads say of it. */
export function isOutOfMemory(error: unknown): boolean {
  return /allocation failed|out of memory|memory limit|(could not|cannot) allocate|invalid (typed )?array (buffer )?length/i.test(
    messageOf(error),
  );
}

/** For an error that no part of uqflow foresaw. */
export function mendFor(error: unknown): string {
  return isOutOfMemory(error)
    ? "the machine's memory has run out: use fewer draws or shorter arrays, or fewer `--jobs`, since each thread holds its own copy"
    : "if no script of the study caused this, it is a fault in uqflow: please report it";
}
