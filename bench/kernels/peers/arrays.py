"""What Numba and C share: columns as NumPy arrays with NaN for null, and risk bands as codes."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

RISK_BANDS = ["Low", "Medium", "High", "Very High", "Unknown"]


def read_columns(path: str) -> list[NDArray[np.float64]]:
    return [column.to_numpy() for column in pq.read_table(path).columns]


def save(result: NDArray[Any], path: str) -> None:
    out = pa.array(RISK_BANDS).take(result) if result.dtype == np.int8 else pa.array(result, from_pandas=True)
    pq.write_table(pa.table({"out": out}), path)
