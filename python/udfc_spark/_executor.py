"""What runs in Spark's Python workers."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyspark

from ._errors import QueryError
from ._node import Json, NodeProcess
from ._plan import literal_json
from ._types import cast_to, in_utc
from ._warnings import Warnings
from ._worker import MARK, allow_merging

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
    warnings: Warnings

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
        # Not imported by name: a client that is only for Spark Connect has no SparkFiles.
        _processes[key] = process or NodeProcess(self.node, pyspark.SparkFiles.get(self.bundle_name))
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
        compute = {"kind": "withColumn", "name": "result", "value": value}
        result = self._run([compute, {"kind": "select", "names": ["result"]}], columns)
        allow_merging(result)
        return result

    def on_group(self, columns: Sequence[pa.Array]) -> pa.Array:
        return self._aggregate(self._group_arguments(columns), columns)

    def on_collected(self, columns: Sequence[pa.Array]) -> pa.Array:
        """The one column has a list of rows for each group or frame. As a rule they take one trip to Node together."""
        (groups,) = columns
        rows = groups.flatten().flatten()
        has_rows = pc.greater(groups.value_lengths(), 0)
        if not pc.any(has_rows).as_py():
            return self.on_group(rows).take([0] * len(groups))
        if not pc.all(has_rows).as_py():
            # Node's groups are made of rows, so the empty ones go apart. Sorting twice undoes the split.
            parts = [self.on_collected([groups.filter(mask)]) for mask in (pc.invert(has_rows), has_rows)]
            return pa.concat_arrays(parts).take(pc.sort_indices(pc.sort_indices(has_rows)))
        args = None
        with suppress(QueryError):
            args = self._group_arguments(rows)
        if args is None:
            # An argument that varies may still be constant in each group.
            return pa.concat_arrays([self.on_group(group.values.flatten()) for group in groups])
        return self._aggregate(args, rows, {MARK: groups.value_parent_indices()})

    def _aggregate(self, args: list[Any], columns: Sequence[pa.Array], keys: Json | None = None) -> pa.Array:
        step = {"kind": "agg", "keys": [*(keys or ())], "aggregates": {"result": {"udf": self.udf, "args": args}}}
        return self._run([step], columns, keys)

    def _group_arguments(self, columns: Sequence[pa.Array]) -> list[Any]:
        return [self._in_group(index, arg, columns) for index, arg in enumerate(self._arguments(columns))]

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

    def _run(self, steps: Sequence[Json], columns: Sequence[pa.Array], keys: Json | None = None) -> pa.Array:
        named = {self._name_of(index): column for index, column in enumerate(columns)} | (keys or {})
        result = pa.concat_tables(self.runner.run(steps, [pa.RecordBatch.from_pydict(named)])).column("result")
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
            # A table UDF sees the batches that Spark made.
            if all(step["kind"] != "mapBatches" for step in self.steps):
                allow_merging(table)
            pairs = zip(table.columns, self.result_schema, strict=True)
            columns = [cast_to(column, field.type, f"The column {field.name!r}") for column, field in pairs]
            yield from pa.table(columns, names=self.result_schema.names).to_batches()

    def _at_least_one(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        rest = (pa.record_batch(batch.columns, self.empty.schema.names) for batch in batches)
        yield next(rest, self.empty)
        yield from rest
