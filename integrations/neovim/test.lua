-- Edits contracts in Neovim, with the manual's configuration and Neovim's own client.

local function wait(what, test)
  assert(vim.wait(120000, test, 5), what .. " did not come; there is " .. vim.inspect(vim.diagnostic.get(0)))
end

local function same(found, expected)
  assert(vim.deep_equal(found, expected), vim.inspect(found) .. " is not " .. vim.inspect(expected))
end

-- Waits for a diagnostic with these words, and gives the text under it.
local function marked(words)
  local found
  wait(words, function()
    found = vim.tbl_filter(function(mark) return mark.message:find(words, 1, true) end, vim.diagnostic.get(0))[1]
    return found ~= nil
  end)
  return vim.api.nvim_buf_get_text(0, found.lnum, found.col, found.end_lnum, found.end_col, {})[1], found
end

local function go_to(words)
  vim.api.nvim_win_set_cursor(0, { 1, 0 })
  assert(vim.fn.search("\\V" .. words) > 0, words)
end

local function hover()
  vim.lsp.buf.hover()
  wait("a hover", function() return #vim.api.nvim_list_wins() > 1 end)
  local window = vim.api.nvim_list_wins()[2]
  local lines = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, true)
  vim.api.nvim_win_close(window, true)
  return table.concat(lines, "\n")
end

local VALVE = {
  'include "limits.lus"',
  "node imported valve(level: real; drain: bool) returns (open: bool);",
  "(*@contract",
  '  (* 🚰 é *) guarantee "fills 🙂" level < LOW => open; guarantee "holds" drain => not open;',
  "*)",
}

local function mend(name, ending)
  local file = assert(io.open(name, "wb"))
  file:write(table.concat(VALVE, ending), ending)
  file:close()
  vim.cmd("edit " .. name)
  same(marked("quick fix"), "valve")
  local text, mark = marked("`holds` conflicts with `fills 🙂`")
  same({ text, mark.severity }, { "drain => not open", vim.diagnostic.severity.ERROR })
  same(mark.user_data.lsp.relatedInformation[1].message, "`fills 🙂`")

  go_to("drain =>")
  local words = hover()
  assert(words:find("drain: bool  -- input of valve", 1, true) and words:find("dead end", 1, true), words)

  vim.ui.select = function(choices, _, choose) choose(choices[1]) end
  vim.lsp.buf.code_action()
  same(marked("`valve` is realizable"), "valve")
  local lines = vim.api.nvim_buf_get_lines(0, 0, -1, true)
  same(table.remove(lines, 5):match("^  assume [^\r]*;$") ~= nil, true)
  same(lines, VALVE)
end

local function navigate()
  vim.lsp.buf.document_symbol({})
  wait("the outline", function() return #vim.fn.getqflist() + #vim.fn.getloclist(0) > 0 end)
  local listed = vim.inspect({ vim.fn.getqflist(), vim.fn.getloclist(0) })
  assert(listed:find("[Function] valve", 1, true) and listed:find("holds", 1, true), listed)
  vim.cmd("cclose | lclose")

  local main = vim.api.nvim_get_current_buf()
  go_to("LOW")
  vim.lsp.buf.definition()
  wait("the definition", function() return vim.fn.expand("%:t") == "limits.lus" and vim.fn.expand("<cword>") == "LOW" end)
  vim.api.nvim_buf_set_lines(0, 0, 1, true, { "const K = ;" })
  vim.api.nvim_set_current_buf(main)
  same(marked("in limits.lus:1: expected an expression"), '"limits.lus"')
end

local function type_slowly()
  vim.cmd("edit new.lus")
  local text = 'node imported n(x: int) returns (y: int); (*@contract assume x > 0; guarantee "g" x < 0 => y = x; *)'
  for at = 1, #text do
    vim.api.nvim_buf_set_text(0, 0, at - 1, 0, at - 1, { text:sub(at, at) })
    vim.wait(25)
  end
  same(marked("`g` is never triggered"), "x < 0 => y = x")
end

local passed, failure = xpcall(function()
  vim.o.fileformats = "unix,dos,mac"
  vim.fn.writefile({ "-- é 🙂", "(* 🙂 *) const LOW = 2.0;" }, "limits.lus")
  mend("unix.lus", "\n")
  mend("mac.lus", "\r")
  mend("dos.lus", "\r\n")
  type_slowly()
  vim.cmd("edit dos.lus")
  navigate()
end, debug.traceback)
io.stdout:write(passed and "Neovim: 1 passed, 0 failed\n" or failure .. "\n")
vim.cmd(passed and "qall!" or "cquit!")
