"""The loops of scalars.c, built for this machine and called through ctypes on a fresh output array."""

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import read_columns, save

__all__ = ["prepare", "save"]

FLAGS = ["-O3", "-march=native", "-ffp-contract=off", "-fno-trapping-math", "-shared", "-fPIC"]


def build() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library = os.path.join(folder, "scalars.so")
        source = Path(__file__).with_name("scalars.c")
        subprocess.run([os.environ.get("CC", "cc"), *FLAGS, source, "-o", library, "-lm"], check=True)
        return ctypes.CDLL(library)


def prepare(task: dict[str, Any]) -> Callable[[], Any] | None:
    loop = getattr(build(), task["udf"], None) if task["group"] == "numbers" else None
    if loop is None:
        return None
    columns = read_columns(task["input"])

    def run() -> Any:
        out = np.empty(len(columns[0]), np.int8 if task["udf"] == "riskBand" else np.float64)
        loop(ctypes.c_size_t(len(out)), *(ctypes.c_void_p(array.ctypes.data) for array in [out, *columns]))
        return out

    return run
