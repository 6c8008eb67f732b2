// Loads a user's .ts or .js file as one module that the main thread and the workers can all import.
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { BuildFailure, Loader, Plugin } from "esbuild";
import fs from "fs-extra";
import { isDefinition } from "../graph/check/imports.js";
import { existingFile } from "../io/files.js";
import { digest } from "../kernel/digest.js";
import { messageOf, Problem } from "../messages/diagnostic.js";
import { createSource } from "../messages/source.js";
import { code } from "../messages/wording.js";

type Esbuild = typeof import("esbuild");

/** A script's `import ... from "uqflow"` is always the copy that runs it, installed beside it or not. */
const SELF = new URL("../index.js", import.meta.url).href;

function packageVersion(entry: string): string {
  for (let folder = path.dirname(entry); folder !== path.dirname(folder); folder = path.dirname(folder)) {
    const { name, version } = (fs.readJsonSync(path.join(folder, "package.json"), { throws: false }) ??
      {}) as Record<string, string>;
    if (name) return `${name}@${version}`;
  }
  return "";
}

/** Covers all the code that a package's entry loads. One that cannot be bundled is known by its version and its entry. */
async function packageHash(esbuild: Esbuild, entry: string): Promise<string> {
  const bundled = await esbuild
    .build({
      entryPoints: [entry],
      bundle: true,
      minify: true,
      write: false,
      platform: "node",
      format: "esm",
      logLevel: "silent",
    })
    .catch(() => undefined);
  return digest(packageVersion(entry), bundled?.outputFiles[0].contents ?? (await fs.readFile(entry)));
}

/** Bundles local files and leaves packages outside. `contents` gets a hash of everything that is used, with its name. */
function localFiles(esbuild: Esbuild, entry: string, contents: Set<string>): Plugin {
  return {
    name: "local-files",
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, async ({ path: specifier, kind, resolveDir, pluginData }) => {
        if (pluginData || kind === "entry-point") return undefined;
        if (specifier === "uqflow") return { path: SELF, external: true };
        const found = await build.resolve(specifier, { kind, resolveDir, pluginData: "resolving" });
        if (found.errors.length > 0 || found.external || !found.path.split(path.sep).includes("node_modules"))
          return undefined;
        contents.add(digest(specifier, await packageHash(esbuild, found.path)));
        return {
          path: kind === "require-call" ? found.path : pathToFileURL(found.path).href,
          external: true,
        };
      });
      build.onLoad({ filter: /./ }, async ({ path: file }) => {
        const bytes = await fs.readFile(file);
        const name = file === entry ? "" : path.relative(entry, file).replaceAll(path.sep, "/");
        if (!/\.[cm]?[jt]s$/.test(file)) return void contents.add(digest(name, bytes));
        const options = {
          loader: (file.endsWith("ts") ? "ts" : "js") as Loader,
          sourcefile: file,
          target: "node20",
        };
        // Without comments and layout, so that editing those runs nothing.
        contents.add(
          digest(
            name,
            (await esbuild.transform(bytes, { ...options, minifyWhitespace: true, legalComments: "none" }))
              .code,
          ),
        );
        const folder = JSON.stringify(path.dirname(file));
        const define = {
          "import.meta.url": JSON.stringify(pathToFileURL(file).href),
          "import.meta.dirname": folder,
          __dirname: folder,
        };
        return { contents: (await esbuild.transform(bytes, { ...options, define })).code, loader: "js" };
      });
    },
  };
}

function buildProblem(error: unknown): Problem {
  const [reported] = (error as Partial<BuildFailure>).errors ?? [];
  // What our plugin throws comes back wrapped.
  const first = (reported?.detail as Partial<BuildFailure> | undefined)?.errors?.[0] ?? reported;
  const [message, mend] = [
    first?.text ?? messageOf(error),
    "mend the script; a package that it imports must be installed with npm",
  ];
  if (!first?.location || !fs.existsSync(first.location.file)) return new Problem(message, mend);
  const { file, line, lineText } = first.location;
  const source = createSource(path.relative(".", file), fs.readFileSync(file, "utf8"), path.dirname(file));
  const lines = source.text.split("\n");
  // A position from the bundling step is in the transformed text, so find the line by its content.
  const index =
    lines[line - 1] === lineText ? line - 1 : lines.findIndex((other) => other.trim() === lineText.trim());
  if (index < 0) return new Problem(`in ${code(path.basename(file))}: ${message}`, mend);
  const start = lines.slice(0, index).join("\n").length + Math.min(index, 1) + first.location.column;
  return new Problem(message, mend, { source, start, end: start + first.location.length });
}

export async function loadScript(file: string): Promise<Record<string, unknown>> {
  const esbuild = await import("esbuild");
  const contents = new Set<string>();
  const banner = `import { createRequire as __uqRequire } from "node:module"; const require = __uqRequire(${JSON.stringify(file)});`;
  const { outputFiles } = await esbuild
    .build({
      entryPoints: [file],
      bundle: true,
      write: false,
      format: "esm",
      platform: "node",
      logLevel: "silent",
      banner: { js: banner },
      plugins: [localFiles(esbuild, file, contents)],
    })
    .catch((error: unknown) => Promise.reject(buildProblem(error)));
  const url = `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString("base64")}`;
  const exports = (await import(url).catch((error: unknown) => {
    throw new Problem(
      `${code(path.basename(file))} failed while it was loaded: ${messageOf(error).replaceAll(url, "the script")}`,
      "mend the code at the script's top level",
    );
  })) as Record<string, unknown>;

  for (const [exported, definition] of Object.entries(exports)) {
    if (!isDefinition(definition)) continue;
    const [uncalled] =
      Object.entries(definition.params ?? {}).find(([, param]) => typeof param?.read !== "function") ?? [];
    if (uncalled)
      throw new Problem(
        `in ${code(path.basename(file))}, the parameter ${code(uncalled)} of ${code(exported)} is not declared`,
        "declare it with a call, such as `number()` or `vector()`",
      );
    const data = (definition.files ?? []).map((name) =>
      fs.readFileSync(existingFile(name, path.dirname(file), "`files` are relative to the script")),
    );
    definition.provenance = { url, exported, identity: digest([...contents].sort(), data) };
  }
  return exports;
}
