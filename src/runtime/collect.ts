// Turns a study whose jobs have all finished into the content of its result files.
import { nest } from "../graph/data.js";
import { shownValue, type Job } from "../graph/job.js";
import type { Results } from "../graph/results.js";
import type { PosteriorDraws } from "../graph/sampling.js";
import type { Assertion, StatementNode, Warning } from "../graph/study.js";
import { elementLabels } from "../graph/types.js";
import { exprsOf, isRandom, recordValue, type Value } from "../graph/values.js";
import type { BulkTable } from "../io/csv.js";
import type { Json } from "../io/json.js";
import { FileNames } from "../io/names.js";
import type { Expr } from "../kernel/expr.js";
import { bareText } from "../language/split.js";
import { diagnose, type Diagnostic } from "../messages/diagnostic.js";
import { brief, byName, code } from "../messages/wording.js";

/** An array longer than this goes to a file of its own. */
const LONGEST_INLINE = 1_000_000;

/** What of a value can be written down: not a quantity, a law or a model. */
function writable(value: Value, results: Results): Value | undefined {
  if (value.job?.type.kind === "surrogate") return shownValue(value.job, results);
  if (value.kind === "array") return isRandom(value) ? undefined : value;
  if (value.kind === "text") return value;
  if (value.kind === "list") {
    const items = value.items.map((item) => writable(item, results));
    return items.every((item) => item !== undefined) ? { ...value, items } : undefined;
  }
  if (value.kind !== "record") return undefined;
  const fields = [...value.fields].flatMap(([name, field]) =>
    [writable(field, results) ?? []].flat().map((kept) => [name, kept] as const),
  );
  return fields.length > 0 ? { ...recordValue(fields, value.table), job: value.job } : undefined;
}

export interface Part {
  path: string;
  value: Json;
  /** If it is the whole result of one. */
  job?: Job;
}

export interface Collected {
  /** In the order of the study's text. */
  values: [string, Json][];
  /** The same by name, for reading: each operator's result inside a record stands apart, under its path. */
  parts: Map<string, Part[]>;
  tables: Map<string, BulkTable>;
  /** By the stem of their files' names. */
  posteriors: Map<string, PosteriorDraws["chains"]>;
  warnings: Warning[];
  asserts: number;
  failedAsserts: Diagnostic[];
}

type Numbers = (expr: Expr) => Float64Array;

class ValueWriter {
  readonly tables = new Map<string, BulkTable>();

  readonly posteriors: Collected["posteriors"] = new Map();

  private readonly names = new FileNames();

  constructor(
    private readonly numbers: Numbers,
    private readonly results: Results,
  ) {}

  json(value: Value, path: string): Json {
    if (value.kind === "text") return value.text;
    if (value.kind === "list") return value.items.map((item, i) => this.json(item, `${path}.${i + 1}`));
    if (value.kind === "array" && value.expr.size > LONGEST_INLINE)
      return this.bulk([["value", value]], path);
    if (value.kind === "array") {
      const write = (x: number): Json => (!Number.isFinite(x) ? String(x) : value.truth ? x === 1 : x + 0);
      return nest({ shape: value.expr.shape, values: this.numbers(value.expr) }, write);
    }
    const { fields, table } = value as Value & { kind: "record" };
    if (table === "bulk") return this.bulk([...fields], path);
    const written = Object.fromEntries(
      Array.from(fields, ([name, field]) => [name, this.json(field, `${path}.${name}`)]),
    );
    const { job } = value;
    if (job?.type.kind === "record" && job.type.posteriorOf)
      this.posteriors.set(
        (written.draws as { file: string }).file.replace(/\.csv$/, ""),
        (this.results.raw(job) as PosteriorDraws).chains,
      );
    return written;
  }

  private bulk(columns: [string, Value][], path: string): Json {
    const arrays = columns.flatMap(([name, column]) => exprsOf(column).map((expr) => ({ name, expr })));
    const rows = arrays[0].expr.shape[0];
    const file = this.names.claim(path, ".csv");
    this.tables.set(file, {
      rows,
      groups: arrays.map(({ name, expr }) => ({
        labels: elementLabels(name, expr.shape.slice(1)),
        values: this.numbers(expr),
      })),
    });
    return { file, rows, columns: columns.map(([name]) => name) };
  }
}

function assertFailure(
  { condition, message, sides = [], span, callers }: Assertion,
  numbers: Numbers,
): Diagnostic[] {
  const wrong = numbers(condition).findIndex((truth) => truth !== 1);
  if (wrong < 0) return [];
  const found = sides.flatMap(({ span, expr }) => {
    const [written, value] = [bareText(span), numbers(expr)[expr.size === 1 ? 0 : wrong]];
    return Number(written.replaceAll("_", "")) === value ? [] : [`${code(written)} is ${brief(value, 10)}`];
  });
  const element = condition.size > 1 ? [`at element ${elementLabels("", condition.shape)[wrong]}`] : [];
  const mend = [...element, ...found].join(", ") || undefined;
  return [diagnose(span, { message: `assert failed${message ? `: ${message}` : ""}`, mend }, callers)];
}

/** Operators and tables answer for their own NaNs. */
function computedParts(value: Value): Expr[] {
  if (value.job || (value.kind === "record" && value.table)) return [];
  if (value.kind === "record") return [...value.fields.values()].flatMap(computedParts);
  return value.kind === "list" ? value.items.flatMap(computedParts) : exprsOf(value);
}

/** A constant that is NaN has no operator to warn about it. */
function notANumber(name: string, value: Value, numbers: Numbers): Warning[] {
  const computed = computedParts(value);
  if (!computed.some((expr) => (expr.kind !== "constant" || expr.size === 1) && numbers(expr).includes(NaN)))
    return [];
  return [
    {
      code: "not-a-number",
      node: name,
      message: `${code(name)} holds NaN: it comes from a missing value, or from an operation that has no result.`,
    },
  ];
}

function holdsResult(value: Value): boolean {
  if (value.job) return value.job.type.kind !== "array";
  return value.kind === "record" && [...value.fields.values()].some(holdsResult);
}

function takenApart(path: string, value: Value, written: Json): Part[] {
  if (value.job || value.kind !== "record" || !holdsResult(value))
    return [{ path, value: written, job: value.job }];
  const fields = Object.entries(written).map(([name, json]) => ({
    name,
    json,
    field: value.fields.get(name)!,
  }));
  const plain = fields.flatMap(({ name, json, field }) =>
    holdsResult(field) ? [] : [[name, json] as const],
  );
  return [
    ...(plain.length > 0 ? [{ path, value: Object.fromEntries(plain) }] : []),
    ...fields.flatMap(({ name, json, field }) =>
      holdsResult(field) ? takenApart(`${path}.${name}`, field, json) : [],
    ),
  ];
}

export function collect(statements: StatementNode[], results: Results): Collected {
  const named = statements
    .flatMap(({ role, values }) => (role === "definition" ? [] : [...values]))
    .flatMap(([name, whole]) =>
      [writable(whole, results) ?? []].flat().map((value) => ({ name, value, whole })),
    );
  const assertions = statements.flatMap((statement) => statement.assertions);
  const exprs = [
    ...named.flatMap(({ value }) => exprsOf(value)),
    ...assertions.flatMap(({ condition, sides = [] }) => [condition, ...sides.map(({ expr }) => expr)]),
  ];
  const computed = new Map(results.numbers(exprs).map((values, i) => [exprs[i].hash, values]));
  const numbers: Numbers = (expr) => computed.get(expr.hash)!;

  const writer = new ValueWriter(numbers, results);
  const written = new Map(named.toSorted(byName).map(({ name, value }) => [name, writer.json(value, name)]));
  return {
    values: named.map(({ name }) => [name, written.get(name)!]),
    parts: new Map(named.map(({ name, whole }) => [name, takenApart(name, whole, written.get(name)!)])),
    tables: writer.tables,
    posteriors: writer.posteriors,
    warnings: [
      ...statements.flatMap(({ warnings }) => warnings),
      ...named.flatMap(({ name, value }) => notANumber(name, value, numbers)),
    ],
    asserts: assertions.length,
    failedAsserts: assertions.flatMap((assertion) => assertFailure(assertion, numbers)),
  };
}
