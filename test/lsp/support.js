// An editor's side of the protocol, written out so that one stray byte on standard output fails a test.
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { BIN, folderWith } from "../support.js";

/** It leaves a file behind when it is loaded. */
export const SCRIPT = `import fs from "node:fs";
import { array, defineModel, number } from "uqflow";
fs.writeFileSync(new URL("script-ran", import.meta.url), "");
fs.writeSync(1, "noise on standard output");
export const lift = defineModel({ summary: "Lifts.", params: { x: number() }, returns: array(3), run: () => [1, 2, 3] });
export const sample = lift;`;

/** Takes the `‸` out of a text, and gives its position in UTF-16 units. */
export function marked(text) {
  const lines = text.slice(0, text.indexOf("‸")).split(/\r\n?|\n/);
  return {
    text: text.replace("‸", ""),
    position: { line: lines.length - 1, character: lines.at(-1).length },
  };
}

export function textIn(text, { start, end }) {
  return text.split(/\r\n?|\n/)[start.line].slice(start.character, end.character);
}

/** What the server hands to its analyst for a study among the given files. */
export function question(markedText, files = {}, more = {}) {
  const { text, position } = marked(markedText);
  const file = path.join(folderWith(files), "study.uq");
  const document = { uri: pathToFileURL(file).href, file, text };
  return { document, open: [document], trust: false, mayCheck: true, position, ...more };
}

export class Editor extends EventEmitter {
  #unread = Buffer.alloc(0);
  #lastId = 0;
  #versions = new Map();
  stderr = "";

  static async start(files, { flags = [], options, capabilities = {} } = {}) {
    const editor = new Editor(folderWith(files), flags);
    const params = { processId: process.pid, rootUri: null, capabilities, initializationOptions: options };
    editor.capabilities = (await editor.request("initialize", params)).capabilities;
    editor.notify("initialized", {});
    return editor;
  }

  constructor(folder, flags) {
    super();
    this.folder = folder;
    this.server = spawn(process.execPath, [BIN, "lsp", "--stdio", ...flags], { cwd: folder });
    this.server.stdout.on("data", (chunk) => this.#read(chunk));
    this.server.stderr.on("data", (chunk) => (this.stderr += chunk));
    // The analysts share the server's standard error, so this waits for them too.
    this.closed = once(this.server, "close");
  }

  #read(chunk) {
    this.#unread = Buffer.concat([this.#unread, chunk]);
    for (let end; (end = this.#unread.indexOf("\r\n\r\n")) >= 0;) {
      const [, length] = /^Content-Length: (\d+)$/.exec(this.#unread.toString("latin1", 0, end));
      const next = end + 4 + Number(length);
      if (this.#unread.length < next) return;
      const message = JSON.parse(this.#unread.toString("utf8", end + 4, next));
      this.#unread = this.#unread.subarray(next);
      if (message.method && message.id !== undefined) this.#send({ id: message.id, result: null });
      if (message.params?.diagnostics) this.emit(message.params.uri, message.params.diagnostics);
      else this.emit(message.method ?? `reply ${message.id}`, message);
    }
  }

  #send(message) {
    const body = JSON.stringify({ jsonrpc: "2.0", ...message });
    this.server.stdin.write(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
  }

  notify(method, params) {
    this.#send({ method, params });
  }

  async request(method, params) {
    const id = ++this.#lastId;
    this.#send({ id, method, params });
    const [{ result, error }] = await once(this, `reply ${id}`);
    if (error) throw new Error(error.message);
    return result;
  }

  uri(name) {
    return name.includes(":") ? name : pathToFileURL(path.join(this.folder, name)).href;
  }

  /** The next ones that are published for a file. */
  async diagnostics(name) {
    return (await once(this, this.uri(name)))[0];
  }

  /** Opens a file or changes its text, without saving it. */
  type(name, text, range) {
    const version = (this.#versions.get(name) ?? 0) + 1;
    const textDocument = { uri: this.uri(name), version };
    this.#versions.set(name, version);
    if (version > 1)
      this.notify("textDocument/didChange", { textDocument, contentChanges: [{ text, range }] });
    else this.notify("textDocument/didOpen", { textDocument: { ...textDocument, languageId: "uq", text } });
  }

  check(name, text, range) {
    this.type(name, text, range);
    return this.diagnostics(name);
  }

  close(name) {
    this.#versions.delete(name);
    this.notify("textDocument/didClose", { textDocument: { uri: this.uri(name) } });
  }

  ask(method, name, line, character, more) {
    const textDocument = { uri: this.uri(name) };
    return this.request(`textDocument/${method}`, { textDocument, position: { line, character }, ...more });
  }

  /** Gives the exit status. */
  async quit() {
    await this.request("shutdown");
    this.notify("exit");
    return (await this.closed)[0];
  }
}
