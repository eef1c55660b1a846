"""Polars expressions, run lazily so that it can share common parts."""

from collections.abc import Callable
from typing import Any

import polars as pl

x, y, z, w = (pl.col(name) for name in "xyzw")
size = x.abs()

FEE = (
    pl.when(size < 100)
    .then(size * 0.03)
    .when(size < 1000)
    .then(3 + (size - 100) * 0.02)
    .when(size < 5000)
    .then(21 + (size - 1000) * 0.01)
    .when(x.is_not_null())
    .then(61.0)
)


def banded(rules: dict[str, pl.Expr], otherwise: str) -> pl.Expr:
    labels = pl.Enum([*rules, otherwise])
    band = pl.lit(otherwise, labels)
    for label, condition in reversed(rules.items()):
        band = pl.when(condition).then(pl.lit(label, labels)).otherwise(band)
    return band


def normal_cdf() -> pl.Expr:
    t = 1 / (1 + 0.2316419 * size)
    series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    tail = 0.3989422804014327 * (-0.5 * x * x).exp() * series
    return 0.5 + x.sign() * (0.5 - tail)


def haversine() -> pl.Expr:
    north, east = ((z - x).radians() / 2).sin(), ((w - y).radians() / 2).sin()
    return 12742 * (north**2 + x.radians().cos() * z.radians().cos() * east**2).sqrt().arcsin()


PER_ROW = {
    "plusOne": x + 1,
    "robustScore": (x - y) / z.clip(lower_bound=1),
    "fee": FEE,
    "riskBand": banded(
        {"Unknown": x.is_null(), "Very High": size >= 10000, "High": size >= 5000, "Medium": size >= 1000}, "Low"
    ),
    "normalCdf": normal_cdf(),
    "haversine": haversine(),
    "domain": x.str.splitn("@", 2).struct.field("field_1"),
    "domainRegex": x.str.extract(r"@([a-z0-9]+)\.", 1),
    "constantCase": x.str.strip_chars().str.to_uppercase().str.replace_all(" ", "_", literal=True),
    "isShop": x.str.contains("(?i)shop"),
    "subtractMean": x - x.mean().over("key"),
    "winsorize": x.clip(x.quantile(0.05, "linear").over("key"), x.quantile(0.95, "linear").over("key")),
}

# Products are made before grouping, which keeps Polars on its fast path for plain sums.
PER_GROUP = {
    "weightedMean": ({"xy": x * y, "y": y}, pl.sum("xy") / pl.sum("y")),
    "cosine": ({"xy": x * y, "xx": x * x, "yy": y * y}, pl.sum("xy") / (pl.sum("xx") * pl.sum("yy")).sqrt()),
    "median": ({"x": x}, x.median()),
}

PER_FRAME: dict[str, Callable[[int], pl.Expr]] = {
    "mean": lambda frame: x.rolling_mean(frame, min_samples=1),
    "max": lambda frame: x.rolling_max(frame, min_samples=1),
    "median": lambda frame: x.rolling_median(frame, min_samples=1),
    "ema": lambda _: x.ewm_mean(alpha=0.5, adjust=True),
}


def plan_of(task: dict[str, Any], rows: pl.LazyFrame) -> pl.LazyFrame | None:
    udf, use = task["udf"], task["use"]
    if use == "aggregate" and udf in PER_GROUP:
        columns, out = PER_GROUP[udf]
        return rows.select("key", **columns).group_by("key").agg(out=out)
    if use == "window" and udf in PER_FRAME:
        # Leaving the rows in their partitions' order is quicker than putting them back.
        both = [pl.col("id"), PER_FRAME[udf](task.get("frame", 0)).alias("out")]
        return rows.select(each.over("key", order_by="time", mapping_strategy="explode") for each in both)
    if udf in PER_ROW:
        return rows.select(["id"] if use == "transform" else [], out=PER_ROW[udf])
    return None


def prepare(task: dict[str, Any]) -> Callable[[], pl.DataFrame] | None:
    plan = plan_of(task, pl.read_parquet(task["input"]).rechunk().lazy())
    return None if plan is None else plan.collect


def save(result: pl.DataFrame, path: str) -> None:
    result.write_parquet(path)
