"""The Spark example, in local mode."""

import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from programs import ROOT, build, run

EXAMPLE = ROOT / "examples" / "spark"


@pytest.fixture
def torus(thac, tmp_path) -> Path:
    return build(thac, (EXAMPLE / "torus.tha").read_text(), tmp_path / "torus")


def submit(
    folder: Path, *arguments: str, script: Path = EXAMPLE / "generate.py"
) -> subprocess.CompletedProcess[str]:
    environment = os.environ | {
        "PYSPARK_PYTHON": sys.executable,
        "PYSPARK_DRIVER_PYTHON": sys.executable,
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "localhost",
    }
    spark = [Path(sys.executable).with_name("spark-submit"), "--master", "local[2]"]
    command = [*spark, "--conf", "spark.ui.enabled=false", script, *arguments]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600
    )


@pytest.mark.parametrize("scheme", ["", "file://"])
def test_the_parts_are_the_whole_graph(torus, tmp_path, scheme):
    # Each shard is more than one batch.
    output = f"{scheme}{tmp_path}/edges"
    job = submit(tmp_path, "--shards", "3", "--output", output, "./torus", "side=400")
    assert job.returncode == 0, job.stdout + job.stderr

    parts = sorted(map(str, (tmp_path / "edges").glob("*.parquet")))
    assert len(parts) == 3
    found = duckdb.read_parquet(parts).select("src, dst").fetchall()
    lines = run(torus, "side=400", "-f", "edges").splitlines()
    assert sorted(found) == sorted(tuple(map(int, line.split())) for line in lines)
    assert (tmp_path / "edges" / "_SUCCESS").exists()


def test_its_functions_can_be_imported_from_another_folder(torus, tmp_path):
    (tmp_path / "job.py").write_text(f"""
import sys
from pathlib import Path
from pyspark.sql import SparkSession
sys.dont_write_bytecode = True
sys.path.append({str(EXAMPLE)!r})
from generate import edges, write_parts
job = (SparkSession.builder.getOrCreate(), Path("torus"), ["side=5"], 2)
assert edges(*job).count() == 50
write_parts(*job, Path("edges"))
""")
    job = submit(tmp_path, script=tmp_path / "job.py")
    assert job.returncode == 0, job.stdout + job.stderr
    assert duckdb.read_parquet(f"{tmp_path}/edges/*.parquet").shape == (50, 2)


def test_the_executable_may_be_a_symbolic_link(torus, tmp_path):
    (tmp_path / "latest").symlink_to(torus.name)
    job = submit(tmp_path, "--shards", "2", "--output", "edges", "./latest", "side=5")
    assert job.returncode == 0, job.stdout + job.stderr
    assert duckdb.read_parquet(f"{tmp_path}/edges/*.parquet").shape == (50, 2)


def test_a_failed_shard_fails_the_job_with_its_message(torus, tmp_path):
    job = submit(tmp_path, "--shards", "2", "--output", "edges", str(torus), "sied=4")
    assert job.returncode != 0
    assert "did you mean `side`?" in job.stdout + job.stderr
    assert not (tmp_path / "edges" / "_SUCCESS").exists()
