"""Runs `thac view` with the real Graphviz, and reads the pictures back."""

import os
import re
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import pytest
from programs import ROOT, run

View = Callable[..., subprocess.CompletedProcess[str]]


class Box(NamedTuple):
    label: str
    colour: str
    x: float
    y: float


class Line(NamedTuple):
    label: str
    colour: str
    dashed: bool


class Picture(NamedTuple):
    boxes: list[Box]
    arrows: int
    links: int
    lines: list[Line]
    # The boxes inside each frame.
    frames: list[set[int]]
    text: str


@pytest.fixture
def view(thac: Path, tmp_path: Path) -> View:
    """Runs `thac view design.tha ARGUMENTS` on a source, in the temporary folder."""

    def command(
        source: str, *arguments: str, **environment: str
    ) -> subprocess.CompletedProcess[str]:
        (tmp_path / "design.tha").write_text(source)
        return subprocess.run(
            [thac, "view", "design.tha", *arguments],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            check=False,
            timeout=60,
        )

    return command


def draw(view: View, source: str, *arguments: str) -> Picture:
    drawn = view(source, *arguments, "-o", "-")
    assert (drawn.returncode, drawn.stderr) == (0, "")
    svg = ElementTree.fromstring(drawn.stdout)
    boxes = {}
    for node in svg.iterfind(".//{*}g[@class='node']"):
        (text,), (outline,) = node.findall(".//{*}text"), node.findall(".//{*}path")
        place = float(text.attrib["x"]), float(text.attrib["y"])
        box = Box(text.text or "", outline.attrib["fill"], *place)
        boxes[int(node.findtext("{*}title", ""))] = box
    heads, lines = [], []
    for edge in svg.iterfind(".//{*}g[@class='edge']"):
        heads.append(len(edge.findall(".//{*}polygon")))
        (path,) = edge.findall(".//{*}path")
        dashed = "stroke-dasharray" in path.attrib
        lines.append(Line(edge.findtext(".//{*}text", ""), path.attrib["stroke"], dashed))
    frames = []
    for frame in svg.iterfind(".//{*}g[@class='cluster']/{*}path"):
        numbers = [float(number) for number in re.findall(r"-?[\d.]+", frame.attrib["d"])]
        xs, ys = numbers[::2], numbers[1::2]
        across = {i for i, box in boxes.items() if min(xs) < box.x < max(xs)}
        frames.append({i for i in across if min(ys) < boxes[i].y < max(ys)})
    text = " ".join(" ".join(it.text or "" for it in svg.iterfind(".//{*}text")).split())
    in_order = [box for _, box in sorted(boxes.items())]
    return Picture(in_order, heads.count(1), heads.count(0), lines, frames, text)


def test_nodes_are_labelled_and_coloured_by_their_properties(view: View) -> None:
    boxes = draw(view, "param n = 0; node(7, 1); node(-3); node(7, n);", "n=25").boxes
    assert [box.label for box in boxes] == ["7 1", "-3", "7 25"]
    assert boxes[0].colour == boxes[2].colour != boxes[1].colour


def test_small_kinds_keep_their_colours_between_pictures(view: View) -> None:
    assert draw(view, "node(2);").boxes[0].colour == draw(view, "[3]node(@a);").boxes[2].colour


def test_an_edge_each_way_is_one_line(view: View) -> None:
    picture = draw(view, "a = node(0); b = node(1); a <- b <- b <- a; b <- a;")
    assert (picture.arrows, picture.links) == (2, 1)


NETWORK = """
    graph undirected;
    graph node(kind: {switch = 0, host = 1}, rack);
    graph edge(gbps, medium: {copper = 0, fibre = 1});
    switches = [3]node(switch, @a);
    switches <->{400, fibre} switches[1:3] >< switches[0:1];
    foreach (switches) @ <->{100, copper} [2]node(host, @0);
"""
RACKS = [{0, 3, 4}, {1, 5, 6}, {2, 7, 8}]


def test_labels_and_edge_properties_are_shown(view: View) -> None:
    picture = draw(view, NETWORK)
    assert [box.label for box in picture.boxes[2:4]] == ["switch 2", "host 0"]
    assert (picture.arrows, picture.links) == (0, 9)
    assert sorted(line.label for line in picture.lines) == 6 * ["100 copper"] + 3 * ["400 fibre"]
    assert "nodes: kind, rack edges: gbps, medium" in picture.text


def test_a_label_keeps_the_colour_of_its_number(view: View) -> None:
    source = "graph node(kind: {high = 2}); trace(1); node(high); node(5);"
    assert view(source, "-o", "-").stderr == "design.tha:1:31: 1\n"
    labelled = draw(view, source.replace("trace(1);", "")).boxes
    assert [box.label for box in labelled] == ["high", "5"]
    assert labelled[0].colour == draw(view, "node(2);").boxes[0].colour


def test_opposite_edges_with_different_properties_stay_arrows(view: View) -> None:
    picture = draw(view, "a = node(0); b = node(1); a <-{1} b; b <-{2} a; a <->{3} b;")
    assert (picture.arrows, picture.links) == (2, 1)


def test_many_repeats_are_one_line(view: View) -> None:
    (line,) = draw(view, "a = node(0); node(1) <-{7} [50]a;").lines
    assert line.label == "7 \N{MULTIPLICATION SIGN}50"


def test_many_edges_show_their_weights_by_ink(view: View) -> None:
    picture = draw(view, "graph edge(w); a = node(0); [200](node(1) <-{9 + @a % 2} a);")
    assert {line.label for line in picture.lines} == {""}
    assert len({line.colour for line in picture.lines}) == 2
    assert "w: 9 , 10" in picture.text


@pytest.mark.parametrize("options", ["--color rack", "--color p1", "--props a,b --color b"])
def test_color_chooses_the_property(view: View, options: str) -> None:
    boxes = draw(view, NETWORK, *options.split()).boxes
    assert [len({boxes[i].colour for i in rack}) for rack in RACKS] == [1, 1, 1]
    assert len({box.colour for box in boxes}) == 3


def test_color_may_name_a_property_of_edges(view: View) -> None:
    lines = draw(view, NETWORK, "--color", "medium").lines
    assert len({line.colour for line in lines}) == len(set(lines)) == 2


@pytest.mark.parametrize("layout", [[], ["--layout=dot"], ["--layout=neato"]], ids=str)
def test_groups_are_framed_and_titled(view: View, layout: list[str]) -> None:
    picture = draw(view, NETWORK + "node(host) <-> 0;", "--group", "rack", *layout)
    assert sorted(picture.frames, key=min) == RACKS
    assert all(f"rack {rack}" in picture.text for rack in range(3))


@pytest.mark.parametrize("unit", [1, 1 << 60])
def test_position_places_nodes_to_scale(view: View, unit: int) -> None:
    source = f"u = {unit}; node(7, -4 * u, 0); node(8, 4 * u, 0); node(9, -4 * u, 2 * u);"
    corner, right, above = draw(view, source, "--props=n,x,y", "--position=x,y").boxes
    assert (corner.label, corner.x, corner.y) == ("7", above.x, right.y)
    assert right.x - corner.x == pytest.approx(4 * (corner.y - above.y), rel=0.01)
    assert right.x > corner.x


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--color rak", "did you mean `rack`?"),
        ("--group gbps", "the nodes have kind, rack"),
        ("--position kind,p2", "`p2`, which no node has"),
        ("--position kind,rack", "node 9 has no `rack`"),
        ("--position kind", "name two properties"),
        ("--position kind,rack --layout dot", "cannot be used with"),
        ("--group rack --layout circo", "cannot keep groups together"),
        ("--props id", "`id`"),
    ],
)
def test_bad_options_are_explained(
    view: View, tmp_path: Path, options: str, complaint: str
) -> None:
    refused = view(NETWORK + "node(host);", *options.split())
    assert refused.returncode == 2
    assert complaint in refused.stderr
    assert not (tmp_path / "design.svg").exists()


# The second has too many long edges for `dot`.
@pytest.mark.parametrize(
    ("bits", "step"), [(12, "sum[0:12]"), (60, "[60](node(xor) <- r[@a] <- sum[60])")]
)
def test_a_circuit_with_feedback_stands_in_layers(
    view: View, thac: Path, tmp_path: Path, bits: int, step: str
) -> None:
    source = f"""import "std/circuit";
        r = [{bits}]node(register, 0, @a); x = [{bits}]node(input, 1, @a);
        with ripple_adder(r, x, nil) r <- {step};"""
    picture = draw(view, source)
    assert (picture.links, sum(line.dashed for line in picture.lines)) == (0, bits)
    for line, box in zip(
        run(thac, tmp_path / "design.tha").splitlines(), picture.boxes, strict=True
    ):
        targets = [int(word) for word in line.partition(b"|")[2].split()]
        assert all((picture.boxes[target].x > box.x) == (target >= bits) for target in targets)


def test_a_register_and_its_inverter_are_no_link(view: View) -> None:
    picture = draw(view, "r = node(6, 0, 0); r <- (node(3) <- r);")
    assert (picture.arrows, picture.links) == (2, 0)


@pytest.mark.parametrize("name", ["dragonfly", "slim_fly", "lfsr", "communities"])
def test_the_pictures_that_examples_suggest(view: View, name: str) -> None:
    source = (ROOT / f"examples/{name}.tha").read_text()
    (options,) = re.findall(rf"thac view {name}.tha(.*)", source)
    assert all(re.search("[a-z]", box.label) for box in draw(view, source, *options.split()).boxes)


def test_a_circuit_flows_to_the_right(view: View) -> None:
    last, middle, first = draw(view, "node(2) <- (node(1) <- node(0));").boxes
    assert first.x < middle.x < last.x


def test_a_grid_stands_in_rows_and_columns(view: View) -> None:
    boxes = draw(view, 'import "std/graph"; with grid(3, 4) {}').boxes
    assert (len({box.y for box in boxes}), len({box.x for box in boxes})) == (3, 4)
    assert boxes == sorted(boxes, key=lambda box: (box.y, box.x))


@pytest.mark.parametrize("call", ["tree(2, 3)", "fat_tree(4)", "fat_tree(8)", "butterfly(3)"])
def test_layers_stand_in_rows(view: View, call: str) -> None:
    boxes = draw(view, f'import "std/graph"; with {call} {{}}').boxes
    assert [layer for _, layer in sorted({(box.y, box.label[0]) for box in boxes})] == list("0123")


@pytest.mark.parametrize("layout", ["dot", "neato", "circo", "twopi", "sfdp"])
def test_every_layout_draws(view: View, layout: str) -> None:
    assert draw(view, 'import "std/graph"; with cycle(6) {}', "--layout", layout).links == 6


def test_an_empty_graph_says_so(view: View) -> None:
    assert ">no nodes<" in view("", "-o", "-").stdout


@pytest.mark.parametrize("call", ["gnm(1000, 0, 1)", "rmat(8, 1400, 57, 19, 19, 1)"])
def test_awkward_graphs_are_drawn_in_time(view: View, call: str) -> None:
    assert draw(view, f'import "std/random"; with {call} {{}}').boxes


def test_the_suffix_decides_the_format(view: View, tmp_path: Path) -> None:
    assert view("node();").returncode == 0
    assert "<svg" in (tmp_path / "design.svg").read_text()
    assert view("node();", "-o", "picture.png").returncode == 0
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
    assert view("node();", "-o", "picture.gif").returncode == 2


@pytest.mark.parametrize("source", ["[1001]node();", "node() <- [4001]0;", "[3000000]node(@a);"])
def test_a_large_graph_is_refused(view: View, tmp_path: Path, source: str) -> None:
    refused = view(source)
    assert refused.returncode == 1
    assert "too large" in refused.stderr
    assert "smaller parameters" in refused.stderr
    assert not (tmp_path / "design.svg").exists()


def test_a_failing_program_draws_nothing(view: View, tmp_path: Path) -> None:
    failed = view("node();\nassert(len [2]0 == 3);")
    assert failed.returncode == 1
    assert "design.tha:2:1" in failed.stderr
    assert not (tmp_path / "design.svg").exists()


def test_missing_graphviz_is_explained(view: View, tmp_path: Path) -> None:
    failed = view("node();", PATH=str(tmp_path))
    assert failed.returncode == 1
    assert "apt install graphviz" in failed.stderr
