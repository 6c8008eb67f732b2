import { task } from "../../../graph/context.js";
import { summariseColumns } from "../../../numerics/statistics/chains.js";

export const summarising = task(import.meta.url, "summarising", summariseColumns);
