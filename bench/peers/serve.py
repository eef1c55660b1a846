"""The process of one Python contender. It answers each line of JSON with another, as serve.ts does."""

import gc
import importlib
import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def read_input(files: dict[str, str]) -> pa.Table:
    def column(path: str) -> pa.ChunkedArray:
        with pa.OSFile(path) as file:
            return pa.ipc.open_file(file).read_all()["value"]

    return pa.table({name: column(path) for name, path in files.items()})


def digest_of(values: pa.Array) -> dict[str, float]:
    """The same summary as digest.ts."""
    if not pa.types.is_floating(values.type):
        counts = pc.value_counts(values.drop_null())
        return dict(zip(counts.field("values").to_pylist(), counts.field("counts").to_pylist(), strict=True))
    numbers = values.to_numpy(zero_copy_only=False)
    finite = numbers[np.isfinite(numbers)]
    return {"count": len(finite), "sum": finite.sum(), "magnitude": np.abs(finite).sum(), "squares": finite @ finite}


class Server:
    """A contender's module has `prepare(job, frame, table)`, which gives what is timed, and `to_arrow(result)`."""

    def __init__(self, name: str) -> None:
        self.contender = importlib.import_module(f"with_{name}")
        self.files: dict[str, str] = {}
        self.table = pa.table({})
        self.run: Callable[[], Any] = lambda: None

    def answer(self, request: dict[str, Any]) -> dict[str, Any]:
        if request["kind"] == "prepare":
            task = request["task"]
            if task["files"] != self.files:
                self.files, self.table = task["files"], read_input(task["files"])
            self.run = self.contender.prepare(task["job"], task.get("frame"), self.table.slice(0, task["rows"]))
            if request["collect"]:
                gc.collect(1)
            return {"ms": 0}
        start = time.perf_counter()
        result = self.run()
        reply: dict[str, Any] = {"ms": (time.perf_counter() - start) * 1000}
        if request["digest"]:
            reply["digest"] = digest_of(self.contender.to_arrow(result))
        return reply


def main() -> None:
    server = Server(sys.argv[1])
    for line in sys.stdin:
        try:
            reply = server.answer(json.loads(line))
        except Exception as error:
            reply = {"ms": 0, "error": repr(error)}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()
