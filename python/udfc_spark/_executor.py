"""What runs in Spark's Python workers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyspark import Accumulator, SparkFiles

from ._errors import QueryError
from ._node import Json, NodeProcess
from ._plan import literal_json
from ._types import cast_to, in_utc

# A notebook loads a new bundle after each edit, and Spark keeps its workers.
_MAX_PROCESSES = 4

# The most recently used is last.
_processes: dict[tuple[str, str], NodeProcess] = {}


@dataclass(frozen=True)
class Runner:
    """Runs steps in this worker's Node process for a bundle."""

    node: str
    bundle_name: str
    on_error: str
    warnings: Accumulator[frozenset[str]]

    def run(self, steps: Sequence[Json], batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
        process = self._process()
        yield from process.exchange({"kind": "run", "steps": steps, "onError": self.on_error}, batches)
        self.warnings.add(frozenset(process.reply))

    def _process(self) -> NodeProcess:
        key = (self.node, self.bundle_name)
        process = _processes.pop(key, None)
        if process is not None and not process.is_ready:
            process.close()
            process = None
        if len(_processes) == _MAX_PROCESSES:
            _processes.pop(next(iter(_processes))).close()
        _processes[key] = process or NodeProcess(self.node, SparkFiles.get(self.bundle_name))
        return _processes[key]


@dataclass(frozen=True)
class ColumnCall:
    """One UDF on the columns that Spark hands to an Arrow UDF."""

    runner: Runner
    udf: Json
    name: str
    result_type: pa.DataType
    # For each parameter, whether it takes an array.
    arrays: tuple[bool, ...]
    # A column's position or a literal for each argument. By default, all of the columns.
    args: tuple[int | Json, ...] | None
    # What messages call the columns, where the call gave their names.
    names: tuple[str | None, ...]

    def on_rows(self, columns: Sequence[pa.Array]) -> pa.Array:
        args = [self._name_of(arg) if isinstance(arg, int) else arg for arg in self._arguments(columns)]
        value = {"udf": self.udf, "args": args}
        return self._run(
            [{"kind": "withColumn", "name": "result", "value": value}, {"kind": "select", "names": ["result"]}], columns
        )

    def on_group(self, columns: Sequence[pa.Array]) -> pa.Scalar:
        args = [self._in_group(index, arg, columns) for index, arg in enumerate(self._arguments(columns))]
        aggregates = {"result": {"udf": self.udf, "args": args}}
        return self._run([{"kind": "agg", "keys": [], "aggregates": aggregates}], columns)[0]

    def _arguments(self, columns: Sequence[pa.Array]) -> Sequence[int | Json]:
        return range(len(columns)) if self.args is None else self.args

    def _in_group(self, index: int, arg: int | Json, columns: Sequence[pa.Array]) -> Any:
        """Spark repeats a constant, such as the 0.9 in SQL's `quantile(x, 0.9)`, for every row."""
        if not isinstance(arg, int):
            return arg
        if index >= len(self.arrays) or self.arrays[index]:
            return self._name_of(arg)
        values = columns[arg] if pa.types.is_nested(columns[arg].type) else pc.unique(columns[arg])
        first, *others = values.cast(in_utc(values.type)).to_pylist() or [None]
        if any(other != first for other in others):
            raise QueryError(f"Argument {index + 1} of {self.name} is not an array, so it must be constant in a group")
        return {"literal": literal_json(first)}

    def _run(self, steps: Sequence[Json], columns: Sequence[pa.Array]) -> pa.Array:
        batch = pa.record_batch(list(columns), names=[self._name_of(index) for index in range(len(columns))])
        result = pa.concat_tables(self.runner.run(steps, [batch])).column(0)
        return cast_to(result, self.result_type, f"The result of {self.name}").combine_chunks()

    def _name_of(self, position: int) -> str:
        name = self.names[position] if position < len(self.names) else None
        return name if name and self.names.index(name) == position else f"column {position + 1}"


@dataclass(frozen=True)
class PartitionCall:
    """Steps on a whole partition, for `mapInArrow`."""

    runner: Runner
    steps: tuple[Json, ...]
    # Has the columns' names. It is sent in place of an empty partition, on which an aggregate still has a result.
    empty: pa.RecordBatch
    result_schema: pa.Schema

    def run(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for table in self.runner.run(self.steps, self._at_least_one(batches)):
            pairs = zip(table.columns, self.result_schema, strict=True)
            columns = [cast_to(column, field.type, f"The column {field.name!r}") for column, field in pairs]
            yield from pa.table(columns, names=self.result_schema.names).to_batches()

    def _at_least_one(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        rest = (batch.rename_columns(self.empty.schema.names) for batch in batches)
        yield next(rest, self.empty)
        yield from rest
