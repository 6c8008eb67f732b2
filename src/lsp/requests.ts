// What the server asks of an analyst. A request carries all that its answer depends on, but for the disk.
import type { CompletionItem, Diagnostic, Hover, Location, Position, TextEdit } from "vscode-languageserver";

/** A file as the editor holds it, saved or not. */
export interface OpenFile {
  uri: string;
  /** The absolute path, with links followed. */
  file: string;
  text: string;
}

export interface Request {
  document: OpenFile;
  open: OpenFile[];
  /** Whether scripts may be loaded, which runs them. */
  trust: boolean;
}

export interface Question extends Request {
  position: Position;
  /** False answers from the text alone, for a study that is slow to check. */
  mayCheck: boolean;
  /** The editor asks unbidden, because a `.` or a `"` was typed. */
  triggered?: boolean;
}

export interface Services {
  /** `files` are those that the study imports. */
  diagnose(request: Request): Promise<{ diagnostics: Diagnostic[]; files: string[] }>;
  format(request: Request): Promise<TextEdit[] | null>;
  hover(question: Question): Promise<Hover | null>;
  complete(question: Question): Promise<CompletionItem[] | null>;
  define(question: Question): Promise<Location | null>;
}

export type Answer<Name extends keyof Services> = Awaited<ReturnType<Services[Name]>>;

export type Reply =
  { kind: "ready" } | { kind: "answer"; answer: unknown } | { kind: "fault"; reason: string };
