"""usage: scale.py THAC

How time and memory grow: the benchmarks at about ten times the size of their graphs, and a billion
edges whole and in shards. Needs 4 GB of memory.
"""

import subprocess
import sys
import tempfile

from measure import HERE, Benchmark, Command, measure, ratio, show

LARGER = {
    "align": 7906,
    "attach": 20_000_000,
    "bitonic": 19,
    "carry": 1293,
    "cube": 23,
    "divisors": 8_500_000,
    "multiplier": 3795,
    "queens": 15,
    "rmat": 23,
    "scan": 20,
    "torus": 323,
}
BILLION = 1850


def elements(command: Command) -> int:
    """Nodes and edges together."""
    stats = subprocess.run(
        [*command, "--stats"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
    )
    return sum(int(line.split()[1]) for line in stats.stderr.splitlines()[:2])


def main(thac: str, scratch: str) -> None:
    show("larger / usual", ["n", "graph", "wall", "memory"])
    for name, size in LARGER.items():
        benchmark = Benchmark(thac, HERE / f"{name}.tha", scratch)
        usual, larger = benchmark.ours(), benchmark.ours(size=size)
        growth, cost = elements(larger) / elements(usual), ratio(larger, usual, runs=3)
        show(name, [str(size), growth, cost.wall, cost.kilobytes])

    show(f"carry n={BILLION}", ["wall s", "GB"])
    carry = Benchmark(thac, HERE / "carry.tha", scratch)
    for shard in ["1/1", "1/4", "4/4"]:
        cost = measure(carry.ours("--shard", shard, size=BILLION))
        show(f"shard {shard}", [cost.wall, cost.kilobytes * 1024 / 1e9])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1], folder)
