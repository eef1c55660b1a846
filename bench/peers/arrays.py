"""What Numba and C share: columns as NumPy arrays with NaN for null, and risk bands as codes."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

RISK_BANDS = ["Low", "Medium", "High", "Very High", "Unknown"]


def columns_of(table: pa.Table) -> list[NDArray[np.float64]]:
    return [column.to_numpy() for column in table.columns]


def to_arrow(result: NDArray[Any]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(result, RISK_BANDS) if result.dtype == np.int8 else pa.array(result)
