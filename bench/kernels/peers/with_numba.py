"""Scalar functions compiled to ufuncs by `numba.vectorize`, on their first call."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import vectorize

from .arrays import read_columns, save

__all__ = ["prepare", "save"]

RADIAN = math.pi / 180

# Comparing NaN, which stands for null, is no error here.
np.seterr(invalid="ignore")


@vectorize
def plus_one(x: float) -> float:
    return x + 1


@vectorize
def robust_score(amount: float, med: float, iqr: float) -> float:
    return (amount - med) / max(iqr, 1.0)


@vectorize
def fee(amount: float) -> float:
    size = abs(amount)
    if size >= 5000:
        return 61.0
    if size >= 1000:
        return 21 + (size - 1000) * 0.01
    if size >= 100:
        return 3 + (size - 100) * 0.02
    return size * 0.03


@vectorize
def risk_band(amount: float) -> np.int8:
    size = abs(amount)
    return np.int8(4 if math.isnan(size) else (size >= 1000) + (size >= 5000) + (size >= 10000))


@vectorize
def normal_cdf(z: float) -> float:
    t = 1 / (1 + 0.2316419 * abs(z))
    series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    tail = 0.3989422804014327 * math.exp(-0.5 * z * z) * series
    return tail if z < 0 else 1 - tail


@vectorize
def haversine(lat1: float, lon1: float, lat2: float, lon2: float) -> float:
    north = math.sin((lat2 - lat1) * RADIAN / 2)
    east = math.sin((lon2 - lon1) * RADIAN / 2)
    a = north * north + math.cos(lat1 * RADIAN) * math.cos(lat2 * RADIAN) * east * east
    return 12742 * math.asin(math.sqrt(a))


UFUNCS = {
    "plusOne": plus_one,
    "robustScore": robust_score,
    "fee": fee,
    "riskBand": risk_band,
    "normalCdf": normal_cdf,
    "haversine": haversine,
}


def prepare(task: dict[str, Any]) -> Callable[[], Any] | None:
    if task["udf"] not in UFUNCS:
        return None
    ufunc, columns = UFUNCS[task["udf"]], read_columns(task["input"])
    return lambda: ufunc(*columns)
