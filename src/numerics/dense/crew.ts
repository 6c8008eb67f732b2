// Threads that share one memory. The leader posts jobs, and takes them too, so it never needs the others.
// A job alone writes its numbers, so the bits do not depend on who takes it.
import { PAGE, type Memory } from "../simd/assembler.js";

/** A loop's number, and its arguments. */
export type Call = number[];
/** Calls that run in order. */
export type Job = Call[];

/** In 32-bit words. The two counters lie in cache lines of their own. */
const [UNTAKEN, UNFINISHED, PAGES, BOARD] = [0, 32, 63, 64];
export const BOARD_WORDS = 2 ** 18;
const DISMISSED = -1;
/** Waking a thread takes longer than most gaps between jobs. */
const SPINS = 20_000;

function wordsOf({ buffer }: Memory): Int32Array {
  return new Int32Array(buffer, 0, BOARD_WORDS);
}

export function summon(memory: Memory): void {
  Atomics.store(wordsOf(memory), UNTAKEN, 0);
}

export function dismiss(memory: Memory): void {
  Atomics.store(wordsOf(memory), UNTAKEN, DISMISSED);
  Atomics.notify(wordsOf(memory), UNTAKEN);
}

export class Crew {
  private readonly words: Int32Array;
  private pages = 0;

  constructor(
    private readonly memory: Memory,
    private readonly perform: (call: ArrayLike<number>) => void,
  ) {
    this.words = wordsOf(memory);
  }

  /** The last job is taken first. */
  lead(jobs: Job[]): void {
    const { words } = this;
    let end = BOARD + jobs.length + 1;
    const size = jobs.reduce((total, job) => job.reduce((own, call) => own + call.length + 1, total), end);
    if (size > BOARD_WORDS) {
      if (jobs.length === 1) return jobs[0].forEach(this.perform);
      this.lead(jobs.slice(jobs.length >> 1));
      return this.lead(jobs.slice(0, jobs.length >> 1));
    }
    jobs.forEach((job, j) => {
      words[BOARD + j] = end;
      for (const call of job) {
        words[end++] = call.length;
        for (let i = 0; i < call.length; i++) words[end++] = call[i];
      }
    });
    words[BOARD + jobs.length] = end;
    words[PAGES] = this.pages = this.memory.buffer.byteLength / PAGE;
    Atomics.store(words, UNFINISHED, jobs.length);
    Atomics.store(words, UNTAKEN, jobs.length);
    Atomics.notify(words, UNTAKEN);
    this.takeAll();
    for (let left; (left = Atomics.load(words, UNFINISHED)) > 0;) this.awaitChange(UNFINISHED, left);
  }

  /** Until the crew is dismissed. */
  help(): void {
    while (this.takeAll() !== DISMISSED) this.awaitChange(UNTAKEN, 0);
  }

  private takeAll(): number {
    const { words } = this;
    for (;;) {
      const left = Atomics.load(words, UNTAKEN);
      if (left <= 0) return left;
      if (Atomics.compareExchange(words, UNTAKEN, left, left - 1) !== left) continue;
      // Where V8 checks addresses in code, a thread may not yet have heard that the memory has grown.
      if (this.pages !== words[PAGES]) this.pages = this.memory.grow(0);
      for (let at = words[BOARD + left - 1]; at < words[BOARD + left]; at += words[at] + 1)
        this.perform(words.subarray(at + 1, at + 1 + words[at]));
      if (Atomics.sub(words, UNFINISHED, 1) === 1) Atomics.notify(words, UNFINISHED);
    }
  }

  private awaitChange(index: number, value: number): void {
    for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(this.words, index) !== value) return;
    Atomics.wait(this.words, index, value);
  }
}
