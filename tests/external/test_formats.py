"""Each format, read back by the tools that it is meant for."""

import inspect
import json
import random
import subprocess
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import duckdb
import igraph
import networkx
import numpy
import pandas
import pydot
import pytest
import scipy.io
import scipy.sparse
from programs import build, run

LEAST, MOST, EXACT = -(2**63), 2**63 - 1, 2**53
# The second is a keyword of DOT and the third of SQL. Later properties keep their default names.
NAMES = ["kind", "node", "order"]
FILES = ["g.dot", "g.graphml", "g.json", "g.el", "nodes.csv", "edges.csv", "g.mtx", "g.npz"]


@dataclass
class Graph:
    properties: list[list[int]]
    edges: list[tuple[int, int]]

    def source(self) -> str:
        def literals(values):
            return ", ".join(hex(value % 2**64) for value in values)

        nodes = [f"node({literals(values)});" for values in self.properties]
        return "\n".join(nodes + [f"{target} <- {source};" for source, target in self.edges])

    def names(self) -> list[str]:
        width = max(map(len, self.properties), default=0)
        return NAMES + [f"p{position}" for position in range(len(NAMES), width)]

    def attributes(self) -> list[dict[str, int]]:
        return [dict(zip(self.names(), values, strict=False)) for values in self.properties]

    def grouped_edges(self) -> list[tuple[int, int]]:
        return sorted(self.edges, key=lambda edge: edge[0])


def scattered() -> Graph:
    draw = random.Random(1).randrange
    properties = [[draw(-9, 1000) for _ in range(draw(4))] for _ in range(60)]
    return Graph(properties, [(draw(60), draw(60)) for _ in range(300)])


GRAPHS = {
    "empty": Graph([], []),
    "no edges": Graph([[], []], []),
    "isolated last nodes": Graph([[1], [2], [3], []], [(1, 0)]),
    "parallel edges": Graph([[0], [0]], [(0, 1), (1, 0)] + [(0, 1)] * 300),
    "self loops": Graph([[0], [0]], [(1, 1), (0, 0), (1, 0), (1, 1)]),
    "0 to many properties": Graph([list(range(count)) for count in (0, 1, 40, 2, 0)], [(0, 4)]),
    "extremes": Graph([[LEAST, EXACT, EXACT + 1, 1], [MOST, -EXACT, 0, -EXACT - 1]], [(0, 1)]),
    "scattered": scattered(),
}


@pytest.fixture(scope="module", params=GRAPHS)
def graph(request) -> Graph:
    return GRAPHS[request.param]


@pytest.fixture(scope="module")
def folder(graph, thac, tmp_path_factory) -> Path:
    """Holds the graph in every format."""
    folder = tmp_path_factory.mktemp("formats")
    outputs = [f"--output={folder / name}" for name in FILES]
    run(build(thac, graph.source(), folder / "design"), "--props", ",".join(NAMES), *outputs)
    return folder


def assert_networkx_holds(found, graph):
    assert found.is_directed()
    nodes = [
        (int(node), {name: int(value) for name, value in attributes.items()})
        for node, attributes in found.nodes(data=True)
    ]
    assert nodes == list(enumerate(graph.attributes()))
    assert Counter((int(u), int(v)) for u, v in found.edges()) == Counter(graph.edges)


def assert_matrix_holds(matrix, graph):
    """Parallel edges add up."""
    expected = numpy.zeros((len(graph.properties),) * 2)
    for edge in graph.edges:
        expected[edge] += 1
    assert numpy.array_equal(matrix.toarray(), expected)


def test_dot_in_graphviz(graph, folder):
    found = json.loads(run("dot", "-Tdot_json", folder / "g.dot"))
    assert found["directed"]
    assert not found["strict"]
    nodes = found.get("objects", [])
    assert [int(node["name"]) for node in nodes] == list(range(len(graph.properties)))
    for node, expected in zip(nodes, graph.attributes(), strict=True):
        assert {name: int(node[name]) for name in graph.names() if node.get(name)} == expected
        shown = node["label"].replace(":", "").split()
        assert shown == [node["name"], *map(str, expected.values())]
    edges = [(edge["tail"], edge["head"]) for edge in found.get("edges", [])]
    assert Counter(edges) == Counter(graph.edges)


def test_graphml_in_networkx(graph, folder):
    assert_networkx_holds(networkx.read_graphml(folder / "g.graphml"), graph)


def test_graphml_in_igraph(graph, folder):
    found = igraph.Graph.Read_GraphML(str(folder / "g.graphml"))
    assert found.is_directed()
    assert found.get_edgelist() == graph.grouped_edges()

    def present(value):
        # igraph fills the gaps in a column with NaN or an empty string.
        return value != "" and value == value

    nodes = [{n: int(node[n]) for n in graph.names() if present(node[n])} for node in found.vs]
    assert nodes == graph.attributes()


def test_json_in_networkx(graph, folder):
    found = networkx.node_link_graph(json.loads((folder / "g.json").read_text()), edges="edges")
    assert found.is_multigraph()
    assert_networkx_holds(found, graph)


@pytest.mark.parametrize("name", [*inspect.signature(networkx.DiGraph.add_node).parameters, "key"])
def test_a_name_is_warned_of_if_networkx_cannot_load_it(thac, tmp_path, name):
    design = build(thac, "node(7);", tmp_path / "design")
    readers = {
        "graphml": networkx.parse_graphml,
        "json": lambda text: networkx.node_link_graph(json.loads(text), edges="edges"),
    }
    for kind, read in readers.items():
        command = [design, "--props", name, "-f", kind]
        made = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300)
        if made.stderr.startswith("warning: NetworkX"):
            with pytest.raises(TypeError, match=name):
                read(made.stdout)
        else:
            assert [value for _, value in read(made.stdout).nodes(data=name)] == [7]


@pytest.mark.parametrize("owner", ["node", "edge"])
@pytest.mark.parametrize("name", ["name", "obj_dict", "self", "attrs", "Name"])
def test_a_name_is_warned_of_if_pydot_cannot_load_it(thac, tmp_path, owner, name):
    design = build(thac, f"graph {owner}({name}); a = node(7); a <-{{7}} a;", tmp_path / "design")
    command = [design, "-f", "dot"]
    made = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300)
    if f"cannot load a property named `{name}`" in made.stderr:
        with pytest.raises(TypeError):
            pydot.graph_from_dot_data(made.stdout)
    else:
        [found] = pydot.graph_from_dot_data(made.stdout)
        [item] = found.get_nodes() if owner == "node" else found.get_edges()
        assert item.get(name) == "7"


def test_labels_that_readers_of_csv_take_for_something_else(thac, tmp_path):
    source = "graph node(region: {NA = 0, EU = 1}, up: {no = 0, yes = 1}); [2]node(@a, @a);"
    path = str(tmp_path / "nodes.csv")
    run(build(thac, source, tmp_path / "design"), "-o", path)
    table = pandas.read_csv(path, keep_default_na=False, na_values=[""])
    assert list(table["region"]) == ["NA", "EU"]
    query = f"select up from read_csv('{path}', types={{'up': 'VARCHAR'}})"
    assert duckdb.sql(query).fetchall() == [("no",), ("yes",)]


def test_edges_in_networkx(graph, folder):
    kind = networkx.MultiDiGraph
    found = networkx.read_edgelist(folder / "g.el", nodetype=int, create_using=kind)
    assert Counter(found.edges()) == Counter(graph.edges)


def test_edges_in_igraph(graph, folder):
    found = igraph.Graph.Read_Edgelist(str(folder / "g.el"))
    assert found.get_edgelist() == graph.grouped_edges()


def test_csv_in_duckdb(graph, folder):
    nodes = duckdb.read_csv(str(folder / "nodes.csv"))
    assert nodes.columns == ["id", *graph.names()]
    rows = enumerate(graph.attributes())
    assert nodes.fetchall() == [(node, *map(row.get, graph.names())) for node, row in rows]

    edges = duckdb.read_csv(str(folder / "edges.csv"))
    assert edges.columns == ["src", "dst"]
    assert edges.fetchall() == graph.grouped_edges()


def test_csv_shards_of_a_hub_in_duckdb(thac, tmp_path):
    design = build(thac, 'import "std/graph"; with star(101) {}', tmp_path / "design")
    for shard in range(1, 65):
        outputs = [f"-o{tmp_path}/{shard:02}-{table}.csv" for table in ["nodes", "edges"]]
        run(design, "--shard", f"{shard}/64", *outputs)
    for table, column, rows in [("nodes", "id", 101), ("edges", "dst", 200)]:
        found = duckdb.read_csv(f"{tmp_path}/*-{table}.csv").aggregate(f"max({column}), count(*)")
        assert found.fetchall() == [(100, rows)]


def test_mtx_in_scipy(graph, folder):
    assert_matrix_holds(scipy.io.mmread(folder / "g.mtx", spmatrix=False), graph)


def test_npz_in_scipy(graph, folder):
    assert_matrix_holds(scipy.sparse.load_npz(folder / "g.npz"), graph)
    with numpy.load(folder / "g.npz") as arrays:
        ends, values = arrays["prop_indptr"], arrays["prop_values"]
    found = [values[ends[node] : ends[node + 1]].tolist() for node in range(len(ends) - 1)]
    assert found == graph.properties


def test_npz_of_many_parts_in_scipy(thac, tmp_path):
    """Node 5000 has enough edges to be cut into several parts."""
    source = """
        nodes = [10000]node(@a, -@a);
        for (i = 0; i < 50; ++i) nodes <- 5000;
        7 <- nodes;
    """
    path = tmp_path / "g.npz"
    run(build(thac, source, tmp_path / "design"), "--threads", "3", "-o", path)
    with zipfile.ZipFile(path) as archive:
        assert archive.testzip() is None

    matrix = scipy.sparse.load_npz(path)
    assert numpy.diff(matrix.indptr).tolist() == [1] * 5000 + [500001] + [1] * 4999
    assert matrix.indices.tolist() == [7] * 5000 + list(range(10000)) * 50 + [7] * 5000
    with numpy.load(path) as arrays:
        assert arrays["prop_indptr"].tolist() == list(range(0, 20001, 2))
        assert arrays["prop_values"].tolist() == [v for i in range(10000) for v in (i, -i)]


def test_npz_as_a_stream_in_java(thac, tmp_path):
    design = build(thac, "a = [200000]node(@a); a <- a; a[7] <- a;", tmp_path / "design")
    run(design, "-o", tmp_path / "g.npz")
    with zipfile.ZipFile(tmp_path / "g.npz") as archive:
        expected = [f"{entry.filename} {entry.file_size}" for entry in archive.infolist()]
    assert len(expected) == 7

    java = ["java", Path(__file__).with_name("ReadZip.java")]
    for stream in [(tmp_path / "g.npz").read_bytes(), run(design, "-f", "npz")]:
        read = subprocess.run(java, input=stream, stdout=subprocess.PIPE, check=True, timeout=300)
        assert read.stdout.decode().splitlines() == expected
