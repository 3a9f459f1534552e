-- A graph as a LuaJIT user would keep one: a table of targets for each node.
local graph = {}
local labels, targets, count = {}, {}, 0

function graph.node(label)
  labels[count], targets[count] = label, {}
  count = count + 1
  return count - 1
end

function graph.wire(to, from)
  local list = targets[from]
  list[#list + 1] = to
end

function graph.print()
  io.stdout:setvbuf("full")
  for v = 0, count - 1 do
    local list = targets[v]
    io.write(labels[v], #list > 0 and " | " or " |", table.concat(list, " "), "\n")
  end
end

return graph
