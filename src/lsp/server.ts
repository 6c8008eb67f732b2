// Speaks the protocol and holds the open files. It reads no study itself: see analyst.ts.
import fs from "fs-extra";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { TextDocument } from "vscode-languageserver-textdocument";
import {
  CompletionTriggerKind,
  createConnection,
  DidChangeWatchedFilesNotification,
  TextDocuments,
  TextDocumentSyncKind,
  type CancellationToken,
  type CompletionParams,
  type ServerCapabilities,
} from "vscode-languageserver/node";
import { VERSION } from "../runtime/version.js";
import { Checks } from "./checks.js";
import { Questions, type Asked } from "./questions.js";
import type { Answer, OpenFile, Request } from "./requests.js";

const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  hoverProvider: true,
  completionProvider: { triggerCharacters: [".", '"'] },
  definitionProvider: true,
  documentFormattingProvider: true,
};

const WATCHED = "**/*.{uq,ts,mts,cts,js,mjs,cjs,csv,tsv,txt,dat,xlsx}";
const CHECK_SECONDS = 30;

/** A text that has no file yet takes its paths from the workspace's folder. */
function fileOf(uri: string, root: string | null): string {
  let file = path.resolve(root ? fileOf(root, null) : ".", "untitled.uq");
  try {
    file = fileURLToPath(uri);
    return fs.realpathSync(file);
  } catch {
    return file;
  }
}

export function serve(input: NodeJS.ReadableStream, output: NodeJS.WritableStream, trusted: boolean): void {
  const connection = createConnection(input, output);
  const documents = new TextDocuments(TextDocument);
  const settings = { trust: trusted, checkSeconds: CHECK_SECONDS, watches: false };
  let root: string | null = null;
  const questions = new Questions(settings, (message) => connection.console.warn(message));

  function requestFor(uri: string): Request | undefined {
    const open = documents
      .all()
      .map((own): OpenFile => ({ uri: own.uri, file: fileOf(own.uri, root), text: own.getText() }));
    const document = open.find((own) => own.uri === uri);
    return document && { document, open, trust: settings.trust };
  }

  const checks = new Checks({
    requestFor,
    checkSeconds: () => settings.checkSeconds,
    publish(uri, diagnostics, seconds) {
      questions.noteCheck(uri, seconds);
      void connection.sendDiagnostics({ uri, version: documents.get(uri)!.version, diagnostics });
    },
  });
  const checkAll = (): void => checks.schedule(documents.keys());

  connection.onInitialize(({ capabilities, initializationOptions, rootUri, workspaceFolders }) => {
    root = workspaceFolders?.[0]?.uri ?? rootUri;
    const { trust, checkSeconds } = (initializationOptions ?? {}) as Record<string, unknown>;
    settings.trust ||= trust === true;
    if (typeof checkSeconds === "number" && checkSeconds > 0)
      settings.checkSeconds = Math.min(checkSeconds, 3600);
    settings.watches = capabilities.workspace?.didChangeWatchedFiles?.dynamicRegistration === true;
    return { capabilities: CAPABILITIES, serverInfo: { name: "uq", version: VERSION } };
  });
  connection.onInitialized(() => {
    if (!settings.watches) return;
    // An editor that refuses still tells of the files that it saves.
    connection.client
      .register(DidChangeWatchedFilesNotification.type, { watchers: [{ globPattern: WATCHED }] })
      .catch(() => undefined);
  });

  documents.onDidChangeContent(({ document: { uri } }) => {
    const file = fileOf(uri, root);
    checks.schedule([uri, ...documents.keys().filter((other) => checks.mayImport(other, file))]);
  });
  documents.onDidClose(({ document: { uri } }) => {
    void connection.sendDiagnostics({ uri, diagnostics: [] });
    checkAll();
  });
  documents.onDidSave(checkAll);
  connection.onDidChangeWatchedFiles(checkAll);

  const ask = <Name extends Asked>(
    service: Name,
    { textDocument, position, context }: CompletionParams,
    token: CancellationToken,
  ): Promise<Answer<Name> | null> | null => {
    const request = requestFor(textDocument.uri);
    const triggered = context?.triggerKind === CompletionTriggerKind.TriggerCharacter;
    return request ? questions.ask(service, { ...request, position, triggered }, token) : null;
  };
  connection.onHover((params, token) => ask("hover", params, token));
  connection.onDefinition((params, token) => ask("define", params, token));
  connection.onCompletion((params, token) => ask("complete", params, token));
  connection.onDocumentFormatting(({ textDocument }, token) =>
    ask("format", { textDocument, position: { line: 0, character: 0 } }, token),
  );

  documents.listen(connection);
  connection.listen();
}
