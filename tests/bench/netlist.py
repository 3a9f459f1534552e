"""usage: netlist.py THAC

How long machine-written programs take to build, at 10,000 and at 100,000 lines, and how long
`cc -O0` takes for the flat one in C.
"""

import random
import sys
import tempfile
from pathlib import Path

from measure import HERE, Command, digest, measure, median, show

SMALL, LARGE = 10_000, 100_000
GATE = "n{0} = node(1) <- n{1} <- n{2};"

# What comes before the lines, each line, and what comes after.
SHAPES = {
    "flat": ("n0 = node(0);", GATE, ""),
    "in a module": ("top = mod(n0) {", GATE, "}; with top(node(0)) {}"),
    "with": (
        "gate = mod(x, y) { out = node(1) <- x <- y; }; n0 = node(0);",
        "n{0} = nil; with gate(n{1}, n{2}) n{0} = out;",
        "",
    ),
    "buses": ("n0 = [8]node(0);", "n{0} = [8]node(1) <- n{1} <- n{2};", ""),
}
# Plain calls of functions that are only declared are the least work for the C compiler.
IN_C = (
    "unsigned gate(long), wire(unsigned, unsigned); void build(void) { unsigned n0 = gate(0);",
    "unsigned n{0} = wire(wire(gate(1), n{1}), n{2});",
    "}",
)
C_DRIVER = """#include "graph.h"
unsigned gate(long kind) { return NODE(kind); }
unsigned connect(unsigned to, unsigned from) { return wire(to, from); }
void netlist(void);
static void build(int64_t n) { netlist(); }
"""


def write(path: Path, shape: tuple[str, str, str], lines: int) -> Path:
    before, line, after = shape
    earlier = random.Random(1).randrange
    body = [line.format(i, i - 1, earlier(i)) for i in range(1, lines)]
    path.write_text("\n".join([before, *body, after, ""]))
    return path


def seconds(command: Command, runs: int = 5) -> float:
    return median(measure(command) for _ in range(runs)).wall


def main(thac: str, folder: Path) -> None:
    show("build", [f"{SMALL} s", f"{LARGE} s", "growth"])
    times = {}
    for name, shape in SHAPES.items():
        small, large = (
            seconds([thac, "build", write(folder / "net.tha", shape, lines), "-o", folder / name])
            for lines in [SMALL, LARGE]
        )
        show(name, [small, large, large / small])
        times[name] = large

    (folder / "driver.c").write_text(C_DRIVER)
    renames = ["-Dwire=connect", "-Dbuild=netlist"]
    source, netlist = write(folder / "net.c", IN_C, LARGE), folder / "net.o"
    in_c = seconds(["cc", "-O0", "-c", *renames, source, "-o", netlist], runs=1)
    measure(["cc", "-O2", "-I", HERE, folder / "driver.c", netlist, "-o", folder / "twin"])
    if digest([folder / "twin", "0"]) != digest([folder / "flat"]):
        sys.exit("the outputs differ")
    show("flat, cc -O0", ["", in_c])
    show("thac / cc", ["", times["flat"] / in_c])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
