import { task } from "../../graph/context.js";
import { karhunenLoeve } from "../../numerics/fields/karhunen-loeve.js";

export const decompose = task(import.meta.url, "decompose", karhunenLoeve);
