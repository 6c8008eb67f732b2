// An .xlsx file is a ZIP archive of XML parts that point to each other (ECMA-376, part 2).
import { createRequire } from "node:module";
import path from "node:path";
import { Problem } from "../../messages/diagnostic.js";
import { megabytes } from "../../messages/wording.js";
import { zipParts, type Part } from "./zip.js";

const require = createRequire(import.meta.url);

const LARGEST_UNPACKED = 512 * 2 ** 20;
const DEEPEST_ELEMENT = 64;
const CHUNK = 2 ** 16;
/** No cell comes near this, and the parser would hold all of it. */
const LONGEST_STRETCH = 2 ** 22;

export type Attributes = Record<string, string | undefined>;

export function isTrue(flag?: string): boolean {
  return flag === "1" || flag === "true";
}

/** Elements are named without their prefix. `close` gets the text of one that has no children. */
export interface Listener {
  open?(tag: string, attributes: Attributes, parent?: string): void;
  close?(tag: string, text: string, parent?: string): void;
}

function parseXml(content: Buffer, { open, close }: Listener): void {
  const { SaxesParser } = require("saxes") as typeof import("saxes");
  const parser = new SaxesParser({ position: false });
  const tags: string[] = [];
  let [text, stretch] = ["", 0];
  parser.on("opentag", ({ name, attributes }) => {
    const tag = name.slice(name.indexOf(":") + 1);
    open?.(tag, attributes as Attributes, tags.at(-1));
    if (tags.push(tag) > DEEPEST_ELEMENT) throw new Error("its XML is nested too deeply");
    [text, stretch] = ["", 0];
  });
  parser.on("text", (part) => (text += part));
  parser.on("cdata", (part) => (text += part));
  parser.on("closetag", () => {
    const tag = tags.pop()!;
    close?.(tag, text, tags.at(-1));
  });
  const decoder = new TextDecoder(content[0] === 0xff ? "utf-16le" : "utf-8");
  for (let at = 0; at < content.length; at += CHUNK) {
    if ((stretch += CHUNK) > LONGEST_STRETCH) throw new Error("an element of its XML is too long");
    parser.write(decoder.decode(content.subarray(at, at + CHUNK), { stream: true }));
  }
  parser.close();
}

export class Package {
  private readonly parts: Map<string, Part>;
  private unpacked = 0;

  constructor(
    bytes: Buffer,
    readonly name: string,
  ) {
    this.parts = this.unlessDamaged(() => zipParts(bytes));
  }

  has(part: string): boolean {
    return this.parts.has(part.toLowerCase());
  }

  read(name: string, listener: Listener): void {
    this.unlessDamaged(() => {
      const part = this.parts.get(name.toLowerCase());
      if (!part) throw new Error(`it lacks ${name}`);
      if ((this.unpacked += part.size) > LARGEST_UNPACKED)
        throw new Problem(
          `${this.name} unpacks to more than ${megabytes(LARGEST_UNPACKED)}`,
          "save the sheet as CSV, or cut it down to what the study needs",
        );
      parseXml(part.unpack(), listener);
    });
  }

  /** The parts that one points to, each with the last word of its type. "" stands for the whole. */
  links(from: string): { id?: string; type: string; part: string }[] {
    const { dir, base } = path.posix.parse(from);
    const list = path.posix.join(dir, "_rels", `${base}.rels`);
    const links: ReturnType<Package["links"]> = [];
    if (this.has(list))
      this.read(list, {
        open(tag, { Id, Type = "", Target = "" }) {
          const part = path.posix.resolve("/", dir, Target).slice(1);
          if (tag === "Relationship") links.push({ id: Id, type: path.posix.basename(Type), part });
        },
      });
    return links;
  }

  private unlessDamaged<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      if (error instanceof Problem) throw error;
      // Node's own errors have a code, and speak of offsets and buffers.
      const { code, message } = error as NodeJS.ErrnoException;
      throw new Problem(
        `${this.name} is damaged: ${code ? "it cannot be unpacked" : message.slice(0, 200)}`,
        "open it in a spreadsheet program, and save it again",
      );
    }
  }
}
