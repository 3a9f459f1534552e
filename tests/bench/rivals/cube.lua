local graph = dofile((arg[0]:gsub("cube.lua$", "graph.lua")))
local n = tonumber(arg[1])
for v = 0, 2 ^ n - 1 do graph.node(v) end
for d = 0, n - 1 do
  for v = 0, 2 ^ n - 1 do graph.wire(v, bit.bxor(v, bit.lshift(1, d))) end
end
graph.print()
