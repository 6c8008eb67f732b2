// The parts of a ZIP archive (PKWARE's APPNOTE, section 4.3). Unpacking stops at the size that the archive
// declares, and the checksum is tested, so that neither a huge part nor a damaged digit gets through.
import { crc32, inflateRawSync } from "node:zlib";

export interface Part {
  size: number;
  /** Throws if the part is damaged. */
  unpack(): Buffer;
}

/** A field with this value has its real one in a ZIP64 record. */
const ELSEWHERE = 0xffffffff;

function partAt(bytes: Buffer, entry: number, extra: Buffer): Part {
  let wide = 0;
  while (wide < extra.length && extra.readUInt16LE(wide) !== 1 && wide + 4 < extra.length)
    wide += 4 + extra.readUInt16LE(wide + 2);
  wide -= 4;
  const [size, packedSize, header] = [24, 20, 42].map((field) => {
    const value = bytes.readUInt32LE(entry + field);
    return value === ELSEWHERE ? Number(extra.readBigUInt64LE((wide += 8))) : value;
  });
  return {
    size,
    unpack() {
      const start = header + 30 + bytes.readUInt16LE(header + 26) + bytes.readUInt16LE(header + 28);
      const packed = bytes.subarray(start, start + packedSize);
      const isStored = bytes.readUInt16LE(entry + 10) === 0;
      const content = isStored
        ? packed
        : inflateRawSync(packed, { maxOutputLength: size + 1, chunkSize: size + 64 });
      if (crc32(content) !== bytes.readUInt32LE(entry + 16)) throw new Error("a checksum is wrong");
      return content;
    },
  };
}

/** By their names, in lower case. Throws if the directory is damaged. */
export function zipParts(bytes: Buffer): Map<string, Part> {
  const end = bytes.lastIndexOf("PK\x05\x06");
  if (end < 0) throw new Error("its end is missing");
  let entry = bytes.readUInt32LE(end + 16);
  if (entry === ELSEWHERE) entry = Number(bytes.readBigUInt64LE(bytes.lastIndexOf("PK\x06\x06", end) + 48));
  const parts = new Map<string, Part>();
  for (
    let left = bytes.readUInt16LE(end + 10);
    left > 0 && bytes.readUInt32LE(entry) === 0x02014b50;
    left--
  ) {
    const nameEnd = entry + 46 + bytes.readUInt16LE(entry + 28);
    const extraEnd = nameEnd + bytes.readUInt16LE(entry + 30);
    const name = bytes.toString("utf8", entry + 46, nameEnd).replaceAll("\\", "/");
    parts.set(name.toLowerCase(), partAt(bytes, entry, bytes.subarray(nameEnd, extraEnd)));
    entry = extraEnd + bytes.readUInt16LE(entry + 32);
  }
  return parts;
}
