import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import fs from "fs-extra";
import { existingFile, isFile } from "../io/files.js";
import { Problem } from "../messages/diagnostic.js";
import { code, suggest } from "../messages/wording.js";

export interface Location {
  /** The absolute path, with links followed. */
  file: string;
  /** How messages name the file. */
  shown: string;
  /** A name that stays the same wherever the study sits. */
  label: string;
}

const STANDARD_LIBRARY = fileURLToPath(new URL("../../pipelines/lib/", import.meta.url));
const IMPORTABLE = /\.(uq|[cm]?[jt]s)$/;

function standardFile(name: string): string {
  const names = fs
    .readdirSync(STANDARD_LIBRARY)
    .flatMap((file) => (file.endsWith(".uq") ? [`std/${file.slice(0, -3)}`] : []));
  if (names.includes(name))
    return fs.realpathSync(path.join(STANDARD_LIBRARY, `${name.slice("std/".length)}.uq`));
  throw new Problem(`the standard library has no ${code(name)}`, suggest(name, names, "files"));
}

function packageFile(specifier: string, importer: Location): string {
  const require = createRequire(importer.file);
  try {
    const file = require.resolve(specifier);
    if (path.isAbsolute(file)) return file;
  } catch {
    // A package's `exports` seldom lists its .uq files, so look in its folder too.
    const file = require.resolve
      .paths(specifier)
      ?.map((folder) => path.join(folder, specifier))
      .find(isFile);
    if (file) return fs.realpathSync(file);
  }
  const local = isFile(path.resolve(path.dirname(importer.file), specifier));
  throw new Problem(
    `no installed package has ${code(specifier)}`,
    local
      ? `for the file beside this one, write ${code(`./${specifier}`)}`
      : "install the package with npm, or start a path with `./`",
  );
}

export function resolveImport(specifier: string, importer: Location): Location {
  let location: Location;
  if (specifier.startsWith("std/")) {
    const name = specifier.replace(/\.uq$/, "");
    location = { file: standardFile(name), shown: `${name}.uq`, label: `${name}.uq` };
  } else if (/^\.\.?\//.test(specifier) || path.isAbsolute(specifier)) {
    const beside = (other: string): string =>
      path.isAbsolute(specifier) ? specifier : path.posix.join(path.dirname(other), specifier);
    location = {
      file: existingFile(specifier, path.dirname(importer.file)),
      shown: beside(importer.shown),
      label: beside(importer.label),
    };
  } else {
    location = { file: packageFile(specifier, importer), shown: specifier, label: specifier };
  }
  if (IMPORTABLE.test(location.file)) return location;
  throw new Problem(`${code(specifier)} is not a .uq, .ts or .js file`, "read data with `table(path)`");
}
