"""What only one tool has, or records in metadata of its own, comes back to that tool."""

from datetime import datetime
from decimal import Decimal
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal
from pyspark.sql import SparkSession

from .tools import ADD_COLUMN, TOOLS, read, udfc


def test_spark_keeps_its_own_types_and_sees_new_ones(spark: SparkSession, tmp_path: Path) -> None:
    frame = spark.sql(
        """select 3 id, 7 n, interval 2 days span, interval 14 months age, map('a', 1) tags,
        timestamp '9999-12-31 00:00:00.000001' far, array(timestamp '2024-01-31 09:15:00.123456') times,
        parse_json('{"a": [1, "b"]}') document"""
    ).withMetadata("id", {"comment": "the key"})
    frame.write.parquet(str(tmp_path / "in"))
    target = udfc(tmp_path / "in", tmp_path / "out.parquet", "--with", "n=half(n)", "--with", "l=label(id)")
    result = spark.read.parquet(str(target))
    new = {"n": "double", "l": "struct<text:string,parts:array<double>>"}
    assert result.dtypes == list({**dict(frame.dtypes), **new}.items())
    assert result.schema["id"].metadata == {"comment": "the key"}
    as_text = [f"cast({name} as string)" for name in frame.columns if name != "n"]
    assert result.selectExpr(*as_text).collect() == frame.selectExpr(*as_text).collect()
    assert result.selectExpr("n", "l.text", "l.parts").collect() == [(3.5, "#3", [3.0, -3.0])]


def test_spark_sees_the_columns_of_an_aggregate(spark: SparkSession, tmp_path: Path) -> None:
    spark.sql("select 'a' k, id from range(3)").write.parquet(str(tmp_path / "in"))
    target = udfc(tmp_path / "in", tmp_path / "out.parquet", "--group-by", "k", "--agg", "id=mean(id)")
    assert read("spark", spark, target).values == {"k": ["a"], "id": [1.0]}


@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
def test_pandas_keeps_its_index_and_types(tmp_path: Path, suffix: str) -> None:
    frame = pd.DataFrame(
        {
            "id": pd.array([1, None, 3], "Int64"),
            "count": pd.array([2**53 + 1, None, 0], "Int64"),
            "text": pd.array(["a", None, ""], "string"),
            "at": pd.to_datetime(["2024-01-31 09:15:00.123456789", None, None]).tz_localize("Asia/Tokyo"),
            "span": pd.to_timedelta([1, None, 3]),
            "month": pd.period_range("2024-01", periods=3, freq="M"),
        },
        pd.MultiIndex.from_tuples([("x", 1), ("y", 2), ("z", 3)], names=["name", None]),
    )
    frame.to_parquet(tmp_path / "in.parquet")
    target = udfc(tmp_path / "in.parquet", tmp_path / f"out.{suffix}", "--with", "id=half(id)")
    result = pd.read_parquet(target) if suffix == "parquet" else pd.read_feather(target)
    pd.testing.assert_frame_equal(result, frame.assign(id=[0.5, None, 1.5]))


def test_pandas_takes_a_name_among_numbered_columns(tmp_path: Path) -> None:
    pd.DataFrame([[1, 2]]).to_parquet(tmp_path / "in.parquet")
    target = udfc(tmp_path / "in.parquet", tmp_path / "out.parquet", "--with", "w=half(`0`)")
    assert pd.read_parquet(target).to_dict("list") == {"0": [1], "1": [2], "w": [0.5]}


def test_pandas_keeps_its_index_in_partitions(tmp_path: Path) -> None:
    pd.DataFrame({"id": [1, 2], "k": ["a", "b"]}, pd.Index(["x", "y"], name="name")).to_parquet(tmp_path / "in.parquet")
    target = udfc(tmp_path / "in.parquet", tmp_path / "out", *ADD_COLUMN, "--partition-by", "k")
    assert pd.read_parquet(target)["w"].to_dict() == {"x": 0.5, "y": 1.0}


@pytest.mark.parametrize(("suffix", "count"), [("parquet", 100), ("arrow", 100), ("arrow", 3), ("arrows", 3)])
def test_categories_of_two_files(spark: SparkSession, tmp_path: Path, suffix: str, count: int) -> None:
    (tmp_path / "in").mkdir()
    parts = [[f"{letter}{number}" for number in range(count)] for letter in "ab"]
    for index, part in enumerate(parts):
        pd.DataFrame({"id": range(count), "k": pd.Categorical(part)}).to_parquet(tmp_path / "in" / f"{index}.parquet")
    target = udfc(tmp_path / "in", tmp_path / f"out.{suffix}")
    if suffix == "arrows":
        assert pl.read_ipc_stream(target)["k"].to_list() == parts[0] + parts[1]
        return
    for tool in ["pandas", "polars", "pyarrow", *(["spark", "duckdb"] if suffix == "parquet" else [])]:
        assert read(tool, spark, target).values["k"] == parts[0] + parts[1], tool
    assert read("pandas", spark, target).types["k"] == "category"


def test_an_order_of_categories_is_kept_or_unmarked(tmp_path: Path) -> None:
    levels = pd.Categorical(["high", None, "low"], ["low", "mid", "high", "unused"], ordered=True)
    source = tmp_path / "in.parquet"
    pd.DataFrame({"id": [1, 2, 3], "level": levels}).to_parquet(source)
    target = udfc(source, tmp_path / "out.arrow")
    assert pd.read_feather(target)["level"].dtype == levels.dtype
    assert pl.read_ipc(target)["level"].to_list() == ["high", None, "low"]
    assert pd.read_parquet(udfc(source, tmp_path / "carried.parquet"))["level"].dtype == levels.dtype
    filtered = udfc(source, tmp_path / "out.parquet", "--where", "isOdd(id)", warns="loses the order")
    result = pd.read_parquet(filtered)["level"]
    assert (list(result), result.cat.ordered) == (["high", "low"], False)
    (tmp_path / "both").mkdir()
    for name, order in {"a": ["low", "high"], "b": ["high", "low"]}.items():
        frame = pd.DataFrame({"id": [1], "level": pd.Categorical(["low"], order, ordered=True)})
        frame.to_parquet(tmp_path / "both" / f"{name}.parquet")
    joined = udfc(tmp_path / "both", tmp_path / "joined.parquet", warns="loses the order")
    assert not pd.read_parquet(joined)["level"].cat.ordered


@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
def test_polars_keeps_its_own_types(tmp_path: Path, suffix: str) -> None:
    frame = pl.DataFrame(
        [
            pl.Series("id", [1, 2, 3], pl.UInt8),
            pl.Series("level", ["high", None, "low"], pl.Enum(["low", "mid", "high"])),
            pl.Series("kinds", [["b"], None, ["a", "b"]], pl.List(pl.Categorical)),
            pl.Series("pair", [[1, 2], None, [3, 4]], pl.Array(pl.Int16, 2)),
            pl.Series("huge", [2**64 - 1, None, 0], pl.UInt64),
            pl.Series("at", [1, None, 3], pl.Datetime("ns", "Asia/Tokyo")),
            pl.Series("time", [1, None, 3], pl.Time),
            pl.Series("span", [1, None, 3], pl.Duration("ms")),
            pl.Series("nothing", [None] * 3),
        ]
    )
    source = tmp_path / f"in.{suffix}"
    (frame.write_parquet if suffix == "parquet" else frame.write_ipc)(source)
    target = udfc(source, tmp_path / f"out.{suffix}")
    result = pl.read_parquet(target) if suffix == "parquet" else pl.read_ipc(target)
    assert_frame_equal(result, frame.with_columns(w=pl.col("id") / 2))


def test_pyarrow_reads_the_same_as_before(tmp_path: Path) -> None:
    table = pa.table(
        {
            "id": [1, 2],
            "seconds": pa.array([datetime(2024, 1, 31), None], pa.timestamp("s", "Asia/Tokyo")),
            "flags": pa.array([True, None]).dictionary_encode(),
            "prices": pa.array([Decimal("1.50"), None]).dictionary_encode(),
            "codes": pa.array([b"ab", None], pa.binary(2)).dictionary_encode(),
            "numbers": pa.array([7, None]).dictionary_encode(),
            "uuid": pa.array([b"0123456789abcdef", None], pa.uuid()),
            "json": pa.array(['{"a": 1}', None], pa.json_()),
            "view": pa.array([[1, None], None], pa.list_view(pa.int32())),
        }
    )
    pq.write_table(table, tmp_path / "in.parquet")
    before = pq.read_table(tmp_path / "in.parquet")
    after = pq.read_table(udfc(tmp_path / "in.parquet", tmp_path / "out.parquet"))
    assert after.drop_columns(["view", "w"]).equals(before.drop_columns("view"))
    assert after["view"].to_pylist() == [[1, None], None]


def test_duckdb_keeps_its_own_types(tmp_path: Path) -> None:
    source = tmp_path / "in.parquet"
    duckdb.execute(
        f"""copy (select 1 id, '550e8400-e29b-41d4-a716-446655440000'::uuid u, [u, null] us, '[1]'::json j,
        {{'a': 1}}::variant v, 'infinity'::date d, '-infinity'::timestamp t, interval 2 day i,
        time '01:02:03.000004' c, map {{1: 'a'}} m, 18446744073709551615::ubigint h) to '{source}'"""
    )
    before = duckdb.read_parquet(str(source))
    after = duckdb.read_parquet(str(udfc(source, tmp_path / "out.parquet"))).select("* exclude (w)")
    assert after.types == before.types
    assert after.select("columns(*)::varchar").fetchall() == before.select("columns(*)::varchar").fetchall()
    text = udfc(source, tmp_path / "out.csv", "--select", "d,t")
    days = duckdb.read_csv(str(text), dtype={"d": "date", "t": "timestamp"})
    assert days.select("d = 'infinity', t = '-infinity'").fetchall() == [(True, True)]


def test_partition_keys(spark: SparkSession, tmp_path: Path) -> None:
    keys = ["a/b", "é =%", "NA"]
    pq.write_table(pa.table({"id": [1, 2, 3], "the key": keys}), tmp_path / "in.parquet")
    target = udfc(tmp_path / "in.parquet", tmp_path / "out", *ADD_COLUMN, "--partition-by", "`the key`")
    for tool in TOOLS:
        values = read(tool, spark, target).values
        assert dict(zip(values["id"], values["the key"], strict=True)) == dict(enumerate(keys, 1)), tool


def test_no_row_of_a_lone_column_is_lost(spark: SparkSession, tmp_path: Path) -> None:
    pq.write_table(pa.table({"id": [1, None, 3]}), tmp_path / "in.parquet")
    target = str(udfc(tmp_path / "in.parquet", tmp_path / "out.csv", "--select", "id"))
    assert pd.read_csv(target)["id"].isna().tolist() == [False, True, False]
    assert pyarrow.csv.read_csv(target)["id"].to_pylist() == [1, None, 3]
    assert pl.read_csv(target, schema={"id": pl.Int64})["id"].to_list() == [1, None, 3]
    assert duckdb.read_csv(target).fetchall() == [(1,), (None,), (3,)]
    assert spark.read.csv(target, header=True, inferSchema=True).collect() == [(1,), (None,), (3,)]
