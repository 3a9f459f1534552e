"""carry.tha with NetworkX."""

import sys

import networkx as nx
from text import print_graph

n = int(sys.argv[1])
graph = nx.DiGraph()
graph.add_nodes_from((i, {"label": f"{i // n} {i % n}"}) for i in range(2 * n))
for k in range(1, n + 1):
    carry = len(graph)
    graph.add_node(carry, label="2")
    for i in range(k):
        term = len(graph)
        graph.add_node(term, label="3")
        graph.add_edges_from((source, term) for source in [n + i, *range(i + 1, k)])
        graph.add_edge(term, carry)
print_graph(graph)
