"""The bodies of pandas UDFs: whole Series for scalars, a call per group, and `rolling.apply` compiled by Numba."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def fee(amount: pd.Series) -> pd.Series:
    size = amount.abs()
    tiers = [size < 100, size < 1000, size < 5000, size >= 5000]
    return pd.Series(np.select(tiers, [size * 0.03, 3 + (size - 100) * 0.02, 21 + (size - 1000) * 0.01, 61], np.nan))


def banded(rules: dict[str, pd.Series], otherwise: str) -> pd.Series:
    codes = np.select(list(rules.values()), np.arange(len(rules), dtype=np.int8), np.int8(len(rules)))
    return pd.Series(pd.Categorical.from_codes(codes, [*rules, otherwise], validate=False))


def risk_band(t: pd.DataFrame) -> pd.Series:
    size = t.x.abs()
    rules = {"Unknown": size.isna(), "Very High": size >= 10000, "High": size >= 5000, "Medium": size >= 1000}
    return banded(rules, "Low")


def normal_cdf(z: pd.Series) -> pd.Series:
    t = 1 / (1 + 0.2316419 * z.abs())
    series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    tail = 0.3989422804014327 * np.exp(-0.5 * z * z) * series
    return tail.where(z < 0, 1 - tail)


def haversine(t: pd.DataFrame) -> pd.Series:
    north, east = np.sin(np.radians(t.z - t.x) / 2), np.sin(np.radians(t.w - t.y) / 2)
    return 12742 * np.arcsin(np.sqrt(north**2 + np.cos(np.radians(t.x)) * np.cos(np.radians(t.z)) * east**2))


def pipeline(t: pd.DataFrame) -> pd.Series:
    local = (t.x - fee(t.x)) * t.y
    kept = local.abs() > 50
    return ((local[kept] - 100) / 250).clip(-5, 5).groupby(t.key[kept], sort=False).sum()


def per_group(t: pd.DataFrame, body: Callable[[Floats, Floats], float]) -> pd.Series:
    present = t.dropna(subset="x")
    xs, ys = present.x.to_numpy(), present.y.to_numpy()
    groups = present.groupby("key", sort=False).indices
    return pd.Series({key: body(xs[rows], ys[rows]) for key, rows in groups.items()})


def winsorize(group: pd.Series) -> Floats:
    values = group.to_numpy()
    present = values[~np.isnan(values)]
    if len(present) == 0:
        return values
    ranks = np.ceil(np.array([0.05, 0.95]) * len(present)).astype(int) - 1
    return np.clip(values, *np.partition(present, ranks)[ranks])


JOBS: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
    "plus-one": lambda t: t.x + 1,
    "robust-score": lambda t: (t.x - t.y) / np.maximum(t.z, 1),
    "fee": lambda t: fee(t.x),
    "risk-band": risk_band,
    "delay-band": lambda t: banded({"early": t.x <= 0, "on time": t.x < 15, "late": t.x < 60}, "very late"),
    "normal-cdf": lambda t: normal_cdf(t.x),
    "haversine": haversine,
    "domain": lambda t: t.x.str.split("@", n=1).list[1],
    "domain-regex": lambda t: t.x.str.extract(r"@(?P<host>[a-z0-9]+)\.", expand=False),
    "category": lambda t: t.x.cat.rename_categories(lambda name: name.strip().upper().replace(" ", "_")),
    "pipeline": pipeline,
    "weighted-mean": lambda t: per_group(t, lambda v, w: v @ w / w.sum()),
    "cosine": lambda t: per_group(t, lambda a, b: a @ b / np.sqrt((a @ a) * (b @ b))),
    "median": lambda t: t.groupby("key", sort=False).x.agg(lambda v: v.median()),
    "subtract-mean": lambda t: t.groupby("key", sort=False).x.transform(lambda v: v - v.mean()),
    "winsorize": lambda t: t.groupby("key", sort=False).x.transform(winsorize),
}


def ema(values: Floats) -> float:
    total = weight = 0.0
    for value in values:
        if not np.isnan(value):
            total = total * 0.5 + value
            weight = weight * 0.5 + 1
    return total / weight


FRAME_BODIES: dict[str, Callable[[Floats], Any]] = {
    "rolling-mean": lambda values: np.nanmean(values),
    "rolling-max": lambda values: np.nanmax(values),
    "rolling-median": lambda values: np.nanmedian(values),
    "ema": ema,
}


def rolling(t: pd.DataFrame, job: str, frame: int | None) -> pd.Series:
    groups = t.groupby("key", sort=False).x
    frames = groups.rolling(frame, min_periods=1) if frame else groups.expanding()
    return frames.apply(FRAME_BODIES[job], raw=True, engine="numba")


def prepare(job: str, frame: int | None, source: pa.Table) -> Callable[[], pd.Series]:
    table = source.to_pandas(types_mapper={pa.string(): pd.ArrowDtype(pa.string())}.get)
    if job in FRAME_BODIES:
        return lambda: rolling(table, job, frame)
    return lambda: JOBS[job](table)


def to_arrow(result: pd.Series) -> pa.Array:
    return pa.array(result)
