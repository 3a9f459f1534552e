"""Runs the shards of a thalatta executable as the tasks of a Spark job.

    thac build examples/spark/torus.tha
    spark-submit examples/spark/generate.py --shards 8 --output edges.parquet ./torus side=1000

The executable is static, so the workers need nothing but a copy of it, which Spark sends them.
Each task streams its share of the edges into its own Parquet part, in a folder that all workers
must see. For a URL, such as `s3a://...`, the edges pass through Spark, which is much slower.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from pyspark import SparkFiles
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.functions import col, split

# Lines cross from Python to the JVM in batches of about this many bytes, and are parsed there.
BATCH_BYTES = 1 << 20


def send(
    spark: SparkSession, executable: Path, shards: int
) -> Callable[[Sequence[str], int], Iterator[str]]:
    """Sends the executable to the workers, and gives a function that runs one shard there."""
    # Spark knows the file by the name that it is added under, which for a link is its target's.
    executable = executable.resolve(strict=True)
    spark.sparkContext.addFile(str(executable))
    name = executable.name

    # Spark sends a nested function whole. Any other it looks up in its module, which workers lack.
    def run_shard(arguments: Sequence[str], shard: int) -> Iterator[str]:
        """Yields what the shard prints, as batches of whole lines."""
        # Spark gives a task one core.
        options = ["--stream", "--threads", "1", "--shard", f"{shard}/{shards}"]
        command = [SparkFiles.get(name), *arguments, *options]
        # A pipe for the messages could fill up with traces while the edges are awaited.
        with tempfile.TemporaryFile("w+") as log:
            with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as child:
                assert child.stdout is not None
                while lines := child.stdout.readlines(BATCH_BYTES):
                    yield "".join(lines).rstrip("\n")
            if child.returncode != 0:
                log.seek(0)
                raise RuntimeError(f"shard {shard} ended with {child.returncode}:\n{log.read()}")

    return run_shard


def write_parts(
    spark: SparkSession, executable: Path, arguments: Sequence[str], shards: int, folder: Path
) -> None:
    """A part appears only when it is whole, so Spark may repeat a task or run it twice at once."""
    run_shard = send(spark, executable, shards)
    # The workers have working folders of their own.
    folder = folder.resolve()
    folder.mkdir(parents=True)

    def write(shard: int) -> Iterator[str]:
        output = ["-f", "edges-parquet", "-o", str(folder / f"part-{shard:06}.parquet")]
        return run_shard([*arguments, *output], shard)

    spark.sparkContext.parallelize(range(1, shards + 1), shards).flatMap(write).count()
    (folder / "_SUCCESS").touch()


def edges(
    spark: SparkSession, executable: Path, arguments: Sequence[str], shards: int
) -> DataFrame:
    """The graph's edges in the columns `src` and `dst`, with one partition for each shard."""
    run_shard = send(spark, executable, shards)
    tasks = spark.sparkContext.parallelize(range(1, shards + 1), shards)
    batches = tasks.flatMap(lambda shard: run_shard([*arguments, "-f", "edges"], shard))
    table = spark.createDataFrame(batches.map(lambda batch: (batch,)), "batch string")
    lines = table.selectExpr(r"explode(split(batch, '\n')) as line")
    ends = split(col("line"), " ")
    return lines.select(ends[0].cast("long").alias("src"), ends[1].cast("long").alias("dst"))


def main() -> None:
    parser = argparse.ArgumentParser(description="Writes a graph's edges as Parquet, in shards.")
    parser.add_argument("--shards", type=int, required=True, help="how many tasks to run")
    parser.add_argument("--output", required=True, help="the Parquet folder to create")
    parser.add_argument("executable", type=Path, help="made by `thac build`")
    parser.add_argument("parameters", nargs="*", metavar="NAME=VALUE")
    options = parser.parse_args()
    if options.shards < 1:
        parser.error("--shards must be at least 1")

    with SparkSession.builder.appName(options.executable.name).getOrCreate() as spark:
        job = (spark, options.executable, options.parameters, options.shards)
        if ":/" in options.output:
            edges(*job).write.parquet(options.output)
        else:
            write_parts(*job, Path(options.output))


if __name__ == "__main__":
    main()
