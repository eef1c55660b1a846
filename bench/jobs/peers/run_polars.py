"""A job as one lazy Polars query, from a scan to a sink."""

import os
import sys
from collections.abc import Callable

NAME, INPUT, OUTPUT, os.environ["POLARS_MAX_THREADS"] = sys.argv[1:]

# Polars reads its number of threads when it is imported.
import polars as pl  # noqa: E402

Query = Callable[[pl.LazyFrame], pl.LazyFrame]

delay, amount = pl.col("delay"), pl.col("amount")


def banded(rules: dict[str, pl.Expr]) -> pl.Expr:
    band = pl.lit(None, pl.String)
    for label, condition in reversed(rules.items()):
        band = pl.when(condition).then(pl.lit(label)).otherwise(band)
    return band


def add_band(rows: pl.LazyFrame) -> pl.LazyFrame:
    rules = {"early": delay <= 0, "on time": delay < 15, "late": delay < 60, "very late": delay >= 60}
    return rows.with_columns(band=banded(rules))


def grouped(keys: str, *columns: pl.Expr, **named: pl.Expr) -> Query:
    return lambda rows: rows.group_by(keys.split()).agg(*columns, **named)


def window(rows: pl.LazyFrame) -> pl.LazyFrame:
    return rows.with_columns(recent=delay.rolling_mean_by("date", "1d", closed="both").over("origin"))


def banking(rows: pl.LazyFrame) -> pl.LazyFrame:
    size, date = amount.abs(), pl.col("transaction_date")
    spread = amount.quantile(0.75, "linear") - amount.quantile(0.25, "linear")
    bands = {"Very High": size >= 10000, "High": size >= 5000, "Medium": size >= 1000, "Low": size < 1000}
    return rows.with_columns(
        merchant=pl.col("merchant").str.replace_all(r"[^\p{L}\p{N} ]", "").str.to_titlecase(),
        month=date.dt.strftime("%Y-%m"),
        band=banded(bands).fill_null("Unknown"),
        kind=banded({"WITHDRAW": amount < 0, "DEPOSIT": amount >= 0}),
        large=size > 5000,
        zscore=(amount - amount.mean()) / amount.std(),
        score=(amount - amount.median().over("customer_id")) / spread.over("customer_id").clip(lower_bound=1),
    )


QUERIES: dict[str, Query] = {
    "few-rows": add_band,
    "parquet-to-parquet": add_band,
    "csv-to-csv": add_band,
    "csv-aggregate": grouped("origin", late=(delay >= 15).mean()),
    "parquet-aggregate": grouped("origin", late=(delay >= 15).mean()),
    "jsonl-to-parquet": add_band,
    "window": window,
    "banking": banking,
    "q1": grouped("id1", pl.sum("v1")),
    "q2": grouped("id1 id2", pl.sum("v1")),
    "q3": grouped("id3", pl.sum("v1"), pl.mean("v3")),
    "q4": grouped("id4", pl.mean("v1", "v2", "v3")),
    "q5": grouped("id6", pl.sum("v1", "v2", "v3")),
    "q6": grouped("id4 id5", median=pl.median("v3"), deviation=pl.std("v3")),
    "q7": grouped("id3", range=pl.max("v1") - pl.min("v2")),
    "q8": lambda rows: rows.group_by("id6").agg(pl.col("v3").top_k(2)).explode("v3"),
    "q9": grouped("id2 id4", r2=pl.corr("v1", "v2") ** 2),
    "q10": grouped("id1 id2 id3 id4 id5 id6", pl.sum("v3"), count=pl.len()),
}


def scan(path: str) -> pl.LazyFrame:
    if path.endswith(".csv"):
        return pl.scan_csv(path, try_parse_dates=NAME == "banking")
    if path.endswith(".jsonl"):
        # Far quicker than having the reader parse the dates.
        return pl.scan_ndjson(path).with_columns(pl.col("date").str.to_datetime("%Y-%m-%d %H:%M:%S"))
    return pl.scan_parquet(path)


def sink(rows: pl.LazyFrame, path: str) -> None:
    if path.endswith(".csv"):
        rows.sink_csv(path)
    else:
        target = path if path.endswith(".parquet") else pl.PartitionBy(path, key="month", include_key=False)
        # The codec that the others write.
        rows.sink_parquet(target, compression="snappy", mkdir=True)


sink(QUERIES[NAME](scan(INPUT)), OUTPUT)
