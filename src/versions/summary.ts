// The words in which `uq verify` and `uq diff` say what differs.
import { count } from "../messages/wording.js";
import { compareResults, seedOf, VERDICTS, type Verdict } from "./compare.js";
import type { Snapshot } from "./snapshot.js";

const HEADINGS: Record<Verdict, string> = {
  changed: "Changed",
  unjudged: "Different, with no error estimate to judge by",
  moved: "Moved within Monte Carlo error",
  rounded: "Moved by rounding only",
};
const MOST_FOR_VALUE = 3;
const MOST_LINES = 60;

export interface Summary {
  /** Whether a file, a setting or the seed differs. The version alone does not count. */
  inputsDiffer: boolean;
  /** Whether a value or a warning does. */
  resultsDiffer: boolean;
  text: string;
}

function section(heading: string, lines: string[]): string[] {
  const more = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more`] : [];
  return lines.length === 0 ? [] : [[`${heading}:`, ...lines.slice(0, MOST_LINES), ...more].join("\n  ")];
}

function paired(a: Map<string, string>, b: Map<string, string>): [string, string?, string?][] {
  return [...new Set([...a.keys(), ...b.keys()])].map((name) => [name, a.get(name), b.get(name)]);
}

function inputLines(a: Snapshot, b: Snapshot): string[] {
  const files = paired(a.files, b.files).flatMap(([name, before, after]) => {
    if (before === undefined || after === undefined)
      return [`${name} is ${before === undefined ? "newly" : "no longer"} read`];
    return before.split(" ").some((hash) => after.split(" ").includes(hash)) ? [] : [`${name} differs`];
  });
  const settings = paired(a.set, b.set).flatMap(([name, before = "not set", after = "not set"]) =>
    before === after ? [] : [`--set ${name}: ${before} → ${after}`],
  );
  const [before, after] = [a, b].map((own) => JSON.stringify(seedOf(own)));
  const isSaid = before === after || a.set.get("seed") !== b.set.get("seed");
  return [...files, ...settings, ...(isSaid ? [] : [`seed: ${before} → ${after}`])];
}

export function summarise(a: Snapshot, b: Snapshot): Summary {
  const inputs = inputLines(a, b);
  const differences = compareResults(a, b);
  const warnings = [
    ...b.warnings.filter((own) => !a.warnings.includes(own)).map((own) => `${own} is new`),
    ...a.warnings.filter((own) => !b.warnings.includes(own)).map((own) => `${own} is gone`),
  ];
  const byVerdict = VERDICTS.flatMap((verdict) =>
    section(
      HEADINGS[verdict],
      differences
        .filter((own) => own.verdict === verdict)
        .flatMap(({ name, lines }) =>
          lines.length > MOST_FOR_VALUE + 1
            ? [...lines.slice(0, MOST_FOR_VALUE), `and ${lines.length - MOST_FOR_VALUE} more in ${name}`]
            : lines,
        ),
    ),
  );
  const differing = new Set(["seed", ...differences.map(({ name }) => name)]);
  const same = [...b.results.keys()].filter((name) => !differing.has(name)).length;
  const tally = `${count(same, "other value")} ${same === 1 ? "is" : "are"} the same.`;
  return {
    inputsDiffer: inputs.length > 0,
    resultsDiffer: differences.length + warnings.length > 0,
    text: [
      ...section("Inputs", [
        ...inputs,
        ...(a.version === b.version ? [] : [`uqflow: ${a.version} → ${b.version}`]),
      ]),
      ...byVerdict,
      ...section("Warnings", warnings),
      ...(differences.length === 0 ? ["Every value is the same."] : same > 0 ? [tally] : []),
    ].join("\n\n"),
  };
}
