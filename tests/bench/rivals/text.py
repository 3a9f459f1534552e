"""Prints a NetworkX graph in the text format."""

import sys

import networkx as nx


def print_graph(graph: nx.DiGraph) -> None:
    for node, label in graph.nodes(data="label"):
        sys.stdout.write(" ".join([label, "|", *map(str, graph.successors(node))]) + "\n")
