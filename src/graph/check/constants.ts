// The numbers that checking itself needs: lengths, indices, and the arguments that it can test.
import { has, postOrder, Trait, type Expr } from "../../kernel/expr.js";
import { Problem } from "../../messages/diagnostic.js";
import { code, count, list } from "../../messages/wording.js";
import { inputsOf } from "../inputs.js";
import { jobsOf, type Job } from "../job.js";
import { NotYet, Unroll, type Frame } from "./frame.js";
import { MOST_STEPS, stepsOf } from "./limits.js";

function unfinished(expr: Expr, frame: Frame): Job[] {
  return jobsOf([expr]).filter((job) => !frame.checker.results.has(job));
}

const settled = new WeakSet<Expr>();
const [LONG_CHAIN, SMALL_ARRAY] = [100, 1000];

function numbers(expr: Expr, frame: Frame): Float64Array {
  if (expr.kind === "constant") return expr.data;
  // What is asked for is remembered. Asking for a long chain's links too keeps the next link from starting over.
  const open = postOrder([expr], (each) => (settled.has(each) ? [] : each.args)).filter(
    (each) => each.args.length > 0 && each.size <= SMALL_ARRAY && !settled.has(each),
  );
  const links = open.length > LONG_CHAIN && expr.traits === 0 ? open : [];
  for (const link of links) settled.add(link);
  return frame.checker.results.numbers([expr, ...links])[0];
}

function isSlow(expr: Expr): boolean {
  return expr.kind !== "constant" && stepsOf(expr) > MOST_STEPS;
}

/** The numbers, if the text and the data files alone fix them. It gives the same answer in every pass. */
export function peek(expr: Expr, frame: Frame): Float64Array | undefined {
  return expr.traits === 0 && expr.level === 0 && !isSlow(expr) ? numbers(expr, frame) : undefined;
}

/** The message of a refusal follows a subject: "`n` must be ...". */
export function known(expr: Expr, frame: Frame): Float64Array {
  if (has(expr, Trait.random)) {
    const names = list(inputsOf([expr]).map(({ name }) => code(name)));
    throw new Problem(
      `must be a constant, but it depends on the random ${names}`,
      "give a value that is the same in every run",
    );
  }
  if (frame.loops.some(({ index }) => index.level === expr.level)) throw new Unroll(expr.level);
  if (expr.level > 0)
    throw new Problem(
      "must be a constant, but it changes with time",
      "give a value that depends on neither `t` nor a state",
    );
  if (has(expr, Trait.costly)) {
    throw new Problem(
      "must be known before the model runs, but it comes from a solver",
      "compute it in a statement of its own, and pass it to the model",
    );
  }
  if (isSlow(expr))
    throw new Problem(
      `must be known before the study runs, but it takes more than ${count(MOST_STEPS, "step")} to compute`,
      "shorten the loops that it comes from",
    );
  const jobs = unfinished(expr, frame);
  if (jobs.length > 0) throw new NotYet(jobs);
  return numbers(expr, frame);
}

/** Like `known`, with the subject of a refusal's message. */
export function knownAs(subject: string, expr: Expr, frame: Frame): Float64Array {
  try {
    return known(expr, frame);
  } catch (error) {
    throw error instanceof Problem ? new Problem(`${subject} ${error.message}`, error.mend) : error;
  }
}

export function verify(expr: Expr, frame: Frame, check: (values: Float64Array) => void): void {
  if (has(expr, Trait.random | Trait.costly) || expr.level > 0 || isSlow(expr)) return;
  const jobs = unfinished(expr, frame);
  if (jobs.length > 0) frame.owner.node.awaits.push(jobs);
  else check(numbers(expr, frame));
}
