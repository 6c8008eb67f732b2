import { task, type Batch } from "../../graph/context.js";
import { columnMoments } from "../../numerics/statistics/moments.js";

export const blockMoments = task(import.meta.url, "blockMoments", ({ values, rows, width }: Batch) =>
  columnMoments(values, rows, width),
);
