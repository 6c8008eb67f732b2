" Neovim does not read TextMate grammars. Of two matches at one place, the later wins.
if exists("b:current_syntax")
  finish
endif

syntax keyword uqKeyword if then else for in and or not
syntax keyword uqConstant true false pi inf
syntax match uqOperator /[-+*/^~<>=']\|!=\||>\|\.\./
syntax match uqFunction /\<\K\k*\ze\s*(/
syntax match uqLaw /\<\u\k*\ze\s*(/
syntax match uqNumber /\v(<\d[0-9_]*(\.\.@![0-9_]*)?|\.@<!\.\d[0-9_]*)([eE][-+]?\d+)?/
syntax match uqKeyword /\v(^|\{)@<=\s*<(model|block|state|unknown|import|assert|return|evolve|solve)>(\s*[=~,}])@!/
syntax match uqKeyword /\<from\ze\s*"\|\<as\ze\s\+\K/
syntax region uqString start=/"/ skip=/\\./ end=/"\|$/
syntax match uqComment /#.*/ contains=@Spell

highlight default link uqKeyword Keyword
highlight default link uqConstant Constant
highlight default link uqOperator Operator
highlight default link uqFunction Function
highlight default link uqLaw Type
highlight default link uqNumber Number
highlight default link uqString String
highlight default link uqComment Comment

let b:current_syntax = "uq"
