"""Compiling a UDF file, and getting it to the executors."""

import hashlib
import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import pyarrow as pa
from pyspark.sql import SparkSession

from ._errors import CompileError
from ._node import PROTOCOL_VERSION, Json, NodeProcess
from ._session import is_connect

# Spark Connect can't list a session's files, and may refuse one that it has.
_artifacts: WeakKeyDictionary[SparkSession, set[Path]] = WeakKeyDictionary()


class Bundle:
    """One file with the UDFs and all that they need but Node."""

    def __init__(self, file: Path, flags: Sequence[str] = ()) -> None:
        command = [_find_udfc(file), "spark-bundle", f"--protocol={PROTOCOL_VERSION}", *flags, "--", str(file)]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if done.returncode != 0:
            raise CompileError(f"udfc could not compile {file}:\n{done.stderr.decode(errors='replace').strip()}")
        self.path = Path(_folder().name, f"udfc-{hashlib.sha256(done.stdout).hexdigest()[:20]}.mjs")
        if not self.path.exists():
            self.path.write_bytes(done.stdout)

    def ask(self, request: Json, batches: Iterable[pa.RecordBatch] = ()) -> tuple[pa.Schema, Any]:
        """The schema of a request's result, and its reply, from a process that lasts no longer than that."""
        with closing(NodeProcess("node", str(self.path))) as process:
            tables = list(process.exchange(request, batches))
            return tables[0].schema, process.reply

    def ship(self, spark: SparkSession) -> None:
        if is_connect(spark):
            added = _artifacts.setdefault(spark, set())
            for path in {_package(), self.path} - added:
                spark.addArtifacts(str(path), pyfile=path != self.path, file=path == self.path)
                added.add(path)
            return
        context = spark.sparkContext
        shipped = {address.rpartition("/")[2] for address in context.listFiles}
        if _package().name not in shipped:
            context.addPyFile(str(_package()))
        if self.path.name not in shipped:
            context.addFile(str(self.path))


def _find_udfc(file: Path) -> str:
    folders = [*file.resolve().parents, Path.cwd(), *Path.cwd().parents]
    local = (folder / "node_modules" / ".bin" / "udfc" for folder in folders)
    found = next((str(path) for path in local if path.exists()), None) or shutil.which("udfc")
    if found is None:
        raise CompileError(f"udfc is neither in a node_modules above {file} nor on the PATH. Install it with npm")
    if shutil.which("node") is None:
        raise CompileError("Node is not on the PATH, and udfc needs it. Install Node 20 or later")
    return found


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    """Kept until Python exits: an executor that joins late fetches the files from here."""
    return tempfile.TemporaryDirectory(prefix="udfc-spark-")


@cache
def _package() -> Path:
    """This package, so that the executors need not install it."""
    path = Path(_folder().name, "udfc_spark.zip")
    with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
        for source in Path(__file__).parent.glob("*.py"):
            archive.write(source, f"udfc_spark/{source.name}")
    return path
