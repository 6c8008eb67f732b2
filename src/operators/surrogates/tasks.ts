import { task } from "../../graph/context.js";
import { project, regress } from "../../numerics/polynomials/fit.js";

export const regression = task(import.meta.url, "regression", regress);
export const projection = task(import.meta.url, "projection", project);
