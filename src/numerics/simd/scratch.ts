// The memory through which a thread's arrays pass on their way to SIMD code and back.
import { assemble, newMemory, PAGE, type Compiled, type Memory, type Routine } from "./assembler.js";

/** In bytes. The tables below `free` last; what lies above it holds only until the next routine runs. */
export const SCRATCH = { quantiles: 0, uniforms: 2 ** 18, gaps: 2 ** 20, free: 2 ** 21, end: 2 ** 23 };

export interface Scratch {
  memory: Memory;
  numbers: Float64Array;
  words: Int32Array;
  compiled(routine: Routine): Compiled;
}

function scratchIn(memory: Memory): Scratch {
  const made = new Map<Routine, Compiled>();
  return {
    memory,
    numbers: new Float64Array(memory.buffer),
    words: new Int32Array(memory.buffer),
    compiled: (routine) => made.get(routine) ?? made.set(routine, assemble(routine, memory)).get(routine)!,
  };
}

let own: { scratch?: Scratch } | undefined;

/** Without it, callers use plain JavaScript, which gives the same bits. */
export function scratch(): Scratch | undefined {
  if (own) return own.scratch;
  const memory = newMemory(SCRATCH.end / PAGE, false);
  return (own = { scratch: memory && scratchIn(memory) }).scratch;
}
