// A study's quantities as models that can be asked for one point at a time.
import type { Job } from "../graph/job.js";
import { Quantity } from "../graph/quantity.js";
import { recordingsOf } from "../graph/recorded.js";
import type { Results } from "../graph/results.js";
import type { StatementNode } from "../graph/study.js";
import { isRandom, type Value } from "../graph/values.js";
import { jacobian } from "../kernel/derive/jacobian.js";
import { magnitudes } from "../kernel/derive/rules.js";
import { code } from "../messages/wording.js";
import { namedDesign } from "../operators/analyses/by-input.js";
import { settableLabels } from "../operators/analyses/nominal.js";
import { JobContext } from "../runtime/context.js";
import { JobEngine } from "../runtime/engine.js";
import { StudyError } from "../runtime/errors.js";
import { checkedStudy, execute, type Machinery } from "../runtime/execute.js";
import type { Executor } from "../runtime/executor.js";
import type { LoadedStudy } from "../runtime/load.js";
import type { Offered } from "./protocol.js";

function offer(of: Quantity, results: Results, executor: Executor): Offered {
  const engine = new JobEngine({ args: {}, type: of.type } as Job, results, {
    executor,
    emit: () => undefined,
  });
  const valuesOf = async (quantity: Quantity, point: Float64Array): Promise<Float64Array> =>
    (await new JobContext(engine).evaluate(quantity, namedDesign(of.inputs, point))).values;
  const {
    points: [row],
    bindings,
  } = namedDesign(of.inputs, new Float64Array(0));
  const { matrix, differenced } = jacobian(engine.link(of.equations, bindings), row, magnitudes(row));
  const slopes = Quantity.of(matrix, `the derivative of ${of.name}`);
  return {
    inputs: settableLabels(of),
    outputs: of.size,
    evaluate: (point) => valuesOf(of, point),
    jacobian: differenced.length > 0 ? undefined : (point) => valuesOf(slopes, point),
  };
}

/** Runs what the quantities rest on, such as a surrogate's fit. Without `only`, every quantity is offered. */
export async function offeredModels(
  loaded: LoadedStudy,
  only: readonly string[] | undefined,
  machinery: Machinery,
): Promise<Map<string, Offered>> {
  const valuesOf = (statements: StatementNode[]): [string, Value][] =>
    statements.flatMap(({ role, values }) => (role === "value" ? [...values] : []));
  const names =
    only ??
    valuesOf(checkedStudy(loaded).plan().statements).flatMap(([name, value]) =>
      value.kind === "unknown" || (value.kind !== "object" && isRandom(value)) ? [name] : [],
    );
  const { statements } = await execute(loaded, names, machinery);
  const models = valuesOf(statements).flatMap(([name, value]): [string, Offered][] => {
    const of = names.includes(name) ? Quantity.from(value, name) : undefined;
    return of?.inputs.length && recordingsOf(of).length === 0
      ? [[name, offer(of, loaded.results, machinery.executor)]]
      : [];
  });
  const missing = only?.find((name) => !models.some(([own]) => own === name));
  if (models.length > 0 && !missing) return new Map(models);
  throw StudyError.unplaced("invalid", {
    message: missing ? `${code(missing)} is not a quantity` : "the study has no quantity to offer",
    mend: "call the model on inputs, as in `x[2] ~ Flat()` and `forward = f(x)`",
  });
}
