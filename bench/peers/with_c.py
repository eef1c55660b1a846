"""The loops of scalars.c, built for this machine and called through ctypes on a fresh output array."""

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from arrays import columns_of, to_arrow

__all__ = ["prepare", "to_arrow"]

FLAGS = ["-O3", "-march=native", "-fno-trapping-math", "-shared", "-fPIC"]


def build() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library = os.path.join(folder, "scalars.so")
        source = Path(__file__).with_name("scalars.c")
        subprocess.run([os.environ.get("CC", "cc"), *FLAGS, source, "-o", library, "-lm"], check=True)
        return ctypes.CDLL(library)


LIBRARY = build()


def prepare(job: str, _frame: int | None, source: pa.Table) -> Callable[[], Any]:
    loop = getattr(LIBRARY, job.replace("-", "_"))
    columns = columns_of(source)

    def run() -> Any:
        out = np.empty(len(source), np.int8 if job == "risk-band" else np.float64)
        loop(ctypes.c_size_t(len(out)), *(ctypes.c_void_p(array.ctypes.data) for array in [out, *columns]))
        return out

    return run
