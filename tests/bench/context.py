"""usage: context.py THAC

Puts the benchmarks in context: beside `cat` copying their output to tmpfs, which no generator
can beat, and beside versions for LuaJIT and NetworkX. Run it with a Python that has NetworkX.
"""

import sys
import tempfile
from pathlib import Path

from measure import HERE, Benchmark, Command, digest, measure, median, ratio, show


def beside_cat(thac: str, scratch: str) -> None:
    show("to tmpfs", ["MB", "thac s", "C s", "cat s", "thac / cat"])
    graph, copy = Path(scratch, "graph"), Path(scratch, "copy")
    for source in sorted(HERE.glob("*.tha")):
        with tempfile.TemporaryDirectory() as folder:
            benchmark = Benchmark(thac, source, folder)
            measure(benchmark.ours(), graph)
            commands: list[Command] = [benchmark.ours(), benchmark.twin(), ["cat", graph]]
            rounds = [[measure(command, copy) for command in commands] for _ in range(5)]
        ours, twin, cat = (median(costs).wall for costs in zip(*rounds, strict=True))
        show(source.stem, [f"{graph.stat().st_size / 1e6:.0f}", ours, twin, cat, ours / cat])


def beside_rivals(thac: str, scratch: str) -> None:
    show("rival / thac", ["wall", "memory"])
    for name in ["cube", "carry"]:
        benchmark = Benchmark(thac, HERE / f"{name}.tha", scratch)
        for interpreter, suffix, runs in [("luajit", "lua", 3), (sys.executable, "py", 1)]:
            rival: Command = [
                interpreter,
                HERE / "rivals" / f"{name}.{suffix}",
                str(benchmark.size),
            ]
            if digest(rival) != digest(benchmark.ours()):
                sys.exit(f"{name}.{suffix}: the outputs differ")
            cost = ratio(rival, benchmark.ours(), runs)
            show(f"{name}.{suffix}", [cost.wall, cost.kilobytes])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(dir="/dev/shm") as tmpfs:
        beside_cat(sys.argv[1], tmpfs)
    with tempfile.TemporaryDirectory() as scratch:
        beside_rivals(sys.argv[1], scratch)
