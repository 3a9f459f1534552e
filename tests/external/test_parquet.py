"""The corners of the Parquet writer, read by Spark and by each of `READERS`."""

import duckdb
import fastparquet
import kuzu
import numpy
import polars
import pyarrow
import pyarrow.parquet
import pytest
from programs import build, run
from pyspark.sql import SparkSession

MULTIPLIER = 6364136223846793005
# Column k has differences of up to k + 1 bits. Of the last three, one is rare and two are empty.
NAMES = ", ".join(f"c{k}" for k in range(64))
WIDTHS = f"""
    param n = 0;
    graph node({NAMES}, few: {{none = 0}}, never: {{nothing = 0}}, also);
    for (i = 0; i < n; ++i) {{
        x = (i * i + 1) * {MULTIPLIER};
        c = [64](x >> 63 - @a);
        if (i % 7 == 3) node(); else if (i % 5) node(CELLS); else node(CELLS, i);
    }}
""".replace("CELLS", ", ".join(f"c[{k}]" for k in range(64)))


def fastparquet_rows(paths: list[str]) -> list[tuple]:
    table = fastparquet.ParquetFile(paths if len(paths) > 1 else paths[0]).to_pandas()
    columns = (table[name].to_numpy(dtype=object, na_value=None) for name in table)
    return list(zip(*columns, strict=True))


def kuzu_rows(paths: list[str]) -> list[tuple]:
    database = kuzu.Database(buffer_pool_size=1 << 28, max_db_size=1 << 30, max_num_threads=1)
    with database, kuzu.Connection(database) as connection:
        return list(map(tuple, connection.execute(f"LOAD FROM {paths} RETURN *").get_all()))


def pyarrow_rows(paths: list[str]) -> list[tuple]:
    return list(zip(*pyarrow.parquet.read_table(paths).to_pydict().values(), strict=True))


READERS = {
    "DuckDB": lambda paths: duckdb.read_parquet(paths).fetchall(),
    "fastparquet": fastparquet_rows,
    "Kuzu": kuzu_rows,
    "Polars": lambda paths: polars.read_parquet(paths).rows(),
    "pyarrow": pyarrow_rows,
}


def assert_all_read(paths, expected: list[tuple]) -> None:
    wrong = [name for name, read in READERS.items() if read(list(map(str, paths))) != expected]
    assert wrong == []


def wide_row(i: int) -> tuple:
    x = ((i * i + 1) * MULTIPLIER + 2**63) % 2**64 - 2**63
    cells = [] if i % 7 == 3 else [x >> 63 - k for k in range(64)]
    if cells and i % 5 == 0:
        cells.append(str(i) if i else "none")
    return (i, *cells, *[None] * (67 - len(cells)))


@pytest.fixture(scope="module")
def wide(thac, tmp_path_factory):
    return build(thac, WIDTHS, tmp_path_factory.mktemp("parquet") / "design")


@pytest.mark.parametrize("rows", [0, 1, 2, 38, 39, 150, 151, 152, 32000])
def test_every_width_of_difference_and_length_of_block(wide, tmp_path, rows):
    path = tmp_path / "nodes.parquet"
    run(wide, f"n={rows}", "-o", path)
    expected = [wide_row(i) for i in range(rows)]
    assert_all_read([path], expected)

    table = pyarrow.parquet.read_table(path)
    table.validate(full=True)
    types = [pyarrow.int64()] * 65 + [pyarrow.string()] * 2 + [pyarrow.int64()]
    assert [(field.type, field.nullable) for field in table.schema] == [(it, True) for it in types]


@pytest.mark.parametrize("rows", [3, 16, 130, 17000])
def test_values_that_share_their_high_bytes(thac, tmp_path, rows):
    """Each column has so many bits that vary, above a base. The last few have the widest steps."""
    bases = [0, -(2**63), -(2**48), 2**63 - 2**48]
    columns = [(base, bits) for base in bases for bits in [1, 12, 20, 27, 28, 31, 32, 33, 40, 41]]
    cells = [f"{hex(base % 2**64)} + (x >> {64 - bits} & {2**bits - 1})" for base, bits in columns]
    cells += ["i % 2 * 1000000000", "(1 << 63) - i % 2", "i << 61", "i << 62", "i << 63", "1 << 62"]
    source = f"""
        for (i = 0; i < {rows}; ++i) {{
            x = (i * i + 1) * {MULTIPLIER};
            if (i % 100 == 99) node({cells[0]}); else node({", ".join(cells)});
        }}"""
    path = tmp_path / "nodes.parquet"
    run(build(thac, source, tmp_path / "design"), "-o", path)

    def row(i: int) -> tuple:
        x = (i * i + 1) * MULTIPLIER % 2**64
        values = [base + (x >> 64 - bits) for base, bits in columns]
        values += [i % 2 * 1000000000, 2**63 - i % 2, i << 61, i << 62, i << 63, 1 << 62]
        values = [(value + 2**63) % 2**64 - 2**63 for value in values]
        return (i, values[0], *[None if i % 100 == 99 else it for it in values[1:]])

    assert_all_read([path], [row(i) for i in range(rows)])


@pytest.mark.parametrize("shards", [1, 3])
def test_a_stream_between_far_nodes(thac, tmp_path, shards):
    """The whole has two row groups, and its labelled column has values only in the second."""
    source = f"""
        graph edge(weight, kind: {{late = 1}});
        v = [1 << 31]node();
        for (i = 0; i < 270000; ++i) {{
            x = (i * i + 1) * {MULTIPLIER};
            a = v[x >> 33 & len v - 1];
            b = v[x >> 2 & len v - 1];
            if (i < 269990) a <- b; else a <-{{x, i % 2}} b;
        }}"""
    design = build(thac, source, tmp_path / "design")
    paths, expected = [tmp_path / f"{shard}-edges.parquet" for shard in range(shards)], []
    for shard, path in enumerate(paths):
        options = ["--stream", f"--shard={shard + 1}/{shards}", "--no-header"]
        run(design, *options, "-o", path, "-o", tmp_path / "edges.csv")
        for line in (tmp_path / "edges.csv").read_text().splitlines():
            *numbers, kind = line.split(",")
            expected.append((*[int(it) if it else None for it in numbers], kind or None))
    assert len(expected) == 270000
    assert_all_read(paths, expected)
    assert sum(path.stat().st_size for path in paths) < 8.2 * len(expected)


def test_keys_name_the_columns(thac, tmp_path):
    design = build(thac, "node(7) <-{8} node();", tmp_path / "design")
    keys = '--keys=:ID(Städte),"from".x,:END_ID'
    run(design, keys, "-o", tmp_path / "nodes.parquet", "-o", tmp_path / "nodes.csv")
    run(design, keys, "--stream", "-o", tmp_path / "edges.parquet", "-o", tmp_path / "edges.csv")
    for suffix in ["parquet", "csv"]:
        assert duckdb.sql(f"from '{tmp_path}/nodes.{suffix}'").columns == [":ID(Städte)", "p0"]
        edges = duckdb.sql(f"from '{tmp_path}/edges.{suffix}'")
        assert (edges.columns, edges.fetchall()) == (['"from".x', ":END_ID", "e0"], [(1, 0, 8)])


def test_spark_reads_the_same(wide, tmp_path, monkeypatch):
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    monkeypatch.setenv("SPARK_LOCAL_HOSTNAME", "localhost")
    run(wide, "n=1000", "-o", tmp_path / "nodes.parquet")
    with (
        SparkSession.builder.master("local[1]")
        .config("spark.ui.enabled", "false")
        .getOrCreate() as spark
    ):
        found = spark.read.parquet(str(tmp_path / "nodes.parquet")).collect()
    assert list(map(tuple, found)) == [wide_row(i) for i in range(1000)]


@pytest.mark.parametrize("undirected", [False, True])
def test_row_groups_and_shards(thac, tmp_path, undirected):
    """The last node has so many edges that whole groups hold only its own, or no link at all."""
    leaves = 1_100_000
    source = f"leaves = [{leaves}]node(-@a); hub = node(); foreach (leaves) hub <->{{@ % 9}} @;"
    design = build(thac, source, tmp_path / "design")
    flags = ["--undirected"] * undirected + ["--threads", "3"]
    run(design, *flags, f"-o{tmp_path}/nodes.parquet", f"-o{tmp_path}/edges.parquet")
    (tmp_path / "parts").mkdir()
    for shard in range(1, 6):
        run(design, *flags, f"--shard={shard}/5", f"-o{tmp_path}/parts/{shard}-edges.parquet")
        run(design, *flags, f"--shard={shard}/5", f"-o{tmp_path}/{shard}-nodes.parquet")

    ids, hub = numpy.arange(leaves), numpy.full(leaves, leaves)
    columns = (
        [ids, hub, ids % 9]
        if undirected
        else numpy.hstack([[ids, hub, ids % 9], [hub, ids, ids % 9]])
    )
    expected = pyarrow.table(dict(zip(["src", "dst", "e0"], columns, strict=True)))
    for name in ["edges.parquet", "parts"]:
        assert pyarrow.parquet.read_table(tmp_path / name).equals(expected)
    for name in ["nodes.parquet", "*-nodes.parquet"]:
        found = duckdb.read_parquet(f"{tmp_path}/{name}").fetchnumpy()
        assert numpy.array_equal(found["id"], numpy.arange(leaves + 1))
        assert found["p0"].tolist() == [*range(0, -leaves, -1), None]

    file = pyarrow.parquet.ParquetFile(tmp_path / "edges.parquet")
    assert file.num_row_groups == (3 if undirected else 5)
    for group in range(file.num_row_groups):
        statistics = file.metadata.row_group(group).column(0).statistics
        sources = file.read_row_group(group)["src"].to_numpy()
        assert (statistics.min, statistics.max, statistics.null_count) == (
            sources[0],
            sources[-1],
            0,
        )
