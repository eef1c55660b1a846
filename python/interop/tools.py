"""udfc's command line, and each tool's own way to read a file."""

import subprocess
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
from pyspark.sql import Row, SparkSession

UDF_FILE = Path(__file__).parent / "steps.udf.ts"
TOOLS = ["spark", "pandas", "polars", "pyarrow", "duckdb"]
ADD_COLUMN = ("--with", "w=half(id)")


def udfc(source: Path, target: Path, *steps: str, warns: str | None = None) -> Path:
    """Runs the steps, which must give no warning but the one named."""
    command = ["udfc", "run", str(UDF_FILE), str(source), *(steps or ADD_COLUMN), "-o", str(target)]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert warns in result.stderr if warns else result.stderr == ""
    return target


@dataclass
class Reading:
    """A table as one tool sees it: the types in its own words, and plain Python values."""

    types: dict[str, str]
    values: dict[str, list[Any]]


def plain(value: Any) -> Any:
    if isinstance(value, Row):
        value = value.asDict()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list) else value


def of_arrow(table: pa.Table, types: list[Any]) -> Reading:
    return Reading(dict(zip(table.column_names, map(str, types), strict=True)), table.to_pydict())


def files_of(path: Path) -> Path:
    return path / "**/*.parquet" if path.is_dir() else path


def read_spark(spark: SparkSession, path: Path) -> Reading:
    frame = spark.read.parquet(str(path))
    rows = frame.collect()
    types = dict(frame.dtypes)

    def cell(row: Row, name: str) -> Any:
        # PySpark gives an instant in the machine's zone, and leaves the zone out.
        value = row[name]
        return value.astimezone(timezone.utc) if isinstance(value, datetime) and types[name] == "timestamp" else value

    return Reading(types, {name: [plain(cell(row, name)) for row in rows] for name in types})


def read_pandas(path: Path) -> Reading:
    frame = pd.read_feather(path) if path.suffix == ".arrow" else pd.read_parquet(path)
    return of_arrow(pa.Table.from_pandas(frame, preserve_index=False), list(frame.dtypes))


def read_polars(path: Path) -> Reading:
    frame = (
        pl.read_ipc(path)
        if path.suffix == ".arrow"
        else pl.read_parquet(files_of(path), hive_partitioning=path.is_dir())
    )
    return of_arrow(frame.to_arrow(), frame.dtypes)


def read_pyarrow(path: Path) -> Reading:
    table = pyarrow.feather.read_table(path) if path.suffix == ".arrow" else pq.read_table(path)
    return of_arrow(table, table.schema.types)


def read_duckdb(path: Path) -> Reading:
    with duckdb.connect() as connection:
        relation = connection.read_parquet(str(files_of(path)), hive_partitioning=path.is_dir())
        return of_arrow(relation.to_arrow_table(), relation.types)


def read(tool: str, spark: SparkSession, path: Path) -> Reading:
    if tool == "spark":
        return read_spark(spark, path)
    return {"pandas": read_pandas, "polars": read_polars, "pyarrow": read_pyarrow, "duckdb": read_duckdb}[tool](path)
