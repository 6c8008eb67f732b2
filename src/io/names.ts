/** Hands out names for a run's files: safe on every system, and each only once. */
export class FileNames {
  /** In lower case, since some file systems do not tell cases apart. */
  private readonly taken = new Set<string>();

  claim(name: string, ending: string): string {
    const characters = [...name.replace(/[^\p{L}\p{N}_.-]/gu, "_")].slice(0, 100);
    // File systems count bytes, and allow 255.
    while (Buffer.byteLength(characters.join("")) > 200) characters.pop();
    const stem = characters.join("");
    let file = stem + ending;
    for (let n = 2; this.taken.has(file.toLowerCase()); n++) file = `${stem}-${n}${ending}`;
    this.taken.add(file.toLowerCase());
    return file;
  }
}
