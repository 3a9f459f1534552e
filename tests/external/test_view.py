"""Runs `thac view` with the real Graphviz, and reads the pictures back."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import pytest

View = Callable[..., subprocess.CompletedProcess[str]]


class Box(NamedTuple):
    label: str
    colour: str
    x: float
    y: float


class Picture(NamedTuple):
    boxes: list[Box]
    arrows: int
    links: int


@pytest.fixture
def view(thac: Path, tmp_path: Path) -> View:
    """Runs `thac view design.tha ARGUMENTS` on a source, in the temporary folder."""

    def run(source: str, *arguments: str, **environment: str) -> subprocess.CompletedProcess[str]:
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

    return run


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
    heads = [len(edge.findall("{*}polygon")) for edge in svg.iterfind(".//{*}g[@class='edge']")]
    return Picture([box for _, box in sorted(boxes.items())], heads.count(1), heads.count(0))


def test_nodes_are_labelled_and_coloured_by_their_properties(view: View) -> None:
    boxes = draw(view, "param n = 0; node(7, 1); node(-3); node(7, n);", "n=25").boxes
    assert [box.label for box in boxes] == ["7 1", "-3", "7 25"]
    assert boxes[0].colour == boxes[2].colour != boxes[1].colour


def test_small_kinds_keep_their_colours_between_pictures(view: View) -> None:
    assert draw(view, "node(2);").boxes[0].colour == draw(view, "[3]node(@a);").boxes[2].colour


def test_an_edge_each_way_is_one_line(view: View) -> None:
    picture = draw(view, "a = node(0); b = node(1); a <- b <- b <- a; b <- a;")
    assert (picture.arrows, picture.links) == (2, 1)


def test_a_circuit_flows_to_the_right(view: View) -> None:
    last, middle, first = draw(view, "node(2) <- (node(1) <- node(0));").boxes
    assert first.x < middle.x < last.x


def test_a_grid_stands_in_rows_and_columns(view: View) -> None:
    boxes = draw(view, 'import "std/graph"; with grid(3, 4) {}').boxes
    assert (len({box.y for box in boxes}), len({box.x for box in boxes})) == (3, 4)
    assert boxes == sorted(boxes, key=lambda box: (box.y, box.x))


@pytest.mark.parametrize("call", ["tree(2, 3)", "fat_tree(4)", "butterfly(3)"])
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
