#!/usr/bin/env node
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import type { CheckOptions } from "../api.js";
import { messageOf } from "../messages/diagnostic.js";
import { count } from "../messages/wording.js";
import { StudyError } from "../runtime/errors.js";
import { VERSION } from "../runtime/version.js";
import { EXIT, exitWhenPrinted, print, printError, reserveOutput } from "./print.js";
import type { RunFlags } from "./run.js";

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

studyCommand("run", "run a study and write its results")
  .option(
    "--only <node>",
    "run only what this node needs (repeatable)",
    (name: string, earlier: string[] = []) => [...earlier, name],
  )
  .option("--jobs <n>", "worker threads (default: all cores)", Number)
  .option("--out <dir>", "where results go (default: results/<study>/ beside the study)", folder)
  .option("--cache <dir>", "where the cache is (default: .uq-cache/ beside the study)", folder)
  .option("--no-cache", "neither read nor write a cache")
  .option("--json", 'print results.json, with run.json under "run", and nothing else')
  .option("--no-report", "do not write report.html")
  .addOption(new Option("--executor <name>", "where models run").choices(["local"]))
  .action(async (file: string, flags: RunFlags) => {
    const { withWorkers } = await import("../runtime/workers.js");
    status = await withWorkers(flags.jobs, async (workers) =>
      (await import("./run.js")).runCommand(file, flags, workers),
    );
  });

studyCommand("check", "report every error in a study, without running a model").action(
  async (file: string, options: CheckOptions) => (await import("./inspect.js")).checkCommand(file, options),
);

studyCommand("graph", "print a study's graph in Graphviz's DOT language").action(
  async (file: string, options: CheckOptions) => (await import("./inspect.js")).graphCommand(file, options),
);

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
    printError(
      `error: ${messageOf(error)}\n  help: if no script of the study caused this, it is a fault in uqflow: please report it`,
    );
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
