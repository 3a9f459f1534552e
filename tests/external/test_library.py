"""Compares the standard library's graphs with those of NetworkX and igraph."""

import itertools
import statistics
from collections.abc import Callable
from pathlib import Path

import igraph
import networkx as nx
import pytest
from programs import build, run

SIZES = [(n,) for n in (0, 1, 2, 3, 4, 5, 17)]
PAIRS = list(itertools.product(range(6), repeat=2))
SMALL_PAIRS = list(itertools.product(range(5), repeat=2))
DIMENSIONS = [(d,) for d in range(8)]


def generator(thac: Path, folder: Path, file: str, call: str) -> Callable[..., igraph.Graph]:
    """Builds a call whose arguments are `a` and `b`, and gives a function of those."""
    source = f'import "std/{file}"; param a = 0; param b = 0; with {call} {{}}'
    executable = build(thac, source, folder / "generator")

    def graph(*values: int) -> igraph.Graph:
        arguments = [f"{name}={value}" for name, value in zip("ab", values, strict=False)]
        rows = [
            line.partition(b"|")[2].split() for line in run(executable, *arguments).splitlines()
        ]
        edges = [(source, int(target)) for source, row in enumerate(rows) for target in row]
        return igraph.Graph(len(rows), edges, directed=True)

    return graph


def directed(graph: igraph.Graph | nx.Graph) -> igraph.Graph:
    """The graph with an edge each way for every link."""
    if isinstance(graph, nx.Graph):
        graph = nx.convert_node_labels_to_integers(graph).to_directed()
        return igraph.Graph(len(graph), list(graph.edges), directed=True)
    return graph.as_directed()


TOPOLOGIES = {
    "path-networkx": ("path(a)", SIZES, nx.path_graph),
    "cycle-networkx": ("cycle(a)", SIZES, nx.cycle_graph),
    "complete-networkx": ("complete(a)", SIZES, nx.complete_graph),
    "complete-igraph": ("complete(a)", SIZES, igraph.Graph.Full),
    "star-networkx": ("star(a + 1)", SIZES, nx.star_graph),
    # igraph's star of one node has none.
    "star-igraph": ("star(a)", SIZES[2:], igraph.Graph.Star),
    "tree-networkx": ("tree(a, b)", SMALL_PAIRS, nx.balanced_tree),
    "grid-networkx": ("grid(a, b)", PAIRS, nx.grid_2d_graph),
    "torus-networkx": ("torus(a, b)", PAIRS, lambda *size: nx.grid_2d_graph(*size, periodic=True)),
    "torus-igraph": ("torus(a, b)", PAIRS, lambda *size: igraph.Graph.Lattice(size, circular=True)),
    "hypercube-networkx": ("hypercube(a)", DIMENSIONS[1:], nx.hypercube_graph),
    "hypercube-igraph": ("hypercube(a)", DIMENSIONS, igraph.Graph.Hypercube),
    "de_bruijn-igraph": ("de_bruijn(a, b)", SMALL_PAIRS, igraph.Graph.De_Bruijn),
}


@pytest.mark.parametrize("name", TOPOLOGIES)
def test_topology_is_isomorphic(thac: Path, tmp_path: Path, name: str) -> None:
    call, sizes, reference = TOPOLOGIES[name]
    ours = generator(thac, tmp_path, "graph", call)
    for size in sizes:
        assert ours(*size).isomorphic(directed(reference(*size))), size


def test_unrewired_small_world_is_the_ring_lattice(thac: Path, tmp_path: Path) -> None:
    ours = generator(thac, tmp_path, "random", "watts_strogatz(a, b, 0, 1)")
    for n in range(1, 10):
        for k in range(0, n, 2):
            assert ours(n, k).isomorphic(directed(nx.watts_strogatz_graph(n, k, 0))), (n, k)


MODELS = {
    "gnm(200, 800, a)": lambda seed: nx.gnm_random_graph(200, 800, seed),
    "barabasi_albert(200, 3, a)": lambda seed: nx.barabasi_albert_graph(200, 3, seed),
    "watts_strogatz(200, 6, 20, a)": lambda seed: nx.watts_strogatz_graph(200, 6, 0.2, seed),
}


@pytest.mark.parametrize("call", MODELS)
def test_random_graphs_measure_like_those_of_networkx(
    thac: Path, tmp_path: Path, call: str
) -> None:
    seeds = range(60)
    generate = generator(thac, tmp_path, "random", call)
    samples = [generate(seed) for seed in seeds], [directed(MODELS[call](seed)) for seed in seeds]
    for measure in ["ecount", "maxdegree", "transitivity_undirected", "average_path_length"]:
        ours, theirs = ([getattr(graph, measure)() for graph in graphs] for graphs in samples)
        error = ((statistics.variance(ours) + statistics.variance(theirs)) / len(seeds)) ** 0.5
        assert abs(statistics.mean(ours) - statistics.mean(theirs)) <= 4 * error, measure
