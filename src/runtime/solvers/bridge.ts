// A kernel cannot wait for a promise. So its thread sleeps while the main thread finds or makes an outside run.
import { MessageChannel, receiveMessageOnPort, type MessagePort } from "node:worker_threads";
import { nest } from "../../graph/data.js";
import type { Inputs, Outcome } from "../../io/solvers/solver.js";
import type { ExternalCall } from "../../kernel/external.js";
import type { Routine } from "../../kernel/routines.js";
import { Problem, problemOf, type PlainProblem } from "../../messages/diagnostic.js";
import { code } from "../../messages/wording.js";

/** A script's model runs in the worker, which asks whether the run is stored, and tells of one that was slow. */
export interface Question {
  call: ExternalCall;
  inputs: Inputs;
  made?: { values: number[]; seconds: number };
}

/** Undefined leaves the run to the worker. */
export type Answerer = (question: Question) => Promise<Outcome | undefined>;

type Answer = { outcome?: Outcome; problem?: PlainProblem };

export interface Line {
  port: MessagePort;
  bell: Int32Array;
}

/** The worker's end of a new line, and the function that hangs up. */
export function openLine(answerer: Answerer): [Line, () => void] {
  const { port1, port2 } = new MessageChannel();
  const bell = new Int32Array(new SharedArrayBuffer(4));
  port1.on("message", async (question: Question) => {
    const answer: Answer = await answerer(question).then(
      (outcome) => ({ outcome }),
      (error: unknown) => ({
        problem: problemOf(error),
      }),
    );
    port1.postMessage(answer);
    Atomics.store(bell, 0, 1);
    Atomics.notify(bell, 0);
  });
  return [{ port: port2, bell }, () => port1.close()];
}

let line: Line | undefined;

/** In a worker, for the length of one task. */
export function useLine(given: Line | undefined): void {
  line?.port.close();
  line = given;
}

function ask(question: Question): Outcome | undefined {
  const { port, bell } = line!;
  Atomics.store(bell, 0, 0);
  port.postMessage(question);
  while (Atomics.load(bell, 0) === 0) Atomics.wait(bell, 0, 0);
  const { outcome, problem } = receiveMessageOnPort(port)!.message as Answer;
  if (problem) throw new Problem(problem.message, problem.mend);
  return outcome;
}

function inputsOf({ arrays, settings }: ExternalCall, values: Float64Array[]): Inputs {
  return {
    ...Object.fromEntries(
      arrays.map(({ name, shape }, k) => [name, nest({ shape, values: values[k] }, Number)]),
    ),
    ...(settings as Inputs),
  };
}

/** In milliseconds: a script's run is stored if it is this slow. After so many quick ones in a row, none is looked for. */
const [SLOW, QUICK_RUNS] = [10, 20];

/** `own` runs a script's model. A command or a server has none. */
export function bridged(call: ExternalCall, own?: Routine): Routine {
  const brief = { ...call, url: undefined };
  let quick = 0;
  return (out, ...values) => {
    const isSound = quick < QUICK_RUNS && values.every((array) => array.every(Number.isFinite));
    if (!isSound && !own) return `an argument of ${code(call.exported)} is not finite`;
    const outcome = isSound ? ask({ call: brief, inputs: inputsOf(call, values) }) : undefined;
    if (outcome)
      return "values" in outcome
        ? out.set(outcome.values)
        : `${code(call.exported)} failed: ${outcome.failure}`;
    const started = performance.now();
    const failure = own!(out, ...values);
    const taken = performance.now() - started;
    quick = taken < SLOW ? quick + 1 : 0;
    // JSON has no negative zero, and a stored run must be the same as a new one.
    if (
      taken >= SLOW &&
      failure === undefined &&
      [out, ...values].every((array) => array.every((x) => Number.isFinite(x) && !Object.is(x, -0)))
    )
      ask({ call: brief, inputs: inputsOf(call, values), made: { values: [...out], seconds: taken / 1000 } });
    return failure;
  };
}
