"""cube.tha with NetworkX."""

import sys

import networkx as nx
from text import print_graph

n = int(sys.argv[1])
graph = nx.DiGraph()
graph.add_nodes_from((v, {"label": str(v)}) for v in range(1 << n))
graph.add_edges_from((v ^ 1 << d, v) for d in range(n) for v in range(1 << n))
print_graph(graph)
