"""The two places where Spark's Python worker is adapted, since PySpark has no setting for either.

Both leave alone the tasks that call none of our UDFs.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql.pandas import serializers

from ._errors import UdfcError

# Begins the names of the fields of a struct that only carries our arguments or result.
MARK = "udfc:"

# Spark's default. Whoever lowered it has a reason.
_FULL_BATCH_ROWS = 10_000
_MERGED_ROWS = 100_000
_MERGED_BYTES = 4 << 20
_NARROW_ROW_BYTES = 64

# Whether each call so far on the stream being read can take longer batches.
_votes: set[bool] = set()


def allow_merging(result: pa.Array | pa.Table) -> None:
    """A trip to Node costs more than arithmetic on a batch, so later batches are joined if results are small."""
    _votes.add(result.nbytes <= _NARROW_ROW_BYTES * len(result))


def merged(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    _votes.clear()
    held: list[pa.RecordBatch] = []
    for batch in batches:
        held.append(batch)
        # Marked columns beside others mean that somebody's pandas UDF reads the same batches.
        can_wait = _votes == {True} and len({*map(_is_marked, batch.schema.types)}) == 1
        if not can_wait or not _has_room(held):
            yield from _joined(held)
            held = []
    yield from _joined(held)


def _has_room(held: list[pa.RecordBatch]) -> bool:
    rows, size = sum(map(len, held)), sum(batch.get_total_buffer_size() for batch in held)
    return len(held[-1]) >= _FULL_BATCH_ROWS and rows < _MERGED_ROWS and size < _MERGED_BYTES


def _joined(held: list[pa.RecordBatch]) -> Iterable[pa.RecordBatch]:
    return pa.Table.from_batches(held).combine_chunks().to_batches() if len(held) > 1 else held


def as_pandas_udf(on_columns: Callable[[list[pa.Array]], pa.Array]) -> Callable[[Any], Any]:
    """For Spark before 4.1. The columns bypass pandas, which would round a long beside a null and make NaN null."""

    def carried(arguments: pa.ChunkedArray) -> Any:
        import pandas as pd

        try:
            result = on_columns(arguments.combine_chunks().flatten())
        except UdfcError as error:
            # Spark Connect 3.5 cuts a long traceback short, and the message is at its end.
            raise error.with_traceback(None) from None
        frame = pd.DataFrame(index=range(len(arguments)))
        frame.attrs[MARK] = pa.StructArray.from_arrays([result], [MARK])
        return frame

    # PySpark would read annotations as those of pandas.
    return lambda arguments: carried(arguments)


def _is_marked(arrow: pa.DataType) -> bool:
    return bool(pa.types.is_struct(arrow) and arrow.num_fields and arrow[0].name.startswith(MARK))


def _wrap(owner: str, name: str, wrapper: Callable[..., Any]) -> None:
    """The wrapper gets a call of the method as it was, and the first argument. A later PySpark may lack the method."""
    if method := getattr(getattr(serializers, owner, None), name, None):

        def wrapped(self: object, first: object, *args: object, **options: object) -> Any:
            return wrapper(lambda: method(self, first, *args, **options), first)

        setattr(getattr(serializers, owner), name, wrapped)


# A worker imports this as it unpickles a UDF, before it reads any rows.
if TaskContext.get() is not None:
    _PANDAS = "ArrowStreamPandasUDFSerializer"
    _wrap("ArrowStreamSerializer", "load_stream", lambda load, _: merged(load()))
    _wrap(_PANDAS, "arrow_to_pandas", lambda convert, column: column if _is_marked(column.type) else convert())
    _wrap(_PANDAS, "_create_struct_array", lambda convert, df: df.attrs[MARK] if MARK in df.attrs else convert())
