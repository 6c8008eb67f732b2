// Joins the compiled modules in build/ into a few files in dist/. Node takes over a millisecond to find and
// load each module, in every thread, which would be most of the time of a short run.
import fs from "node:fs";
import path from "node:path";
import { build } from "esbuild";

/** Every command loads these. The other packages stay outside, and load when they are needed. */
const JOINED = ["commander", "fs-extra", "graphlib", "ohm-js", "write-file-atomic"];

const { dependencies } = JSON.parse(fs.readFileSync("package.json", "utf8"));
const modules = fs
  .readdirSync("build", { recursive: true })
  .filter((file) => file.endsWith(".js"))
  .map((file) => path.resolve("build", file));

/** A module that a thread or a process finds by its address must keep its place. */
function addressed(file) {
  const text = fs.readFileSync(file, "utf8");
  const named = [...text.matchAll(/new URL\("([^"]+\.js)", import\.meta\.url\)/g)];
  return [
    ...named.map(([, other]) => path.resolve(path.dirname(file), other)),
    ...(/\btask\(\s*import\.meta\.url/.test(text) ? [file] : []),
  ];
}

/** A module goes on seeing the address that it would have had by itself. */
const ownAddresses = {
  name: "own-addresses",
  setup(bundler) {
    bundler.onLoad({ filter: /\.js$/ }, ({ path: file }) => {
      if (!modules.includes(file)) return undefined;
      const own = path.relative("build", file).replaceAll(path.sep, "/");
      const text = fs.readFileSync(file, "utf8");
      return {
        contents: text.replaceAll(/(?<!")import\.meta\.url/g, `new URL(${JSON.stringify(own)}, DIST).href`),
      };
    });
  },
};

const { metafile, outputFiles } = await build({
  entryPoints: [
    ...new Set(
      ["build/cli/main.js", "build/index.js"]
        .map((file) => path.resolve(file))
        .concat(modules.flatMap(addressed)),
    ),
  ],
  outbase: "build",
  outdir: "dist",
  chunkNames: "chunks/[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  external: Object.keys(dependencies).filter((name) => !JOINED.includes(name)),
  plugins: [ownAddresses],
  metafile: true,
  write: false,
  logLevel: "warning",
});

for (const { path: file, text } of outputFiles) {
  const root = path.relative(path.dirname(file), "dist").replaceAll(path.sep, "/") || ".";
  const prelude = [
    text.includes("DIST") && `const DIST = new URL("${root}/", import.meta.url);`,
    text.includes("__filename") && "const __filename = import.meta.url;",
    // The joined CommonJS packages ask for Node's own modules.
    text.includes("var __require") &&
      'import { createRequire as ownRequire } from "node:module"; const require = ownRequire(import.meta.url);',
  ];
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text.replace(/^(#!.*\n)?/, `$1${prelude.filter(Boolean).join("\n")}\n`));
}

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
);
const notices = [...packages].sort().map((folder) => {
  const { name, version, license } = JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8"));
  const file = fs.readdirSync(folder).find((own) => /^licen[cs]e/i.test(own));
  return `${name} ${version}\n\n${file ? fs.readFileSync(path.join(folder, file), "utf8") : license}\n`;
});
fs.writeFileSync(
  "dist/LICENCES.txt",
  `The files in this folder hold copies of these packages.\n\n${notices.join("\n")}`,
);
