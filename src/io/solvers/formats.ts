// What is written for a program, and read from it.
import { Problem } from "../../messages/diagnostic.js";
import { code, count, suggest } from "../../messages/wording.js";
import { readNumber } from "../cells.js";
import { numbersIn, type Argument, type CommandSolver, type Inputs, type Outcome } from "./solver.js";

/** Seventeen digits, since fewer can erase the step of a difference. */
function exactly(value: number | string): string {
  return typeof value === "string"
    ? value
    : value
        .toExponential(16)
        .replace(/e([+-])(\d)$/, (_, sign: string, digit: string) => `e${sign}0${digit}`);
}

/** Fills each `{name}`. A vector's elements are set apart by blanks, and a matrix's rows by line ends. */
export function fillTemplate(text: string, file: string, inputs: Inputs): string {
  const written = (argument: Argument): string =>
    Array.isArray(argument)
      ? argument.map(written).join(Array.isArray(argument[0]) ? "\n" : " ")
      : Number.isSafeInteger(argument)
        ? String(argument)
        : exactly(argument);
  return text.replace(
    /\\([{}])|\{([^{}\n]*)\}|[{}]/g,
    (whole: string, escaped: string | undefined, inner: string | undefined, offset: number) => {
      const name = inner && Buffer.from(inner, "latin1").toString().trim().normalize("NFKC");
      if (escaped) return escaped;
      if (name && Object.hasOwn(inputs, name)) return Buffer.from(written(inputs[name])).toString("latin1");
      const lines = text.slice(0, offset).split("\n");
      const place = `${file}:${lines.length}:${lines.at(-1)!.length + 1}`;
      if (whole.includes("\0"))
        throw new Problem(`${place}: the template is UTF-16, or not text`, "save it as UTF-8");
      if (name && /^[\p{L}_][\p{L}\p{N}_]*$/u.test(name))
        throw new Problem(
          `${place}: the template holds ${code(name)}, which this call does not give`,
          suggest(name, Object.keys(inputs), "arguments"),
        );
      throw new Problem(
        `${place}: a template takes only \`{name}\`, but this is ${code(whole)}`,
        "compute the value in the study; for a brace itself write `\\{` or `\\}`",
      );
    },
  );
}

function labelled(name: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => (count === 1 ? name : `${name}_${i + 1}`));
}

/** Only values are asked for. */
export function dakotaParameters(inputs: Inputs, { outputs }: CommandSolver): string {
  const variables = Object.entries(inputs).flatMap(([name, argument]) => {
    const values = numbersIn(argument);
    return labelled(name, values.length).map((label, i) => ({ label, value: values[i] }));
  });
  const responses = outputs.flatMap(({ name, size }) => labelled(name, size));
  const continuous = variables.flatMap(({ label, value }, i) =>
    typeof value === "number" ? [{ label, id: i + 1 }] : [],
  );
  const lines = [
    [variables.length, "variables"],
    ...variables.map(({ label, value }) => [exactly(value), label]),
    [responses.length, "functions"],
    ...responses.map((label, i) => [1, `ASV_${i + 1}:${label}`]),
    [continuous.length, "derivative_variables"],
    ...continuous.map(({ label, id }, i) => [id, `DVV_${i + 1}:${label}`]),
    [0, "analysis_components"],
    [1, "eval_id"],
    [0, "metadata"],
  ];
  return lines.map(([value, tag]) => `${String(value).padStart(43)} ${tag}\n`).join("");
}

/** What came out of JSON. An object may have a field called `toString`, or be nested too deeply to print. */
export function asText(value: unknown): string {
  return typeof value === "object" && value !== null
    ? Array.isArray(value)
      ? "a list"
      : "an object"
    : String(value);
}

/** The run's outcome, if these are all its outputs in order. */
export function finiteOutcome(values: unknown[], outputs: { name: string; size: number }[]): Outcome {
  const odd = values.findIndex((value) => !Number.isFinite(value));
  if (odd < 0) return { values: values as number[] };
  const labels = outputs.flatMap(({ name, size }) =>
    Array.from({ length: size }, (_, i) => (size === 1 ? name : `${name}[${i + 1}]`)),
  );
  return {
    failure: `its output ${code(labels[odd])} is ${asText(values[odd] ?? "not finite").slice(0, 40)}`,
  };
}

export function readDakotaResults(text: string, { outputs }: CommandSolver): Outcome {
  if (/^\s*fail/i.test(text)) return { failure: "its results file says that it failed" };
  const body = text.split("[")[0];
  if (/\*{2,}/.test(body))
    return { failure: "its results file holds asterisks, where a number overflowed its field" };
  const values = body
    .split(/\s+/)
    .flatMap((word) =>
      /^[+-]?nan(\(.*\))?$/i.test(word)
        ? [NaN]
        : [readNumber(word, ".") ?? NaN].filter((value) => !Number.isNaN(value)),
    );
  const wanted = outputs.reduce((total, { size }) => total + size, 0);
  return values.length === wanted
    ? finiteOutcome(values, outputs)
    : { failure: `its results file holds ${count(values.length, "number")}, not ${wanted}` };
}

/** Python and C write NaN and infinities as bare words, which JSON has not. They become strings. Undefined if it is no JSON. */
export function lenientJson(text: string): unknown {
  try {
    return JSON.parse(
      text
        .replace(/^\uFEFF/, "")
        .replace(/"[^"\\]*(?:\\.[^"\\]*)*"?|(-?\b(?:nan|inf(?:inity)?)\b)/gi, (whole, bare?: string) =>
          bare ? `"${bare}"` : whole,
        ),
    );
  } catch {
    return undefined;
  }
}

export function readJsonOutputs(text: string, { outputs }: CommandSolver): Outcome {
  const found = lenientJson(text) as Record<string, unknown> | undefined;
  if (typeof found !== "object" || found === null || Array.isArray(found))
    return { failure: "its `outputs.json` is not a JSON object" };
  const values: unknown[][] = [];
  for (const { name, size } of outputs) {
    if (!Object.hasOwn(found, name))
      return {
        failure: `its \`outputs.json\` has no ${code(name)} (${suggest(name, Object.keys(found), "fields")})`,
      };
    const own = [found[name]].flat(8);
    if (own.length !== size)
      return { failure: `its output ${code(name)} has ${count(own.length, "number")}, not ${size}` };
    values.push(own);
  }
  return finiteOutcome(values.flat(), outputs);
}
