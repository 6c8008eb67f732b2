/// <reference types="node" preserve="true" />
// The public interface. Every worker that runs a user's script imports it, so the parser loads only on use.
import type { CheckOptions, Outcome, RunOptions } from "./api.js";
import type { Diagnostic } from "./messages/diagnostic.js";

export { defineModel } from "./graph/model.js";
export { defineOperator } from "./graph/operator.js";
export {
  ArgumentError,
  choice,
  integer,
  matrix,
  number,
  optional,
  quantity,
  text,
  vector,
} from "./graph/params.js";
export { Quantity } from "./graph/quantity.js";
export { samplingParams } from "./graph/sampling.js";
export { array, record, stack, surrogate } from "./graph/types.js";
export { StudyError } from "./runtime/errors.js";

export type { Batch, Context } from "./graph/context.js";
export type { RunEvent } from "./runtime/execute.js";
export type { CheckOptions, Diagnostic, Outcome, RunOptions };

/** Every error in a study, found without running a model. It is empty for a valid one. */
export async function checkStudy(file: string, options: CheckOptions = {}): Promise<Diagnostic[]> {
  const { load } = await import("./api.js");
  return (await load(file, options)).check().diagnostics;
}

/** Does what `uq run` does. Rejects with a `StudyError` if the study is invalid, fails or is aborted. */
export async function runStudy(file: string, options: RunOptions = {}): Promise<Outcome> {
  const { withWorkers } = await import("./runtime/workers.js");
  return withWorkers(options.jobs, async (workers) => {
    const { run } = await import("./api.js");
    return (await run(file, options, workers)).outcome;
  });
}
