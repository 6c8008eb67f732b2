// Why a node that has run before must run again.
import type { Job } from "../graph/job.js";
import { Quantity } from "../graph/quantity.js";
import { everyNode } from "../kernel/expr.js";
import type { ExternalCall } from "../kernel/external.js";
import { code, list } from "../messages/wording.js";
import { BUILD } from "./version.js";

/** The hashes of what a job's key is made of, by the words that name each. */
export type Makeup = Record<string, string>;

/** The black boxes that a job runs. */
export function externalsOf({ args }: Job): ExternalCall[] {
  const quantities = Object.values(args).filter((arg) => arg instanceof Quantity);
  return quantities.flatMap((of) =>
    everyNode(of.equations).flatMap((expr) => (expr.kind === "external" ? [expr.call] : [])),
  );
}

export function makeupOf(job: Job): Makeup[] {
  const calls = externalsOf(job);
  const named = (entries: (readonly [string, string])[]): Makeup => Object.fromEntries(entries);
  // Each group is a cause of changes in those after it.
  return [
    {
      uqflow: BUILD,
      "the seed": job.stream.join(),
      "the operator": job.operator.provenance?.identity ?? job.operatorName,
    },
    named(
      calls.flatMap(({ files = {} }) =>
        Object.entries(files).map(([name, hash]) => [code(name), hash] as const),
      ),
    ),
    named(calls.map(({ exported, identity }) => [`the model ${code(exported)}`, identity])),
    named(job.needs.map(({ name, key }) => [`the node ${code(name)}`, key])),
    named(Object.entries(job.argumentKeys).map(([name, key]) => [`the argument ${code(name)}`, key])),
  ];
}

/** The group of the solvers' files. */
const FILES = 1;

export function reasonFor(now: Makeup[], before: Makeup[]): string {
  const changed = now
    .map((own, k) => Object.keys({ ...before[k], ...own }).filter((name) => own[name] !== before[k]?.[name]))
    // A file that only one of the two has did not change: the model did.
    .map((names, k) =>
      k === FILES ? names.filter((name) => name in now[k] && name in (before[k] ?? {})) : names,
    )
    .find((names) => names.length > 0);
  return changed ? `${list(changed, "and", 4)} changed` : "the cache holds no result of it";
}
