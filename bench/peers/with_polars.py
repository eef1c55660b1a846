"""Polars expressions, run lazily so that it can share common parts."""

from collections.abc import Callable

import polars as pl
import pyarrow as pa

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
    "plus-one": x + 1,
    "robust-score": (x - y) / z.clip(lower_bound=1),
    "fee": FEE,
    "risk-band": banded(
        {"Unknown": x.is_null(), "Very High": size >= 10000, "High": size >= 5000, "Medium": size >= 1000}, "Low"
    ),
    "delay-band": banded({"early": x <= 0, "on time": x < 15, "late": x < 60}, "very late"),
    "normal-cdf": normal_cdf(),
    "haversine": haversine(),
    "domain": x.str.splitn("@", 2).struct.field("field_1"),
    "domain-regex": x.str.extract(r"@([a-z0-9]+)\.", 1),
    "subtract-mean": x - x.mean().over("key"),
    "winsorize": x.clip(x.quantile(0.05, "equiprobable").over("key"), x.quantile(0.95, "equiprobable").over("key")),
}

# Products are made before grouping, which keeps Polars on its fast path for plain sums.
PER_GROUP = {
    "weighted-mean": ({"xy": x * y, "y": y}, pl.sum("xy") / pl.sum("y")),
    "cosine": ({"xy": x * y, "xx": x * x, "yy": y * y}, pl.sum("xy") / (pl.sum("xx") * pl.sum("yy")).sqrt()),
    "median": ({"x": x}, x.median()),
}


def ema(rows: pl.LazyFrame, frame: int | None) -> pl.LazyFrame:
    growing = x.ewm_mean(alpha=0.5, adjust=True, ignore_nulls=True).forward_fill().over("key")
    if frame is None:
        return rows.select(out=growing)
    # A frame's weighted total is the growing one less what has decayed from before the frame.
    seen, total = pl.col("seen"), pl.col("total")
    decay = 0.5 ** (seen - seen.shift(frame, fill_value=0).over("key"))
    before = total.shift(frame).over("key").fill_null(0)
    return (
        rows.with_columns(seen=x.cum_count().over("key").cast(pl.Float64))
        .with_columns(total=growing * (1 - 0.5**seen), decay=decay)
        .select(out=(total - pl.col("decay") * before) / (1 - pl.col("decay")))
    )


def rolling(job: str, frame: int | None, longest: int) -> pl.Expr:
    if frame is None and job == "rolling-mean":
        return x.fill_null(0).cum_sum() / x.cum_count()
    if frame is None and job == "rolling-max":
        return x.cum_max().forward_fill()
    return getattr(x, job.replace("-", "_"))(frame or longest, min_samples=1)


def category(table: pl.DataFrame) -> pl.DataFrame:
    names = table["x"].unique()
    cleaned = names.cast(pl.String).str.strip_chars().str.to_uppercase().str.replace_all(" ", "_", literal=True)
    return table.select(out=x.replace_strict(names, cleaned, return_dtype=pl.Enum(cleaned)))


def plan_of(job: str, frame: int | None, table: pl.DataFrame) -> pl.LazyFrame:
    rows = table.lazy()
    if job in PER_ROW:
        return rows.select(out=PER_ROW[job])
    if job in PER_GROUP:
        columns, out = PER_GROUP[job]
        present = rows.drop_nulls("x") if table["x"].has_nulls() else rows
        return present.select("key", **columns).group_by("key").agg(out=out)
    if job == "pipeline":
        local = pl.col("local")
        material = rows.select("key", local=(x - FEE) * y).filter(local.abs() > 50)
        return material.select("key", out=((local - 100) / 250).clip(-5, 5)).group_by("key").sum()
    if job == "ema":
        return ema(rows, frame)
    longest = frame or table.group_by("key").len().select(pl.max("len")).item()
    return rows.select(out=rolling(job, frame, longest).over("key"))


def prepare(job: str, frame: int | None, source: pa.Table) -> Callable[[], pl.DataFrame]:
    table = pl.DataFrame(source)
    if job == "category":
        return lambda: category(table)
    return lambda: plan_of(job, frame, table).collect()


def to_arrow(result: pl.DataFrame) -> pa.Array:
    out = result["out"]
    return (out if out.dtype.is_float() else out.cast(pl.String)).to_arrow()
