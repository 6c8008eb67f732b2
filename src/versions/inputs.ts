// Finds every file that a study reads, by checking it with a `table` and a `command` that take note.
import fs from "fs-extra";
import path from "node:path";
import { isDefinition } from "../graph/check/imports.js";
import type { Builtin, BuiltinFunction } from "../graph/operator.js";
import { checksum } from "../io/checksums.js";
import { isFile } from "../io/files.js";
import { SCRIPT_ENDING } from "../io/solvers/files.js";
import type { SolverFile } from "../io/solvers/solver.js";
import { modulesUnder, type Module } from "../language/modules.js";
import { code } from "../messages/wording.js";
import { checkedStudy, execute, type Machinery } from "../runtime/execute.js";
import { loadStudy, type LoadedStudy } from "../runtime/load.js";
import { dataHash, scriptHash, scriptParts, studyHash } from "./fingerprints.js";
import { refuse } from "./stored.js";

interface WrittenPath {
  text: string;
  folder: string;
}

const NAMED_FILES: Record<string, (args: Record<string, unknown>) => string[]> = {
  table: (args) => [args.path as WrittenPath].map(({ text, folder }) => path.resolve(folder, text)),
  command: ({ program, files = [], templates = [] }) => [
    ...(program as WrittenPath[])
      .filter(({ text }) => !path.isAbsolute(text) || SCRIPT_ENDING.test(text))
      .map(({ text, folder }) => path.resolve(folder, text)),
    ...([files, templates].flat() as SolverFile[]).map(({ source }) => source),
  ],
};

export class StudyInputs {
  /** By absolute path. Each is hashed when it is first seen, so an edit during a long run does not enter the lock. */
  private readonly seen = new Map<string, { label: string; hash: string }>();
  private loaded!: LoadedStudy;
  private folder!: string;
  private waits = false;

  private constructor(private readonly set: Record<string, string>) {}

  /** Throws if the study is invalid. */
  static async find(
    file: string,
    set: Record<string, string>,
    builtins: ReadonlyMap<string, Builtin>,
  ): Promise<StudyInputs> {
    const inputs = new StudyInputs(set);
    inputs.loaded = await loadStudy(file, set, inputs.watched(builtins));
    const real = fs.realpathSync(file);
    inputs.folder = path.dirname(real);
    inputs.waits = checkedStudy(inputs.loaded)
      .plan()
      .statements.some(({ awaits }) => awaits.length > 0);
    for (const module of modulesUnder(inputs.loaded.module)) await inputs.noteModule(module);
    return inputs;
  }

  /** Part of a study may be checked only once a result is there. This takes those results from the run's cache. */
  async finish(machinery: Machinery): Promise<void> {
    if (this.waits) await execute(this.loaded, undefined, { ...machinery, needs: () => false });
  }

  /** By names that hold wherever the study sits. */
  hashes(): Map<string, string> {
    const byLabel = new Map<string, Set<string>>();
    for (const { label, hash } of this.seen.values())
      byLabel.set(label, (byLabel.get(label) ?? new Set()).add(hash));
    return new Map(
      Array.from(byLabel, ([label, all]) => [
        label,
        all.size === 1 ? [...all][0] : checksum([...all].sort().join()),
      ]),
    );
  }

  /** A path in `--set` starts from where the command was typed, which a lock cannot know. */
  requirePortableSettings(): void {
    for (const [name, expression] of Object.entries(this.set))
      for (const [, text] of expression.matchAll(/"((?:[^"\\]|\\.)+)"/g)) {
        if (!fs.existsSync(text) || (!path.isAbsolute(text) && process.cwd() === this.folder)) continue;
        const places = [path.resolve(text), fs.realpathSync(text)];
        if (
          [...this.seen.keys()].some((file) =>
            places.some((place) => (file + path.sep).startsWith(place + path.sep)),
          )
        )
          refuse(
            `the lock cannot keep ${code(`--set ${name}`)}, whose path ${code(text)} does not start from the study's folder`,
            "run the command in that folder, with a relative path",
          );
      }
  }

  private labelOf(file: string): string {
    const relative = path.relative(this.folder, file);
    const isOutside = relative.split(path.sep)[0] === ".." || path.isAbsolute(relative);
    return isOutside ? `.../${path.basename(file)}` : relative.replaceAll(path.sep, "/");
  }

  private noteData(file: string): void {
    if (!this.seen.has(file) && isFile(file))
      this.seen.set(file, { label: this.labelOf(file), hash: dataHash(file) });
  }

  private async noteModule(module: Module): Promise<void> {
    const { file } = module;
    const label = path.isAbsolute(module.label) ? this.labelOf(file) : module.label;
    if (module.kind === "text") return void this.seen.set(file, { label, hash: studyHash(module.source) });
    const { files, packages } = await scriptParts(file);
    for (const part of files)
      this.seen.set(part, {
        label: part === file ? label : this.labelOf(part),
        hash: await scriptHash(part),
      });
    for (const root of packages) {
      const { name, version } = (fs.readJsonSync(path.join(root, "package.json"), { throws: false }) ??
        {}) as Record<string, string>;
      this.seen.set(root, { label: `npm:${name ?? path.basename(root)}`, hash: String(version) });
    }
    for (const definition of Object.values(module.exports ?? {}).filter(isDefinition))
      for (const name of definition.files ?? []) this.noteData(path.resolve(path.dirname(file), name));
  }

  private watched(builtins: ReadonlyMap<string, Builtin>): Map<string, Builtin> {
    const watched = new Map(builtins);
    for (const [name, filesOf] of Object.entries(NAMED_FILES)) {
      const builtin = builtins.get(name) as BuiltinFunction;
      watched.set(name, {
        ...builtin,
        build: (args, site) => {
          const value = builtin.build(args, site);
          for (const file of filesOf(args)) this.noteData(file);
          return value;
        },
      });
    }
    return watched;
  }
}
