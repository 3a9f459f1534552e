"""What the benchmark scripts share: building a program and its twin, and timing a command."""

import hashlib
import os
import re
import statistics
import subprocess
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent

Command = Sequence[str | Path]


class Cost(NamedTuple):
    wall: float
    cpu: float
    kilobytes: float


def measure(command: Command, output: Path = Path("/dev/null")) -> Cost:
    """GNU time starts the command, since a child of Python's would count Python's memory."""
    with output.open("wb") as sink:
        start = time.perf_counter()
        report = subprocess.run(
            ["/usr/bin/time", "-f", "%U %S %M", *command],
            stdout=sink,
            stderr=subprocess.PIPE,
            text=True,
            check=True,
        )
        wall = time.perf_counter() - start
    user, system, kilobytes = map(float, report.stderr.split()[-3:])
    return Cost(wall, max(user + system, 0.01), kilobytes)


def stolen() -> float:
    """The seconds, over all cores, for which a virtual machine's host has run something else."""
    ticks = Path("/proc/stat").read_text().split()[8]
    return int(ticks) / os.sysconf("SC_CLK_TCK")


def median(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def ratio(ours: Command, theirs: Command, runs: int = 5) -> Cost:
    """The two run in turn, so that a change in the machine's load falls on both."""
    pairs = (zip(measure(ours), measure(theirs), strict=True) for _ in range(runs))
    return median(Cost(*(a / b for a, b in pair)) for pair in pairs)


def digest(command: Command) -> bytes:
    return hashlib.sha256(subprocess.check_output(command)).digest()


class Benchmark:
    """NAME.tha built by thac, and NAME.c built by cc -O2."""

    def __init__(self, thac: str, source: Path, folder: str) -> None:
        default = re.search(r"^param n = (\d+);", source.read_text(), re.MULTILINE)
        if default is None:
            raise SystemExit(f"{source} has no `param n`")
        self.size = int(default[1])
        self._ours, self._twin = f"{folder}/ours", f"{folder}/twin"
        build: Command = [thac, "build", source, "-o", self._ours]
        build_twin: Command = ["cc", "-O2", "-I", HERE, source.with_suffix(".c"), "-o", self._twin]
        self.build_ratio = ratio(build, build_twin, runs=3).wall
        if digest(self.ours()) != digest(self.twin()):
            raise SystemExit(f"{source.stem}: the outputs differ")

    def ours(self, *options: str, size: int | None = None) -> Command:
        return [self._ours, f"n={size or self.size}", *options]

    def twin(self) -> Command:
        return [self._twin, str(self.size)]


def show(name: str, cells: Iterable[float | str]) -> None:
    texts = (cell if isinstance(cell, str) else f"{cell:.2f}" for cell in cells)
    print(f"{name:14}", *(f"{text:>10}" for text in texts), flush=True)
