"""udfc beside Spark's own `udf` and `pandas_udf`, from a cached DataFrame to the sum of the results."""

import argparse
import math
import statistics
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyspark
from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F
from pyspark.sql.pandas import functions as vectorized

import local_spark
from udfc_spark import Udfs, call, load

GROUP_ROWS = 50
FRAME_ROWS = 10
CONTENDERS = ["udfc, columns", "udfc, partitions", "`udf`", "`pandas_udf`"]

# For each contender, the rows with a column `out`.
Workload = list[DataFrame]

udf: Callable[..., Any] = F.udf
pandas_udf: Callable[..., Any] = vectorized.pandas_udf


def normal_tail(z: Any, exp: Callable[[Any], Any]) -> Any:
    t = 1 / (1 + 0.2316419 * abs(z))
    series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    return 0.3989422804014327 * exp(-0.5 * z * z) * series


def normal_cdf(z: float) -> float:
    tail: float = normal_tail(z, math.exp)
    return tail if z < 0 else 1 - tail


def normal_cdf_series(z: pd.Series) -> pd.Series:
    tail = normal_tail(z.to_numpy(), np.exp)
    return pd.Series(np.where(z < 0, tail, 1 - tail))


def plus_one_series(x: pd.Series) -> pd.Series:
    return x + 1


def centred(values: list[float]) -> list[float]:
    mean = sum(values) / len(values)
    return [value - mean for value in values]


def centred_frame(group: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"out": group.x - group.x.mean()})


def mean_of_series(x: pd.Series) -> float:
    return float(x.mean())


def scalar(df: DataFrame, udfs: Udfs, name: str, on_row: object, on_series: object) -> Workload:
    return [
        df.select(udfs[name]("x").alias("out")),
        udfs.query(df.select("x")).withColumn("out", call(udfs[name], "x")).select("out").toDF(),
        df.select(udf(on_row, "double")("x").alias("out")),
        df.select(pandas_udf(on_series, "double")("x").alias("out")),
    ]


def subtract_mean(df: DataFrame, udfs: Udfs) -> Workload:
    rows = df.select("key", "x")
    groups = rows.groupBy("key")
    transform = call(udfs.subtractMean, "x").transform(partitionBy="key")
    return [
        groups.agg(udfs.subtractMean.onSmallGroups("x").alias("all")).select(F.explode("all").alias("out")),
        udfs.query(rows).withColumn("out", transform).select("out").toDF(),
        groups.agg(F.collect_list("x").alias("all")).select(
            F.explode(udf(centred, "array<double>")("all")).alias("out")
        ),
        groups.applyInPandas(centred_frame, "out double"),
    ]


def rolling_mean(df: DataFrame, udfs: Udfs) -> Workload:
    window = Window.partitionBy("series").orderBy("id").rowsBetween(1 - FRAME_ROWS, 0)
    rolling = call(udfs.mean, "x").over(partitionBy="series", orderBy="id", rows=(1 - FRAME_ROWS, 0))
    return [
        df.select(udfs.mean("x").over(window).alias("out")),
        udfs.query(df.select("series", "id", "x")).withColumn("out", rolling).select("out").toDF(),
        df.select(udf(lambda v: sum(v) / len(v), "double")(F.collect_list("x").over(window)).alias("out")),
        df.select(pandas_udf(mean_of_series, "double")("x").over(window).alias("out")),
    ]


def table_of(spark: SparkSession, rows: int) -> DataFrame:
    key, series = F.col("id") % max(rows // GROUP_ROWS, 1), F.col("id") % 100
    return spark.range(rows, numPartitions=2).withColumns({"x": F.randn(1), "key": key, "series": series}).cache()


def measure(name: str, rows: int, workload: Workload, runs: int) -> None:
    times: list[list[float]] = [[] for _ in workload]
    totals = []
    # The first round warms up.
    for _ in range(runs + 1):
        for df, seconds in zip(workload, times, strict=True):
            start = time.perf_counter()
            totals.append(df.agg(F.sum(F.abs("out"))).collect()[0][0])
            seconds.append(time.perf_counter() - start)
    if not all(math.isclose(total, totals[0]) for total in totals):
        raise SystemExit(f"{name}: the results differ: {totals}")
    medians = [statistics.median(seconds[1:]) for seconds in times]
    cells = [f"{1000 * median:.0f}" for median in medians]
    ratios = [" / ".join(f"{medians[peer] / medians[i]:.2f}" for i in (0, 1)) for peer in (2, 3)]
    print(f"| {' | '.join([name, f'{rows:,}', *cells, *ratios])} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000, help="for scalars; groups and windows get a tenth")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "Cannot infer the eval type")
    many, fewer = options.rows, options.rows // 10
    with tempfile.TemporaryDirectory() as folder, local_spark.start("local[2]", folder) as spark:
        udfs = load(spark, Path(__file__).parent.parent / "bench" / "kernels" / "workloads.udf.ts")
        large, small = table_of(spark, many), table_of(spark, fewer)
        print(f"PySpark {pyspark.__version__}, local[2], median of {options.runs} runs, ms. ", end="")
        print("Speed-ups are of columns / partitions.\n")
        print(f"| Workload | Rows | {' | '.join(CONTENDERS)} | Over `udf` | Over `pandas_udf` |")
        print("| --- |" + " ---: |" * 7)
        measure("plus-one", many, scalar(large, udfs, "plusOne", lambda x: x + 1, plus_one_series), options.runs)
        measure("normal-cdf", many, scalar(large, udfs, "normalCdf", normal_cdf, normal_cdf_series), options.runs)
        measure(f"subtract-mean, groups of {GROUP_ROWS}", fewer, subtract_mean(small, udfs), options.runs)
        measure(f"rolling-mean, {FRAME_ROWS} rows", fewer, rolling_mean(small, udfs), options.runs)


if __name__ == "__main__":
    main()
