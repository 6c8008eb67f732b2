import { createRequire } from "node:module";

/** For small dense decompositions. Most studies need none, so it loads at its first use. */
export function mlMatrix(): typeof import("ml-matrix") {
  return createRequire(import.meta.url)("ml-matrix") as typeof import("ml-matrix");
}
