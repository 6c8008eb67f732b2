import { createHash, hash, type Hash } from "node:crypto";

export function digestText(text: string): string {
  return hash("sha256", text).slice(0, 32);
}

function feed(state: Hash, value: unknown): void {
  if (ArrayBuffer.isView(value)) {
    state.update(`${value.constructor.name}${value.byteLength}:`);
    state.update(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  } else if (typeof value === "object" && value !== null) {
    state.update(Array.isArray(value) ? "[" : "{");
    for (const entry of Object.entries(value)) for (const part of entry) feed(state, part);
    state.update("}");
  } else {
    state.update(`${typeof value === "string" ? JSON.stringify(value) : String(value)},`);
  }
}

/** 128 bits that identify plain data: numbers, strings, typed arrays, and arrays and objects of those. */
export function digest(...values: unknown[]): string {
  const state = createHash("sha256");
  feed(state, values);
  return state.digest("hex").slice(0, 32);
}
