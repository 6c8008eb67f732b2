// An analysis of a fixed number is nearly always a slip, and its error of 0 would hide that.
import { jobsOf, type Job } from "../../../graph/job.js";
import { defineOperator, type Operator, type OperatorDeclaration } from "../../../graph/operator.js";
import { ArgumentError, type Param, type Params } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { code, list } from "../../../messages/wording.js";

/** The operator nearest to the quantity that turned something random into numbers. */
function averagingBehind({ equations }: Quantity): { job: Job; inputs: string[] } | undefined {
  const jobs = new Set(jobsOf([equations]));
  for (const job of jobs) {
    const inputs = Object.values(job.args).flatMap((arg) => (arg instanceof Quantity ? arg.inputs : []));
    if (inputs.length > 0) return { job, inputs: [...new Set(inputs.map(({ name }) => name))] };
    for (const earlier of job.needs) jobs.add(earlier);
  }
  return undefined;
}

function explain(of: Quantity): { cause: string; mend: string } {
  const behind = averagingBehind(of);
  if (!behind)
    return {
      cause: "it depends on no input",
      mend: "give a quantity that depends on an input drawn with `~`",
    };
  const { job, inputs } = behind;
  const names = list(inputs.map(code), "and", 6);
  const isAtPoint = "at" in job.operator.params && job.operatorName !== "density";
  return {
    cause: `it comes from ${code(job.operatorName)} in ${code(job.name)}, which has already ${isAtPoint ? "fixed" : "averaged over"} ${names}`,
    mend: "analyse the random quantity itself, or repeat the inner operator for fixed values of an input",
  };
}

/** For an analysis whose result has a field for each input, and so cannot be given at all. */
export function requireInputs(of: Quantity): void {
  if (of.inputs.length > 0) return;
  const { cause, mend } = explain(of);
  throw new ArgumentError("of", `this is not random, so it has no inputs to vary: ${cause}`, mend);
}

/** An operator that describes how the quantity `of` varies. It warns if that is not random. */
export function defineAnalysis<P extends Params & { of: Param<Quantity> }, Result>(
  declaration: OperatorDeclaration<P, Result>,
): Operator<P, Result> {
  return defineOperator({
    ...declaration,
    run(args, context) {
      const of = args.of as Quantity;
      if (of.inputs.length === 0) {
        const { cause, mend } = explain(of);
        context.warn("not-random", `${code(of.name)} is not random: ${cause}. To see it vary, ${mend}.`);
      }
      return declaration.run(args, context);
    },
  });
}
