export interface Source {
  /** How messages name the file. */
  name: string;
  text: string;
  /** The folder that relative paths written in this text start from. */
  folder: string;
}

export interface Span {
  source: Source;
  start: number;
  end: number;
}

export interface Place {
  file: string;
  /** Both count from 1; the column counts characters. */
  line: number;
  column: number;
}

export function createSource(name: string, text: string, folder: string): Source {
  return { name, text: text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n"), folder };
}

export function textOf({ source, start, end }: Span): string {
  return source.text.slice(start, end);
}

export function lineStart(text: string, offset: number): number {
  return offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;
}

export function lineEnd(text: string, offset: number): number {
  const end = text.indexOf("\n", offset);
  return end < 0 ? text.length : end;
}

export function placeOf({ source: { name, text }, start }: Span): Place {
  let line = 1;
  for (let i = text.indexOf("\n"); i >= 0 && i < start; i = text.indexOf("\n", i + 1)) line++;
  return { file: name, line, column: [...text.slice(lineStart(text, start), start)].length + 1 };
}
