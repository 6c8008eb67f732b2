// Asks the checker what an expression is, by checking the study with one more statement beside the cursor's.
import { resultValue } from "../../graph/job.js";
import { defineFunction, type Builtin } from "../../graph/operator.js";
import { anything } from "../../graph/params.js";
import type { Results } from "../../graph/results.js";
import type { Study } from "../../graph/study.js";
import type { Value } from "../../graph/values.js";
import { BUILTINS } from "../../operators/index.js";
import { valueStart } from "./brackets.js";
import { bindingOf, type Cursor } from "./cursor.js";
import { load } from "./files.js";

const PROBE = "__asked_by_the_editor";
const MOST_CALLS_SEEN = 100;

/** A function is not called with a result that has a field of unknown length, so those are found by name. */
function resultsNamed(name: string, study: Study, results: Results, start: number, end: number): Value[] {
  return study
    .statementIds()
    .flatMap((id) => study.jobsOf(id))
    .filter((job) => job.name.endsWith(`.${name}`) && start <= job.span.start && job.span.end <= end)
    .map((job) => resultValue(job, results));
}

/**
 * The value of the expression that ends at the token `last`: in a model or a block, one for each call.
 * `isUnfinished` leaves the cursor's own statement out, whose syntax error would take its model with it.
 */
export async function valuesAt(cursor: Cursor, last: number, isUnfinished = false): Promise<Value[]> {
  const { question, view, clause, around } = cursor;
  const { tokens, span } = clause;
  if (!question.mayCheck || last < 0) return [];
  const first = valueStart(tokens, last);
  const isInLoop = tokens.some(
    (_, at) => first <= at && at <= last && bindingOf(cursor, at)?.role === "loop",
  );
  if (isInLoop) return [];

  const expression = view.text.slice(tokens[first].start, tokens[last].end);
  const isHeader = !isUnfinished && (clause.keyword === "model" || clause.keyword === "block");
  const body = isHeader ? clause.body : around[0]?.body;
  const statement = `\n${PROBE} = ${body ? PROBE : ""}(${expression})\n`;
  const at = body?.start ?? 0;
  const rest = isUnfinished
    ? `${view.text.slice(at, span.start)}\n${view.text.slice(span.end)}`
    : view.text.slice(at);
  const text = view.text.slice(0, at) + statement + rest;

  const seen: Value[] = [];
  const probe = defineFunction({
    summary: "Shows its argument to the editor.",
    params: { value: anything("anything") },
    build({ value }) {
      if (seen.length < MOST_CALLS_SEEN) seen.push(value);
      return { kind: "text", text: "", folder: "." };
    },
  });
  const loaded = await load(
    { ...view, text },
    question,
    new Map<string, Builtin>(BUILTINS).set(PROBE, probe),
  );
  const { study } = loaded.check();
  if (!body) return study.statementIds().flatMap((id) => study.statement(id).values.get(PROBE) ?? []);
  if (seen.length > 0) return seen;
  return resultsNamed(
    expression,
    study,
    loaded.results,
    body.start,
    body.end + text.length - view.text.length,
  );
}
