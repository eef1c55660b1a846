"""One UDF as a function of Spark columns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import pyarrow as pa
from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.pandas.functions import arrow_udf
from pyspark.sql.types import DataType

from ._bundle import Bundle
from ._errors import QueryError
from ._executor import ColumnCall, Runner
from ._node import Json
from ._plan import Call, literal_json
from ._types import arrow_type, spark_type

if TYPE_CHECKING:
    from pyspark.sql._typing import UserDefinedFunctionLike


@dataclass(frozen=True)
class Source:
    """A loaded file, as the driver and as the executors reach it."""

    bundle: Bundle
    runner: Runner

    def describe(self, only: Json | None = None) -> list["Udf"]:
        schema, signatures = self.bundle.ask({"kind": "describe", "udf": only})
        pairs = zip(signatures, schema.types, strict=True)
        return [Udf(self, only or {"name": each["export"]}, each, result) for each, result in pairs]


class Udf:
    """An exported function, or a closure that one returned."""

    def __init__(self, source: Source, reference: Json, signature: Json, result: pa.DataType) -> None:
        self._source = source
        self._reference = reference
        self._signature = signature
        self._result = result
        self._arrays = tuple(kind == "array" for kind in signature["takes"])
        self.name: str = signature["name"] if reference["name"] == "default" else reference["name"]

    @property
    def returnType(self) -> DataType:
        """The type that the compiler found."""
        if refusal := self._refusal():
            raise QueryError(f"{self.name} {refusal}")
        return spark_type(self._result)

    def __call__(self, *args: object) -> Any:
        """Gives a `Column`, which is an aggregate if a column is passed for an array. A factory gives a `Udf`.

        A string names a column, and any other Python value is a constant.
        """
        if self._signature["isFactory"]:
            return self._source.describe(self._reference | {"factoryArgs": literal_json(args)})[0]
        aggregates = any(is_array and _is_column(arg) for is_array, arg in zip(self._arrays, args, strict=False))
        return self._column(args, aggregates)

    def onLists(self, *args: object) -> Column:
        """Calls a function of arrays once for each row, on array columns."""
        return self._column(args, aggregates=False)

    def _refusal(self) -> str | None:
        if self._signature["isFactory"]:
            return "is a factory: call it with constants, and use what it returns"
        if self._signature["isIterator"]:
            return "is an iterator UDF: use udfs.query(df).mapBatches(...)"
        if pa.types.is_null(self._result):
            return "has a type that depends on its arguments: use it in udfs.query(df), or declare a @returnType"
        return None

    def _column(self, args: tuple[object, ...], aggregates: bool) -> Column:
        if not args and self._signature["takes"][:1] == ["record"]:
            args = (F.struct("*"),)
        columns: list[Column | str] = []
        positions: list[int | Json] = []
        for arg in args:
            if _is_column(arg):
                positions.append(len(columns))
                columns.append(cast("Column | str", arg))
            else:
                positions.append({"literal": literal_json(arg)})
        # Only a column can tell the number of rows.
        names = tuple(column if isinstance(column, str) else None for column in columns)
        return self._for_spark(aggregates, tuple(positions), names)(*(columns or [F.lit(0)]))

    def _for_spark(
        self, aggregates: bool, args: tuple[int | Json, ...] | None = None, names: tuple[str | None, ...] = ()
    ) -> "UserDefinedFunctionLike":
        result_type = arrow_type(self.returnType)
        work = ColumnCall(self._source.runner, self._reference, self.name, result_type, self._arrays, args, names)

        # Spark tells the two kinds apart by their annotations.
        def on_rows(*columns: pa.Array) -> pa.Array:
            return work.on_rows(columns)

        def on_group(*columns: pa.Array) -> Any:
            return work.on_group(columns)

        function: Callable[..., Any] = on_group if aggregates else on_rows
        function.__name__ = self.name
        udf: UserDefinedFunctionLike = arrow_udf(function, self.returnType)  # type: ignore[call-overload]
        # Spark refuses a nondeterministic aggregate.
        return udf if self._signature["pure"] or aggregates else udf.asNondeterministic()

    def __repr__(self) -> str:
        return f"<udfc UDF {self.name}>"


def _is_column(arg: object) -> bool:
    return isinstance(arg, str | Column)


def call(udf: Udf, *args: object) -> Call:
    """A call for a `Query`. An argument is a column's name, a constant or another call."""
    if not isinstance(udf, Udf):
        raise QueryError(f"call takes a UDF, such as udfs.fee, but was given {udf!r}")
    return Call(udf._source, udf._reference, args)
