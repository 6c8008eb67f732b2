export async function fmtCommand(_files: string[], _flags: { check?: boolean }): Promise<number> {
  throw new Error("`uq fmt` is not built yet");
}
