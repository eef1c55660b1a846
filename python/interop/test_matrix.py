"""What each tool wrote, and udfc changed, is read by every tool with the right columns, types and values."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from pyspark.sql import SparkSession

from .tools import ADD_COLUMN, TOOLS, read, udfc

ARROW_TOOLS = ["pandas", "polars", "pyarrow"]
DOUBLE = {"spark": "double", "pandas": "float64", "polars": "Float64", "pyarrow": "double", "duckdb": "DOUBLE"}

MOMENT = datetime(2024, 1, 31, 9, 15, 0, 123456)
EARLY = datetime(1969, 12, 31, 23, 59, 59, 999999)
TABLE = pa.table(
    {
        "id": pa.array([1, 2, 3], pa.int32()),
        "small": pa.array([-128, 0, 127], pa.int8()),
        "long": pa.array([2**53 + 1, -(2**63), 0]),
        "single": pa.array([0.5, None, -1.25], pa.float32()),
        "flag": [True, None, False],
        "text": ["é😀, longer than twelve bytes", None, ""],
        "kind": pa.array(["b", "b", "a"]).dictionary_encode(),
        "bytes": [b"\xff\x00", None, b""],
        "money": pa.array([Decimal("12345678901234567.89"), None, Decimal("-0.01")], pa.decimal128(19, 2)),
        "day": [date(2024, 2, 29), None, date(9999, 12, 31)],
        "instant": pa.array([MOMENT, None, EARLY], pa.timestamp("us", "UTC")),
        "clock": pa.array([MOMENT, None, EARLY], pa.timestamp("us")),
        "shares": [[0.5, -1.0], None, []],
        "place": [{"city": "Oslo", "share": 0.25}, None, {"city": None, "share": 1.0}],
    }
)
VALUES: dict[str, list[Any]] = TABLE.to_pydict()
HALVES = [0.5, 1.0, 1.5]

STEPS = {"with": ADD_COLUMN, "spread": ("--map-batches", "spread")}


def write(tool: str, spark: SparkSession, path: Path) -> None:
    is_arrow = path.suffix == ".arrow"
    if tool == "spark":
        decoded = TABLE.set_column(TABLE.column_names.index("kind"), "kind", TABLE["kind"].cast(pa.string()))
        staged = path.with_name("staged.parquet")
        pq.write_table(decoded, staged)
        spark.read.parquet(str(staged)).write.parquet(str(path))
    elif tool == "pandas":
        frame = TABLE.to_pandas()
        (frame.to_feather if is_arrow else frame.to_parquet)(path)
    elif tool == "polars":
        (pl.DataFrame(TABLE).write_ipc if is_arrow else pl.DataFrame(TABLE).write_parquet)(path)
    elif tool == "pyarrow":
        (pyarrow.feather.write_feather if is_arrow else pq.write_table)(TABLE, path)
    else:
        duckdb.from_arrow(TABLE).write_parquet(str(path))


Files = Callable[[str, str, str, str], tuple[Path, Path]]


@pytest.fixture(scope="module")
def files(spark: SparkSession, tmp_path_factory: pytest.TempPathFactory) -> Files:
    """What a tool wrote, and what udfc made of it. Each is made once, for all readers."""

    @cache
    def written(tool: str, suffix: str) -> Path:
        path = tmp_path_factory.mktemp(tool) / f"in.{suffix}"
        write(tool, spark, path)
        return path

    @cache
    def both(tool: str, source: str, target: str, step: str) -> tuple[Path, Path]:
        path = written(tool, source)
        return path, udfc(path, path.with_name(f"{step}.{target}"), *STEPS[step])

    return both


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    ("suffix", "writer", "reader"),
    [("parquet", writer, reader) for writer in TOOLS for reader in TOOLS]
    + [("arrow", writer, reader) for writer in ARROW_TOOLS for reader in ARROW_TOOLS],
)
def test_same_format(spark: SparkSession, files: Files, suffix: str, writer: str, reader: str, step: str) -> None:
    source, target = files(writer, suffix, suffix, step)
    types = read(reader, spark, source).types
    if writer == "spark":
        # Other tools read INT96 as nanoseconds with no zone, but udfc writes the instant that Spark means.
        types["instant"] = read(reader, spark, files("pyarrow", suffix, suffix, step)[0]).types["instant"]
    result = read(reader, spark, target)
    assert list(result.types.items()) == [*types.items(), ("w", DOUBLE[reader])]
    assert result.values == {**VALUES, "w": HALVES}


@pytest.mark.parametrize(
    ("source", "target", "writer", "reader"),
    [("parquet", "arrow", writer, reader) for writer in TOOLS for reader in ARROW_TOOLS]
    + [("arrow", "parquet", writer, reader) for writer in ARROW_TOOLS for reader in TOOLS],
)
def test_other_format(spark: SparkSession, files: Files, source: str, target: str, writer: str, reader: str) -> None:
    result = read(reader, spark, files(writer, source, target, "with")[1])
    assert list(result.values.items()) == [*VALUES.items(), ("w", HALVES)]
