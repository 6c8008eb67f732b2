// From a file's bytes to its text.
import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import { Problem } from "../messages/diagnostic.js";
import { code } from "../messages/wording.js";

const require = createRequire(import.meta.url);

function iconv(): typeof import("iconv-lite") {
  return require("iconv-lite");
}

/** UTF-32's little-endian mark starts like UTF-16's, so it comes first. */
const MARKS = Object.entries({
  "utf-32le": "fffe0000",
  "utf-32be": "0000feff",
  "utf-16le": "fffe",
  "utf-16be": "feff",
});

/** UTF-16 or UTF-32, known by its byte-order mark or by the zeros in its Latin letters. */
function wideEncoding(bytes: Buffer): string | undefined {
  const [start, head] = [bytes.toString("hex", 0, 4), bytes.subarray(0, 200)];
  const zerosAt = (parity: number): boolean =>
    head.filter((byte, i) => byte === 0 && i % 2 === parity).length > head.length / 4;
  return (
    MARKS.find(([, mark]) => start.startsWith(mark))?.[0] ??
    (zerosAt(1) ? "utf-16le" : zerosAt(0) ? "utf-16be" : undefined)
  );
}

/** In bytes read as Latin-1: a character of UTF-8 beyond ASCII, or else one stray byte. */
const BEYOND_ASCII =
  /[\xC2-\xDF][\x80-\xBF]|[\xE0-\xEF][\x80-\xBF]{2}|[\xF0-\xF4][\x80-\xBF]{3}|[\x80-\xFF]/g;
const MOST_STRAYS = 1000;

/** UTF-8 that an editor has put a few bytes of Windows-1252 into. Undefined if it is mostly the latter. */
function decodeMixed(bytes: Buffer): string | undefined {
  const strays: number[] = [];
  let sound = 0;
  for (const { 0: found, index } of bytes.toString("latin1").matchAll(BEYOND_ASCII)) {
    if (found.length > 1) sound++;
    else if (strays.push(index) > MOST_STRAYS) return undefined;
  }
  if (sound < strays.length) return undefined;
  const letters = iconv().decode(Buffer.from(strays.map((at) => bytes[at])), "windows-1252");
  return [...strays, bytes.length]
    .map((at, k) => bytes.toString("utf8", (strays[k - 1] ?? -1) + 1, at) + letters.charAt(k))
    .join("")
    .replace(/^\uFEFF/, "");
}

/** A byte-order mark decides the encoding. Without one it is UTF-8 if it can be, and Windows-1252 if not. */
export function decode(bytes: Buffer, given?: string): string {
  if (given !== undefined && !iconv().encodingExists(given))
    throw new Problem(
      `there is no encoding ${code(given)}`,
      'write a name such as "utf-8", "windows-1251", "shift_jis", "gbk" or "macintosh"',
    );
  const encoding = given ?? wideEncoding(bytes);
  if (encoding !== undefined) return iconv().decode(bytes, encoding);
  if (isUtf8(bytes)) return new TextDecoder().decode(bytes);
  return decodeMixed(bytes) ?? iconv().decode(bytes, "windows-1252");
}

/** A word of a text that was taken for Windows-1252, and that no Western language would spell. */
export function garbledWord(bytes: Buffer, text: string): string | undefined {
  if (wideEncoding(bytes) || isUtf8(bytes)) return undefined;
  return /[\xA1-\xFF\uFFFD]{4,20}/.exec(text)?.[0];
}
