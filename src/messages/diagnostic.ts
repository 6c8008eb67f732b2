import { lineEnd, lineStart, placeOf, type Place, type Span } from "./source.js";

/** Something wrong that the user can mend. Whoever catches it knows the place, unless `span` says. */
export class Problem extends Error {
  constructor(
    message: string,
    readonly mend?: string,
    readonly span?: Span,
  ) {
    super(message);
  }
}

export interface PlainProblem {
  message: string;
  mend?: string;
}

/** A user's script may throw anything. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A call that led to the place of an error. */
export interface Caller {
  name: string;
  span: Span;
}

export interface Diagnostic extends Place {
  message: string;
  /** What to do about it. */
  mend?: string;
  /** The calls that led here, innermost first. */
  calls: (Place & { name: string })[];
  /** All of the above as the command line prints it, with the source line and a caret. */
  text: string;
}

/** So many errors have one cause, such as a file that is no study. */
export const MOST_ERRORS = 100;

export const TOO_MANY_ERRORS = {
  message: `checking stops here, after ${MOST_ERRORS} errors`,
  mend: "mend those, and check again",
};

const WIDEST_EXCERPT = 110;

function excerpt({ source: { text }, start, end }: Span, line: number): string {
  const lineFrom = lineStart(text, start);
  const lineTo = lineEnd(text, start);
  const from = start - lineFrom > WIDEST_EXCERPT - 10 ? start - 60 : lineFrom;
  const to = Math.min(lineTo, from + WIDEST_EXCERPT + 30);
  const opening = from > lineFrom ? "…" : "";
  const shown =
    opening +
    text.slice(from, to).replace(/[^\P{Cc}\t]|\p{Bidi_Control}/gu, "\uFFFD") +
    (to < lineTo ? "…" : "");
  // Tabs stay tabs, so that the caret lines up at any tab width.
  const indent = (opening + text.slice(from, start)).replace(/[^\t]/gu, " ");
  const carets = "^".repeat(Math.max(1, [...text.slice(start, Math.min(end, to))].length));
  return `  ${line} | ${shown}\n  ${" ".repeat(String(line).length)} | ${indent}${carets}`;
}

function heading(span: Span, severity: string, message: string): string {
  const { file, line, column } = placeOf(span);
  return `${file}:${line}:${column}: ${severity}: ${message}\n${excerpt(span, line)}`;
}

export function diagnose(
  span: Span,
  { message, mend }: PlainProblem,
  callers: readonly Caller[] = [],
): Diagnostic {
  const calls = callers.toReversed().slice(0, 8);
  const lines = [
    heading(span, "error", message),
    ...(mend ? [`  help: ${mend}`] : []),
    ...calls.map((call) => heading(call.span, "note", `in this call of \`${call.name}\``)),
  ];
  return {
    ...placeOf(span),
    message,
    mend,
    calls: calls.map((call) => ({ name: call.name, ...placeOf(call.span) })),
    text: lines.join("\n"),
  };
}

/** An error as plain data, for another thread or process. */
export function problemOf(error: unknown): PlainProblem {
  return { message: messageOf(error), mend: error instanceof Problem ? error.mend : undefined };
}
