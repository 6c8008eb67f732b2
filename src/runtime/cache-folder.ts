import path from "node:path";

/** Where a study's cache is, if it has one. */
export function cacheOf(
  file: string,
  { cache = path.join(path.dirname(file), ".uq-cache") }: { cache?: string | false },
): string | undefined {
  return cache === false ? undefined : cache;
}
