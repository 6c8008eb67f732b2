export async function lspCommand(_flags: { trust?: boolean }): Promise<number> {
  throw new Error("`uq lsp` is not built yet");
}
