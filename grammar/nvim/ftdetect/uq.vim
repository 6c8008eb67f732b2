autocmd BufRead,BufNewFile *.uq set filetype=uq
