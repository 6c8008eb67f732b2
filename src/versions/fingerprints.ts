// Hashes of what a file means. They belong to the lock's format.
import fs from "fs-extra";
import path from "node:path";
import { checksum, fileChecksum, LARGEST_TEXT } from "../io/checksums.js";
import { bareText, splitStatements } from "../language/split.js";
import type { Source } from "../messages/source.js";

/** Without comments and layout, and whatever the order of the statements. */
export function studyHash(source: Source): string {
  const statements = splitStatements({ source, start: 0, end: source.text.length });
  return checksum(
    statements
      .map(({ span }) => bareText(span))
      .sort()
      .join("\n"),
  );
}

/** A text's line ends and byte-order mark do not count, because git and editors change them. */
export function dataHash(file: string): string {
  const bytes = fs.statSync(file).size <= LARGEST_TEXT ? fs.readFileSync(file) : undefined;
  if (!bytes || bytes.includes(0)) return fileChecksum(file);
  const text = bytes
    .toString("latin1")
    .replace(/^\xEF\xBB\xBF/, "")
    .replace(/\r\n?/g, "\n");
  return checksum(Buffer.from(text.endsWith("\n") ? text.slice(0, -1) : text, "latin1"));
}

/** Two hashes: that of the bare code outlasts a new comment, and that of the text a new compiler. */
export async function scriptHash(file: string): Promise<string> {
  if (!/\.[cm]?[jt]s$/.test(file)) return dataHash(file);
  const { transform } = await import("esbuild");
  const { code } = await transform(fs.readFileSync(file), {
    loader: file.endsWith("ts") ? "ts" : "js",
    minifyWhitespace: true,
    legalComments: "none",
  });
  return `${checksum(code)} ${dataHash(file)}`;
}

/** The local files that a script is made of, and the folders of the packages that they import. */
export async function scriptParts(script: string): Promise<{ files: string[]; packages: string[] }> {
  const { build } = await import("esbuild");
  const packages = new Set<string>();
  const folder = path.dirname(script);
  const { metafile } = await build({
    entryPoints: [script],
    absWorkingDir: folder,
    bundle: true,
    write: false,
    metafile: true,
    format: "esm",
    platform: "node",
    logLevel: "silent",
    plugins: [
      {
        name: "packages",
        setup(bundler) {
          bundler.onResolve(
            { filter: /^[^./]/ },
            async ({ path: specifier, kind, resolveDir, pluginData }) => {
              if (pluginData || kind === "entry-point") return undefined;
              if (specifier === "uqflow") return { external: true };
              const found = await bundler.resolve(specifier, { kind, resolveDir, pluginData: "resolving" });
              const [root] = /^.*[/\\]node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/.exec(found.path) ?? [];
              return root && packages.add(root) ? { external: true } : undefined;
            },
          );
        },
      },
    ],
  });
  const files = Object.keys(metafile.inputs).map((name) => path.resolve(folder, name));
  return { files: files.filter((file) => fs.existsSync(file)), packages: [...packages] };
}
