// What the editor says of a checked value.
import type { Callee } from "../../graph/check/calls.js";
import { NOT_LOADED } from "../../graph/check/imports.js";
import { nest } from "../../graph/data.js";
import { inputsOf } from "../../graph/inputs.js";
import { isSurrogate, shownValue } from "../../graph/job.js";
import { Results } from "../../graph/results.js";
import { describe, exprsOf, isRandom, type Value } from "../../graph/values.js";
import { brief, list } from "../../messages/wording.js";
import type { Entry } from "../../report/reference.js";

const MOST_NUMBERS = 6;
const MOST_NAMES = 8;

/** A surrogate also has the fields of its fit's summary. */
export function fieldsOf(value: Value): Map<string, Value> {
  const summary = isSurrogate(value.job) ? shownValue(value.job, new Results()) : undefined;
  return new Map([summary, value].flatMap((own) => (own?.kind === "record" ? [...own.fields] : [])));
}

/** The declaration of a built-in, of a script's export or of an outside model. */
export function entryOf(value?: Value): Entry | undefined {
  if (value?.kind !== "callable" || value.target === NOT_LOADED) return undefined;
  const target = value.target as Callee;
  return target.kind === "definition" ? undefined : target;
}

function numbersOf(value: Value): string {
  if (value.kind !== "array" || value.expr.kind !== "constant" || value.expr.size > MOST_NUMBERS) return "";
  const shown = nest({ shape: value.expr.shape, values: value.expr.data }, (x) =>
    value.truth ? String(x === 1) : brief(x),
  );
  return `: ${JSON.stringify(shown).replaceAll('"', "").replaceAll(",", ", ")}`;
}

/** For a field, whose own fields get no lines of their own. */
export function fieldSummary(value: Value): string {
  const names = value.kind === "record" ? [...value.fields.keys()] : [];
  return names.length > 0 ? `${describe(value)} of ${list(names, "and", MOST_NAMES)}` : summaryOf(value);
}

/** Its shape, the numbers of a small constant, and the random inputs that it depends on. */
export function summaryOf(value: Value): string {
  const maker = value.job?.operatorName ?? (value.kind === "object" ? value.maker : undefined);
  const inputs = isRandom(value) ? inputsOf(exprsOf(value)).map(({ name }) => name) : [];
  return [
    describe(value) + numbersOf(value),
    ...(maker && !describe(value).endsWith(maker)
      ? [`${isSurrogate(value.job) ? "a surrogate " : ""}from ${maker}`]
      : []),
    ...(inputs.length > 0 ? [`random through ${list(inputs, "and", MOST_NAMES)}`] : []),
  ].join(", ");
}
