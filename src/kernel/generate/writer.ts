import type { ExternalCall } from "../external.js";

/** How generated code reads a node's value. */
export interface Value {
  size: number;
  /** Code for the element at an index, which is itself code. A single number ignores the index. */
  at(index: string): string;
  /** Where the elements lie, if they are in memory. */
  memory?: { array: string; offset: string };
  /** It is the same in every run, and in every pass of the loops around it. */
  isFixed?: boolean;
}

export function plus(a: string, b: string): string {
  return a === "0" ? b : b === "0" ? a : `${a} + ${b}`;
}

export function numberValue(code: string): Value {
  return { size: 1, at: () => code };
}

export function memoryValue(array: string, size: number, offset = "0"): Value {
  return {
    size,
    memory: { array, offset },
    at: (index) => `${array}[${plus(offset, size === 1 ? "0" : index)}]`,
  };
}

export function numberCode(value: number): string {
  return value < 0 || Object.is(value, -0) ? `(-${-value})` : String(value);
}

/** Up to this length a loop is written out, which V8 does not do by itself. */
const UNROLLED = 4;

/** Code that runs a statement for each index below `count`. */
export function forEach(count: number, statement: (index: string) => string): string {
  if (count > UNROLLED) return `for (let k = 0; k < ${count}; k++) ${statement("k")}`;
  return Array.from({ length: count }, (_, index) => statement(String(index))).join(" ");
}

function copyCode(value: Value, array: string, offset = "0"): string {
  return forEach(value.size, (k) => `${array}[${plus(offset, k)}] = ${value.at(k)};`);
}

/** Copies values one after another into an array. */
export function copyAll(parts: Value[], array: string, offset: string, lines: string[]): void {
  let filled = 0;
  for (const part of parts) {
    lines.push(copyCode(part, array, plus(offset, String(filled))));
    filled += part.size;
  }
}

/**
 * Collects what a program sets up once. Generated code holds numbers and our own identifiers only:
 * anything that came from a user reaches it through `data`.
 */
export class Writer {
  readonly setup: string[] = [];
  readonly data: unknown[] = [];
  readonly externals: ExternalCall[] = [];
  private readonly lengths = new Map<string, number>();
  private names = 0;

  name(prefix: string): string {
    return `${prefix}${this.names++}`;
  }

  /** Declares a constant of the program. */
  declare(prefix: string, code: string): string {
    const name = this.name(prefix);
    this.setup.push(`const ${name} = ${code};`);
    return name;
  }

  datum(value: unknown): string {
    return `data[${this.data.push(value) - 1}]`;
  }

  /** An array that lives as long as the kernel. */
  array(content: number | Float64Array): string {
    const isFresh = typeof content === "number";
    const name = this.declare("a", isFresh ? `new Float64Array(${content})` : this.datum(content));
    this.lengths.set(name, isFresh ? content : content.length);
    return name;
  }

  /** The name of an array that holds exactly this value, which is copied if there is none. */
  whole(value: Value, lines: string[]): string {
    if (value.memory && this.lengths.get(value.memory.array) === value.size) return value.memory.array;
    const array = this.array(value.size);
    lines.push(copyCode(value, array));
    return array;
  }
}
