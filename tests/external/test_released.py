"""Parquet files keep their contents from release to release, though not their bytes."""

import pyarrow.parquet
import pytest
from programs import ROOT, build, run

STORED = sorted((ROOT / "tests/released").glob("*/*.edges.parquet"))


def test_some_are_stored():
    assert STORED


@pytest.mark.parametrize("stored", STORED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_table_holds_what_it_held(thac, tmp_path, stored):
    name, folder = stored.name.split(".")[0], stored.parent
    lines = (line.split() for line in (folder / "arguments.txt").read_text().splitlines())
    arguments = next((words[1:] for words in lines if words[0] == name), [])
    program = build(thac, (folder / f"{name}.tha").read_text(), tmp_path / name)
    for table in ["nodes", "edges"]:
        new, old = tmp_path / f"{table}.parquet", folder / f"{name}.{table}.parquet"
        run(program, *arguments, "-o", new)
        assert pyarrow.parquet.read_table(new).equals(pyarrow.parquet.read_table(old))
