import fs from "fs-extra";
import path from "node:path";
import { isFile, systemReason } from "../io/files.js";
import { code, list } from "../messages/wording.js";
import { StudyError } from "../runtime/errors.js";

const STUDY = `# How hot is a cup of coffee after ten minutes?
seed = 1

# What is uncertain, and how.
rate ~ LogNormal(mean = 0.05, sd = 0.01)   # per minute
room ~ Uniform(18, 24)                     # °C

# The model: Newton's law of cooling.
model cooling(rate, room, minutes) {
  return room + (90 - room) * exp(-rate * minutes)
}

T = cooling(rate, room, 10)

# What we want to know. \`uq help\` lists more.
spread = moments(T)
too_hot = probability(T > 68)

assert too_hot.p < 0.2, "the coffee is too often too hot"
`;

const IGNORED = ["results/", ".uq-cache/"];

/** False if anything, even a broken link, has that name. */
function create(file: string, text: string): boolean {
  try {
    fs.ensureDirSync(path.dirname(file));
    if (fs.lstatSync(file, { throwIfNoEntry: false })) return false;
    fs.writeFileSync(file, text, { flag: "wx" });
    return true;
  } catch (error) {
    const reason = isFile(path.dirname(file)) ? `${code(path.dirname(file))} is a file` : systemReason(error);
    throw StudyError.unplaced("failed", {
      message: `${code(file)} cannot be written: ${reason}`,
      mend: "name another folder",
    });
  }
}

/** `place` is a folder, or the study's own name. Gives what to tell the user. */
export function init(place: string): string {
  const study = place.endsWith(".uq") ? place : path.join(place, "study.uq");
  const ignore = path.join(path.dirname(study), ".gitignore");
  if (!create(study, STUDY))
    throw StudyError.unplaced("invalid", {
      message: `${code(study)} exists already, and is left as it is`,
      mend: "name another folder or file: `uq init other.uq`",
    });
  const next = `Run it with: uq run ${/^[\p{L}\p{N}_./\\:-]+$/u.test(study) ? study : `"${study}"`}`;
  if (create(ignore, `${IGNORED.join("\n")}\n`)) return `Wrote ${study} and ${ignore}.\n${next}`;
  const present = isFile(ignore) ? fs.readFileSync(ignore, "utf8").split(/\s+/) : [];
  const missing = IGNORED.filter((line) => !present.includes(line) && !present.includes(line.slice(0, -1)));
  const advice =
    missing.length > 0 ? ` ${ignore} is left as it is: add ${list(missing.map(code))} to it.` : "";
  return `Wrote ${study}.${advice}\n${next}`;
}
