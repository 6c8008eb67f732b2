import fs from "fs-extra";
import path from "node:path";
import { defineFunction } from "../../graph/operator.js";
import {
  ArgumentError,
  choice,
  integer,
  mendForNumbers,
  mismatch,
  named,
  number,
  optional,
  type Args,
  type Param,
  type Params,
} from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { array, recordOf } from "../../graph/types.js";
import { describe, exprsOf, itemsOf, type RecordValue, type Value } from "../../graph/values.js";
import { fileHash } from "../../io/checksums.js";
import { isFile } from "../../io/files.js";
import { RESERVED_FILES } from "../../io/solvers/command.js";
import { onPath, SCRIPT_ENDING, solverFiles } from "../../io/solvers/files.js";
import { fillTemplate } from "../../io/solvers/formats.js";
import type { Argument, CommandSolver, Inputs, SolverFile } from "../../io/solvers/solver.js";
import { digest } from "../../kernel/digest.js";
import { external, type ExternalCall } from "../../kernel/external.js";
import { Problem } from "../../messages/diagnostic.js";
import { byText, code } from "../../messages/wording.js";
import { sum } from "../../numerics/linear/vectors.js";

type Text = Value & { kind: "text" };

function textsOf(value: Value, expects: string): Text[] {
  const items = value.kind === "array" && value.expr.size === 0 ? [] : itemsOf(value);
  if (items.every((item) => item.kind === "text")) return items;
  throw mismatch(expects, value, "put each in double quotes");
}

const argumentList: Param<Text[]> = {
  expects: "an array of strings",
  doc: "The program and its arguments. No shell sees them. One that names a file of the study's counts among the `files`.",
  read(value) {
    const texts = textsOf(value, "an array of strings");
    if (value.kind !== "list" || !texts[0]?.text)
      throw mismatch("an array of strings", value, 'no shell splits it, so write `["python3", "beam.py"]`');
    if (texts.some(({ text }) => text.includes("\0")))
      throw new Problem("holds a null character", "remove it");
    return texts;
  },
};

const TEMPLATE_ENDING = /\.(tmpl|tpl|template)$/;

function paths(isTemplate: boolean, doc: string): Param<SolverFile[]> {
  return {
    expects: "an array of paths",
    doc,
    optional: true,
    named: true,
    read(value) {
      const names = value.kind === "record" ? [...value.fields.keys()] : [];
      const outside = names.find((name) => path.isAbsolute(name) || name.split(/[/\\]/).includes(".."));
      if (outside)
        throw new Problem(`names ${code(outside)}, which is outside a run's folder`, "give a plain name");
      try {
        const files = textsOf(value, "an array of paths").flatMap(({ text, folder }, k) =>
          solverFiles(text, folder, isTemplate, names[k]),
        );
        return files.flatMap((file) =>
          isTemplate && names.length === 0 && TEMPLATE_ENDING.test(file.target)
            ? [file, { ...file, target: file.target.replace(TEMPLATE_ENDING, "") }]
            : [file],
        );
      } catch (error) {
        throw error instanceof Problem && !error.message.startsWith("must")
          ? new Problem(`is wrong: ${error.message}`, error.mend)
          : error;
      }
    },
  };
}

const outputs: Param<CommandSolver["outputs"]> = {
  expects: "a record of lengths",
  doc: "Each output's length, where 1 is a number.",
  named: true,
  read(value, site) {
    if (value.kind !== "record" || value.fields.size === 0)
      throw mismatch("a record of lengths", value, "write `outputs = { tip = 1, stress = 20 }`");
    return Array.from(value.fields, ([name, length]) => ({
      name,
      size: integer({ within: [1, 1e8] }).read(length, site),
    }));
  },
};

export const patience = {
  timeout: named(
    optional(
      number({ within: [1e-3, 2e6], doc: "In seconds. A run that takes longer is ended, and fails." }),
    ),
  ),
  retries: named(
    integer({ within: [0, 20], default: 0, doc: "A failed run is tried again up to this many times." }),
  ),
};

/** What a study calls like a model. */
export function modelValue<P extends Params>(
  name: string,
  params: P,
  build: (args: Args<P>) => Value,
): Value {
  return {
    kind: "callable",
    what: "a model",
    name,
    target: defineFunction({ summary: "An outside model.", params, build }),
  };
}

const namedArguments: Param<Map<string, Value>> = {
  expects: "numbers, arrays or strings, by name",
  takesAnyName: true,
  optional: true,
  read: (value) => (value as RecordValue).fields,
};

function call(
  name: string,
  solver: CommandSolver,
  files: Record<string, string>,
  given = new Map<string, Value>(),
): Value {
  const arrays: ExternalCall["arrays"] = [];
  const settings: Record<string, string> = {};
  for (const [own, value] of given) {
    if (value.kind === "array") arrays.push({ name: own, shape: value.expr.shape });
    else if (value.kind === "text") settings[own] = value.text;
    else
      throw new Problem(
        `the argument ${code(own)} must be numbers or a string, but this is ${describe(value)}`,
        mendForNumbers(value),
      );
  }
  const trial: Inputs = Object.fromEntries(Array.from(given.keys(), (own): [string, Argument] => [own, 0]));
  for (const { source, target } of solver.files.filter(({ isTemplate }) => isTemplate))
    fillTemplate(fs.readFileSync(source, "latin1"), target, trial);
  // The limits on time and tries decide which runs fail, but change no run's values.
  const identity = digest(
    "command",
    solver.argv,
    files,
    solver.files.map(({ isTemplate }) => isTemplate),
    solver.format,
    solver.outputs,
  );
  const type = recordOf(solver.outputs.map((own) => [own.name, own.size === 1 ? array() : array(own.size)]));
  return new Quantity(
    external(
      { identity, exported: name, arrays, settings, files, solver },
      [...given.values()].flatMap(exprsOf),
      sum(solver.outputs.map(({ size }) => size)),
    ),
    type,
  ).value;
}

export const command = defineFunction({
  summary:
    "An outside program as a model. It is called with named arguments, and gives a record of its outputs.",
  details:
    "Each run has a new folder with copies of the `files` and an `inputs.json`, and the program writes `outputs.json`. Every finished run is stored, and is never made again.",
  params: {
    program: argumentList,
    files: paths(false, "Files and folders that the program reads. A change in one runs it again."),
    outputs,
    templates: paths(
      true,
      'Files in which each `{name}` becomes that argument. `{ "deck.inp" = "mine.txt" }` names the copy; `x.tmpl` is also written as `x`.',
    ),
    format: named(
      choice(["json", "dakota"], {
        default: "json",
        doc: "For Dakota's, the paths of the parameters and of the results are added to the arguments.",
      }),
    ),
    ...patience,
  },
  example: {
    study:
      'copy = command(["cp", "inputs.json", "outputs.json"], outputs = { load = 1 })\ncopy(load = 3).load',
    gives: 3,
  },
  build({ program, files: listed = [], templates = [], ...rest }, site) {
    const isOwn = ({ text, folder }: Text): boolean =>
      !path.isAbsolute(text) && isFile(path.resolve(folder, text)) && !RESERVED_FILES.includes(text);
    const implied = program.filter(isOwn).flatMap(({ text, folder }) => solverFiles(text, folder));
    const files = [
      ...new Map([...implied, ...listed, ...templates].map((file) => [file.target, file])).values(),
    ].sort((a, b) => byText(a.target, b.target));
    const clash = files.find(
      ({ target }) =>
        RESERVED_FILES.includes(target) && !(rest.format === "json" && /^(params|results)\./.test(target)),
    );
    if (clash)
      throw new ArgumentError(
        clash.isTemplate ? "templates" : "files",
        `each run has a ${code(clash.target)} of its own`,
        "give this file another name",
      );
    // A path that leaves the study's folder now means the copy, and so does a bare name that is no installed program.
    const argv = program.map((word, k) => {
      const [copy] = isOwn(word) ? solverFiles(word.text, word.folder) : [];
      return !copy || (k === 0 && !word.text.includes("/") && onPath(word.text))
        ? word.text
        : k === 0
          ? `./${copy.target}`
          : word.text.startsWith("..")
            ? copy.target
            : word.text;
    });
    // Of the arguments with absolute paths only scripts count: any other may be a log, which every run changes.
    const installed = argv.flatMap((word, k) => {
      const file = k === 0 || (path.isAbsolute(word) && SCRIPT_ENDING.test(word)) ? onPath(word) : undefined;
      return file ? [[word, fileHash(file)]] : [];
    });
    const hashes = Object.fromEntries([...installed, ...files.map(({ target, hash }) => [target, hash])]);
    const solver: CommandSolver = { kind: "command", argv, files, ...rest };
    const name = site.path ?? argv[0];
    return modelValue(name, { arguments: namedArguments }, (args) =>
      call(name, solver, hashes, args.arguments),
    );
  },
});
