// Counts the solver runs that a study will cost, by running it on made-up outputs.
import { isSurrogate, type Job } from "../graph/job.js";
import { numbersIn, type Outcome } from "../io/solvers/solver.js";
import { digest } from "../kernel/digest.js";
import { sum } from "../numerics/linear/vectors.js";
import { Cache } from "./cache.js";
import { StudyError } from "./errors.js";
import { execute, type RunEvent } from "./execute.js";
import { Executor } from "./executor.js";
import type { LoadedStudy } from "./load.js";
import { externalsOf } from "./reasons.js";
import type { Question } from "./solvers/bridge.js";
import { runKey } from "./solvers/store.js";
import type { Workers } from "./workers.js";

export interface Forecast {
  /** By node: the new runs of outside solvers and of scripts' models. `isExact` is false if that depends on their outputs. */
  nodes: Record<string, { status: "cached" | "to run"; runs: number; isExact: boolean }>;
  runs: number;
  isExact: boolean;
}

function madeUp({ call, inputs }: Question, phase: number): Outcome {
  const numbers = Object.values(inputs)
    .flatMap(numbersIn)
    .filter((value) => typeof value === "number");
  const mixed = sum(numbers.map((x, j) => Math.asinh(x) / (j + phase)));
  return { values: Array.from({ length: call.size }, (_, i) => phase * (2 + Math.sin(phase * mixed + i))) };
}

async function tally(
  loaded: LoadedStudy,
  only: readonly string[] | undefined,
  workers: Workers,
  folder: string | undefined,
  phase: number,
): Promise<{ nodes: Forecast["nodes"]; isWhole: boolean }> {
  const nodes: Forecast["nodes"] = {};
  const seen = new Set<string>();
  let current = "";
  const pretend = (question: Question): Outcome => {
    if (seen.size < seen.add(digest(question.call.identity, runKey(question.inputs))).size)
      nodes[current].runs++;
    return madeUp(question, phase);
  };
  const executor = new Executor(workers, { cache: folder, pretend }, () => undefined);
  const emit = (event: RunEvent): void => {
    if (event.kind === "start") nodes[(current = event.node)] = { status: "to run", runs: 0, isExact: true };
    if (event.kind === "finish") nodes[event.node] ??= { status: "cached", runs: 0, isExact: true };
  };
  // A node may run a solver through a surrogate's real model, so any that rests on one counts.
  const touches = (job: Job): boolean =>
    externalsOf(job).length > 0 || job.needs.some((earlier) => isSurrogate(earlier) && touches(earlier));
  try {
    await execute(loaded, only, {
      executor,
      cache: folder === undefined ? undefined : new Cache(folder),
      emit,
      needs: touches,
    });
    return { nodes, isWhole: true };
  } catch (error) {
    // Once outputs have been made up, a failure may be theirs.
    if (seen.size === 0 || !(error instanceof StudyError)) throw error;
    nodes[current].isExact = false;
    return { nodes, isWhole: false };
  } finally {
    await executor.close(false);
  }
}

/** It is counted twice, with different outputs: a count that changes depends on them. Nothing is written. */
export async function forecast(
  load: () => Promise<LoadedStudy>,
  only: readonly string[] | undefined,
  workers: Workers,
  cache?: string,
): Promise<Forecast> {
  const [first, second] = [
    await tally(await load(), only, workers, cache, 1),
    await tally(await load(), only, workers, cache, 7),
  ];
  const nodes = Object.entries(first.nodes).map(
    ([name, own]) =>
      [name, { ...own, isExact: own.isExact && own.runs === second.nodes[name]?.runs }] as const,
  );
  return {
    nodes: Object.fromEntries(nodes),
    runs: sum(nodes.map(([, { runs }]) => runs)),
    isExact: first.isWhole && nodes.every(([, { isExact }]) => isExact),
  };
}
