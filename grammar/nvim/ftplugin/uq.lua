vim.bo.commentstring = "# %s"
vim.bo.expandtab = true
vim.bo.shiftwidth = 2

local config = {
  name = "uq",
  -- The full path also finds `uq.cmd` on Windows.
  cmd = { vim.fn.exepath(vim.g.uq_command or "uq"), "lsp" },
  init_options = { trust = vim.g.uq_trust == true, checkSeconds = vim.g.uq_check_seconds },
}

-- One server for all buffers, so that a study sees the unsaved text of the files that it imports.
if config.cmd[1] == "" then
  vim.notify("uq is not on the path: install it, or set vim.g.uq_command", vim.log.levels.WARN)
elseif vim.lsp.start then
  vim.lsp.start(config, {
    reuse_client = function(client)
      return client.name == config.name
    end,
  })
else
  -- Neovim 0.7
  vim.g.uq_client = vim.g.uq_client or vim.lsp.start_client(config)
  vim.lsp.buf_attach_client(0, vim.g.uq_client)
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
end
