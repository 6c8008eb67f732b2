#!/usr/bin/env node
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { existsSync } from "node:fs";
import type { CheckOptions } from "../api.js";
import { messageOf } from "../messages/diagnostic.js";
import { count } from "../messages/wording.js";
import { cacheOf } from "../runtime/cache-folder.js";
import { mendFor, StudyError } from "../runtime/errors.js";
import { VERSION } from "../runtime/version.js";
import type { VerifyFlags } from "./lock.js";
import { EXIT, exitWhenPrinted, print, printError, reserveOutput } from "./print.js";
import type { RunFlags } from "./run.js";
import type { ServeFlags } from "./serve.js";

function addSetting(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InvalidArgumentError("Write it as name=expression.");
  return { ...earlier, [text.slice(0, equals).trim()]: text.slice(equals + 1) };
}

function folder(text: string): string {
  if (text === "") throw new InvalidArgumentError("Name a folder.");
  return text;
}

let status: number = EXIT.done;

const program = new Command("uq")
  .description("Checks and runs uncertainty studies written in the .uq language.")
  .version(VERSION)
  .helpCommand(false)
  .configureOutput({ writeOut: (text) => print(text.trimEnd()) })
  .showHelpAfterError("  help: `uq help` lists the commands, and `uq help run` the flags")
  .exitOverride();

function studyCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("<study>", "a .uq file")
    .option("--set <name=expr>", "replace a statement's right-hand side (repeatable)", addSetting);
}

function whole(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

function runningCommand(
  name: string,
  description: string,
  cache = "where the cache is (default: .uq-cache/ beside the study)",
): Command {
  return studyCommand(name, description)
    .option("--jobs <n>", "worker threads, and solver runs at a time (default: all cores)", Number)
    .option("--cache <dir>", cache, folder)
    .option("--no-cache", "neither read nor write a cache");
}

function withExecutor(command: Command): Command {
  return command
    .addOption(new Option("--executor <name>", "where models run").choices(["local", "slurm"]))
    .option("--sbatch <option>", "an option of sbatch, as in --sbatch=--time=30 (repeatable)", repeated);
}

program
  .command("init")
  .description("start a study, with a .gitignore; nothing is overwritten")
  .argument("[place]", "a folder, or the name of a new .uq file", ".")
  .action(async (place: string) => print((await import("./init.js")).init(place)));

withExecutor(runningCommand("run", "run a study and write its results"))
  .option("--only <node>", "run only what this node needs (repeatable)", repeated)
  .option("--out <dir>", "where results go (default: results/<study>/ beside the study)", folder)
  .option("--json", 'print results.json, with run.json under "run", and nothing else')
  .option("--no-report", "do not write report.html")
  .option("--dry-run", "count the solver runs that it would cost, and make none")
  .addOption(new Option("--lock", "also write <study>.lock, for `uq verify`").conflicts(["only", "dryRun"]))
  .action(async (file: string, flags: RunFlags) => {
    const { withWorkers } = await import("../runtime/workers.js");
    const cache = cacheOf(file, flags);
    status = await withWorkers(
      flags.jobs,
      async (workers) =>
        (await import("./run.js"))[flags.dryRun ? "dryRunCommand" : "runCommand"](file, flags, workers),
      cache !== undefined && existsSync(cache),
    );
  });

withExecutor(
  runningCommand(
    "verify",
    "run a study afresh, and say what differs from its lock file",
    "trust the solver runs stored in this cache (default: make every run again)",
  ),
).action(async (file: string, flags: VerifyFlags) => {
  const { withWorkers } = await import("../runtime/workers.js");
  status = await withWorkers(flags.jobs, async (workers) =>
    (await import("./lock.js")).verifyCommand(file, flags, workers),
  );
});

program
  .command("diff")
  .description("say what differs between two folders of results")
  .argument("<first>", "a folder that `uq run` wrote")
  .argument("<second>", "another")
  .action(async (first: string, second: string) => {
    status = (await import("./diff.js")).diffCommand(first, second);
  });

runningCommand("serve", "offer a study's quantities and surrogates as UM-Bridge models")
  .option("--only <name>", "offer only this quantity (repeatable)", repeated)
  .option("--port <n>", "0 takes any free one", whole(0, 65535), 4242)
  .option(
    "--host <address>",
    "anyone who can reach it can run the models",
    (text) => text || "127.0.0.1",
    "127.0.0.1",
  )
  .option("--max-request <bytes>", "the largest request", whole(1, 2 ** 28), 2 ** 20)
  .action(async (file: string, flags: ServeFlags & { jobs?: number }) => {
    const { withWorkers } = await import("../runtime/workers.js");
    await withWorkers(flags.jobs, async (workers) =>
      (await import("./serve.js")).serveCommand(file, flags, workers),
    );
  });

program
  .command("clean")
  .description("empty a cache, asking before it drops solver runs")
  .argument("[study]", "a study, or its folder", ".")
  .option("--cache <dir>", "where the cache is (default: .uq-cache/ beside the study)", folder)
  .option("-y, --yes", "drop the solver runs without asking")
  .action(async (place: string, flags: { cache?: string; yes?: boolean }) =>
    (await import("./clean.js")).cleanCommand(place, flags),
  );

studyCommand("check", "report every error in a study, without running a model").action(
  async (file: string, options: CheckOptions) => (await import("./inspect.js")).checkCommand(file, options),
);

studyCommand("graph", "print a study's graph in Graphviz's DOT language").action(
  async (file: string, options: CheckOptions) => (await import("./inspect.js")).graphCommand(file, options),
);

program
  .command("fmt")
  .description("lay studies out in the standard way, keeping their comments and meaning")
  .argument("<studies...>", ".uq files")
  .option("--check", "change nothing, and list the files that would change")
  .action(async (files: string[], flags: { check?: boolean }) => {
    status = await (await import("./fmt.js")).fmtCommand(files, flags);
  });

program
  .command("lsp")
  .description("serve an editor by the Language Server Protocol, on standard input and output")
  .option("--stdio", "accepted because many editors pass it")
  .option("--trust", "load the TypeScript files that a study imports, which runs them")
  .action(async (flags: { trust?: boolean }) => {
    status = await (await import("./lsp.js")).lspCommand(flags);
  });

program
  .command("help")
  .description("explain a command, an operator, a law or a function")
  .argument("[name]")
  .argument("[file]", "a .uq file that defines or imports the name")
  .action(async (name?: string, file?: string) => {
    const { helpOn, helpOverview } = await import("./help.js");
    const command = program.commands.find((each) => each.name() === name);
    if (name === undefined) print(`${program.helpInformation()}\n${helpOverview()}`);
    else print(command && !file ? command.helpInformation().trimEnd() : await helpOn(name, file));
  });

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.invalid;
  if (!(error instanceof StudyError)) {
    printError(`error: ${messageOf(error)}\n  help: ${mendFor(error)}`);
    return EXIT.failed;
  }
  const errors = error.diagnostics.length;
  printError(error.message + (errors > 1 ? `\n\n${count(errors, "error")}` : ""));
  return EXIT[error.kind];
}

reserveOutput();
process.on("uncaughtException", (error) => process.exit(statusOf(error)));
// If the event loop runs dry before the command ends, a user's operator is waiting for nothing.
const abandoned = (): void =>
  process.exit(statusOf(new Error("an operator returned a promise that never settles")));
process.once("beforeExit", abandoned);
await program.parseAsync().catch((error: unknown) => (status = statusOf(error)));
process.off("beforeExit", abandoned);
exitWhenPrinted(status);
