local graph = dofile((arg[0]:gsub("carry.lua$", "graph.lua")))
local n = tonumber(arg[1])
for i = 0, 2 * n - 1 do graph.node(math.floor(i / n) .. " " .. i % n) end
for k = 1, n do
  local carry, terms = graph.node(2), {}
  for i = 0, k - 1 do
    terms[i] = graph.node(3)
    graph.wire(terms[i], n + i)
    for j = i + 1, k - 1 do graph.wire(terms[i], j) end
  end
  for i = 0, k - 1 do graph.wire(carry, terms[i]) end
end
graph.print()
