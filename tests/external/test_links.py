"""Edge properties, labels and undirected graphs, read back by the tools that they are meant for."""

import gzip
import json
import random
import re
import subprocess
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import duckdb
import igraph
import networkit
import networkx
import numpy
import pyarrow.parquet
import pytest
import rustworkx
import scipy.io
import scipy.sparse
from programs import build, run

NODES = 40
KINDS, MEDIA = {0: "router", 1: "host"}, {-1: "fibre"}
COLUMNS = ["weight", "medium", "e2"]
FILES = ["g.dot", "g.graphml", "g.graphml.gz", "g.json", "g.el", "g.wel", "g.mtx", "g.npz", "g.gr"]
FILES += ["nodes.csv", "edges.csv", "edges.csv.gz", "nodes.parquet", "edges.parquet"]


def drawn() -> list[tuple[int, int, list[int]]]:
    """Has self loops and repeats. The last node has no link."""
    draw = random.Random(2).randrange
    values = [[draw(1, 500), draw(-1, 2), draw(-(2**40), 2**40)][: draw(1, 4)] for _ in range(300)]
    return [(draw(NODES - 1), draw(NODES - 1), properties) for properties in values]


LINKS = drawn()
NODE_KINDS = [KINDS.get(node % 3, "2") for node in range(NODES)]


def source(operator: str) -> str:
    lines = [
        "graph node(kind: {router = 0, host = 1});",
        "graph edge(weight, medium: {fibre = -1});",
        f"[{NODES}]node(@a % 3);",
    ]
    return "\n".join(lines + [f"{v} {operator}{{{str(it)[1:-1]}}} {u};" for u, v, it in LINKS])


@dataclass
class Written:
    folder: Path
    directed: bool

    def __truediv__(self, name: str) -> str:
        return str(self.folder / name)

    def count(self, edges) -> Counter:
        """Of two ends and a dictionary each. A link's ends are put in order."""
        ends = tuple if self.directed else sorted
        return Counter((*ends((int(u), int(v))), *sorted(it.items())) for u, v, it in edges)

    def expected(self, columns=COLUMNS) -> Counter:
        def named(values):
            shown = [MEDIA.get(it, str(it)) if at == 1 else it for at, it in enumerate(values)]
            return dict(zip(columns, shown, strict=False))

        return self.count((u, v, named(values)) for u, v, values in LINKS)

    def matrix(self) -> numpy.ndarray:
        matrix = numpy.zeros((NODES, NODES), dtype=int)
        for u, v, values in LINKS:
            matrix[u, v] += values[0]
            matrix[v, u] += 0 if self.directed or u == v else values[0]
        return matrix


@pytest.fixture(scope="module", params=[True, False], ids=["directed", "undirected"])
def written(request, thac, tmp_path_factory) -> Written:
    folder, directed = tmp_path_factory.mktemp("links"), request.param
    text = source("<-") if directed else source("<->") + "graph undirected;"
    design = build(thac, text, folder / "design")
    run(design, *[f"--output={folder / name}" for name in FILES])
    run(design, "-f", "json-links", "-o", folder / "links.json")
    return Written(folder, directed)


def present(attributes: dict) -> dict:
    """Readers fill the gaps in a column with None, NaN or an empty string."""
    columns = ((name, attributes.get(name)) for name in COLUMNS)
    return {name: it for name, it in columns if it not in (None, "") and it == it}


def assert_networkx_holds(found, written):
    assert found.is_directed() == written.directed
    assert [kind for _, kind in found.nodes(data="kind")] == NODE_KINDS
    assert written.count(found.edges(data=True)) == written.expected()


def test_dot_in_graphviz(written):
    found = json.loads(run("dot", "-Knop2", "-Tdot_json", "-Npos=0,0", written / "g.dot"))
    assert found["directed"] == written.directed
    assert [node["kind"] for node in found["objects"]] == NODE_KINDS

    def typed(edge):
        return {name: it if name == "medium" else int(it) for name, it in present(edge).items()}

    edges = [(edge["tail"], edge["head"], typed(edge)) for edge in found["edges"]]
    assert written.count(edges) == written.expected()


@pytest.mark.parametrize("name", ["g.graphml", "g.graphml.gz"])
def test_graphml_in_networkx(written, name):
    assert_networkx_holds(networkx.read_graphml(written / name), written)


def test_graphml_in_igraph(written):
    found = igraph.Graph.Read_GraphMLz(written / "g.graphml.gz")
    assert (found.is_directed(), found.vs["kind"]) == (written.directed, NODE_KINDS)
    edges = [(*edge.tuple, present(edge.attributes())) for edge in found.es]
    assert written.count(edges) == written.expected()


@pytest.mark.parametrize("name", ["g.graphml", "g.graphml.gz"])
def test_graphml_in_rustworkx(written, name):
    [found] = rustworkx.read_graphml(written / name)
    assert isinstance(found, rustworkx.PyDiGraph) == written.directed
    assert [node["kind"] for node in found.nodes()] == NODE_KINDS
    edges = [(u, v, present(attributes)) for u, v, attributes in found.weighted_edge_list()]
    assert written.count(edges) == written.expected()


@pytest.mark.parametrize(("name", "key"), [("g.json", "edges"), ("links.json", "links")])
def test_json_in_networkx(written, name, key):
    data = json.loads(Path(written / name).read_text())
    assert_networkx_holds(networkx.node_link_graph(data, edges=key), written)


def test_json_links_in_rustworkx(written):
    found = rustworkx.from_node_link_json_file(written / "links.json")
    assert (isinstance(found, rustworkx.PyDiGraph), len(found)) == (written.directed, NODES)
    assert written.count((u, v, {}) for u, v in found.edge_list()) == written.expected([])


def test_edge_lists_in_networkx(written):
    kind = networkx.MultiDiGraph if written.directed else networkx.MultiGraph
    plain = networkx.read_edgelist(written / "g.el", create_using=kind)
    assert written.count(plain.edges(data=True)) == written.expected([])
    weighted = networkx.read_weighted_edgelist(written / "g.wel", create_using=kind)
    assert written.count(weighted.edges(data=True)) == written.expected(["weight"])


def test_weighted_edges_in_igraph(written):
    found = igraph.Graph.Read_Ncol(written / "g.wel", directed=written.directed)
    edges = [(*found.vs[edge.tuple]["name"], edge.attributes()) for edge in found.es]
    assert written.count(edges) == written.expected(["weight"])


def test_tables_in_duckdb_and_pyarrow(written):
    def rows(table):
        return [dict(zip(table.columns, row, strict=True)) for row in table.fetchall()]

    def tables(name):
        yield rows(duckdb.read_csv(written / f"{name}.csv"))
        yield rows(duckdb.read_parquet(written / f"{name}.parquet"))
        yield pyarrow.parquet.read_table(written / f"{name}.parquet").to_pylist()

    for nodes in tables("nodes"):
        assert nodes == [{"id": node, "kind": kind} for node, kind in enumerate(NODE_KINDS)]
    for edges in [*tables("edges"), rows(duckdb.read_csv(written / "edges.csv.gz"))]:
        assert (
            written.count((it["src"], it["dst"], present(it)) for it in edges) == written.expected()
        )
        assert written.directed or all(edge["src"] <= edge["dst"] for edge in edges)


def test_matrices_in_scipy(written):
    symmetry = "general" if written.directed else "symmetric"
    assert scipy.io.mminfo(written / "g.mtx")[4:] == ("integer", symmetry)
    for found in (
        scipy.io.mmread(written / "g.mtx", spmatrix=False),
        scipy.sparse.load_npz(written / "g.npz"),
    ):
        assert numpy.array_equal(found.toarray(), written.matrix())


def test_dimacs_in_igraph(written, tmp_path):
    """igraph reads the same lines of arcs, but only under the heading of a flow problem."""
    heading, arcs = Path(written / "g.gr").read_text().split("\n", 1)
    assert heading.startswith("p sp ")
    (tmp_path / "g.max").write_text(f"{heading.replace('sp', 'max')}\nn 1 s\nn 2 t\n{arcs}")
    found = igraph.Graph.Read_DIMACS(str(tmp_path / "g.max"), directed=True)
    assert heading.split()[2:] == [str(NODES), str(found.ecount())]
    matrix = found.get_adjacency_sparse(attribute="capacity")
    assert numpy.array_equal(matrix.toarray(), written.matrix())


@pytest.mark.parametrize("weighted", [True, False])
def test_simple_graphs_in_metis_and_networkit(thac, tmp_path, weighted):
    plain = f"[{NODES}]node();" + "".join(f"{v} <-> {u};" for u, v, _ in LINKS)
    design = build(thac, source("<->") if weighted else plain, tmp_path / "design")
    kinds = networkit.Format
    files = {"g.graph": kinds.METIS, "g.mtx": kinds.MatrixMarket}
    files["g.wel" if weighted else "g.el"] = kinds.EdgeListSpaceZero
    run(design, "--undirected", "--simple", *[f"-o{tmp_path / name}" for name in files])

    assert b"The format of the graph is correct" in run("graphchk", tmp_path / "g.graph")
    run("gpmetis", tmp_path / "g.graph", "2")
    parts = Counter((tmp_path / "g.graph.part.2").read_text().split())
    assert (set(parts), parts.total()) == ({"0", "1"}, NODES)

    first = {frozenset((u, v)): it[0] if weighted else 1 for u, v, it in reversed(LINKS) if u != v}
    for name, kind in files.items():
        found = networkit.readGraph(str(tmp_path / name), kind)
        assert (found.isDirected(), found.numberOfEdges()) == (False, len(first)), name
        assert {frozenset((u, v)): w for u, v, w in found.iterEdgesWeights()} == first, name


@pytest.mark.parametrize("name", ["self", "u_for_edge", "v_for_edge", "u_of_edge", "attr"])
def test_an_edge_name_is_warned_of_if_networkx_cannot_load_it(thac, tmp_path, name):
    design = build(thac, f"graph edge({name}); node() <-{{7}} node();", tmp_path / "design")
    readers = {
        "graphml": networkx.parse_graphml,
        "json": lambda text: networkx.node_link_graph(json.loads(text), edges="edges"),
    }
    for kind, read in readers.items():
        made = subprocess.run(
            [design, "-f", kind], capture_output=True, text=True, check=True, timeout=300
        )
        if made.stderr.startswith("warning: NetworkX"):
            with pytest.raises(TypeError, match=name):
                read(made.stdout)
        else:
            assert [value for *_, value in read(made.stdout).edges(data=name)] == [7]


def test_gzip_of_many_blocks_is_one_member(thac, tmp_path):
    design = build(thac, "a = [300000]node(@a * @a); a <-{5} a;", tmp_path / "design")
    run(design, "--threads", "3", "-o", tmp_path / "g.gz")
    packed, plain = (tmp_path / "g.gz").read_bytes(), run(design)
    assert gzip.decompress(packed) == plain
    assert zlib.decompress(packed, wbits=31) == plain  # This stops after the first member.


@pytest.mark.parametrize(
    ("size", "weight", "warns"),
    [(4, 2**28 - 1, False), (4, 2**28, True), (4, 1_500_000_000, True), (3000, 2**63 - 1, True)],
)
def test_metis_cuts_a_heavy_ring_once_it_is_scaled_as_told(thac, tmp_path, size, weight, warns):
    def write(expression: str) -> str:
        ring = f"w = {weight}; v = [{size}]node(); v <->{{{expression}}} (v[1:len v] >< v[0:1]);"
        command = [build(thac, ring, tmp_path / "design"), "--undirected", "-o", "g.graph"]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, check=True, timeout=300
        )
        return done.stderr

    warning = write("w")
    assert (f"add up to {size * weight}, too much for METIS" in warning) == warns
    if warns:
        scaled, divisor = re.search(r"`(\(w - 1\) / (\d+) \+ 1)`", warning).groups()
        assert write(scaled) == ""
        weight = (weight - 1) // int(divisor) + 1
    said = run("gpmetis", tmp_path / "g.graph", "2").decode()
    parts = (tmp_path / "g.graph.part.2").read_text().split()
    cut = sum(parts[node] != parts[node - 1] for node in range(size))
    assert cut >= 2
    assert f"Edgecut: {cut * weight}," in said
