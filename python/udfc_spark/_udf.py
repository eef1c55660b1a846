"""One UDF as a function of Spark columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa
from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.pandas.functions import pandas_udf
from pyspark.sql.types import DataType, StructType

from ._bundle import Bundle
from ._errors import QueryError
from ._executor import ColumnCall, Runner
from ._node import Json
from ._plan import Call, literal_json
from ._session import has_arrow_udfs, is_a, require_arrow_udfs
from ._types import arrow_type, spark_type
from ._worker import MARK, as_pandas_udf

if TYPE_CHECKING:
    from pyspark.sql import WindowSpec
    from pyspark.sql._typing import UserDefinedFunctionLike

OnColumns = Callable[[Sequence[pa.Array]], pa.Array]

# Lists of longer frames would repeat each row too often. Only its text shows a frame, and Connect's text differs.
_NEAR = r"(CURRENT ROW|-?\d\d?( PRECEDING| FOLLOWING)?)"
_SHORT_FRAME = re.compile(rf"(ROWS BETWEEN|ROW_FRAME,) {_NEAR}( AND|,) {_NEAR}\)")


@dataclass(frozen=True)
class Source:
    """A loaded file, as the driver and as the executors reach it."""

    bundle: Bundle
    runner: Runner
    spark_version: str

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
        if not aggregates:
            return self.onLists(*args)
        # Only Spark's own aggregate UDFs take a group that the JVM couldn't hold as objects.
        has_own = has_arrow_udfs(self._source.spark_version)
        return self._with_frames(self._each_group(args) if has_own else self._collected(args), args)

    def onLists(self, *args: object) -> Column:
        """Calls a function of arrays once for each row, on array columns."""
        work, columns = self._bind(args)
        return self._scalar(work.on_rows, columns)

    def onSmallGroups(self, *args: object) -> Column:
        """An aggregate that collects its groups in the JVM, and sends many of them to Node at a time."""
        return self._with_frames(self._collected(args), args)

    def _refusal(self) -> str | None:
        if self._signature["isFactory"]:
            return "is a factory: call it with constants, and use what it returns"
        if self._signature["isIterator"]:
            return "is an iterator UDF: use udfs.query(df).mapBatches(...)"
        if pa.types.is_null(self._result):
            return "has a type that depends on its arguments: use it in udfs.query(df), or declare a @returnType"
        return None

    def _bind(self, args: tuple[object, ...]) -> tuple[ColumnCall, list[Column]]:
        if not args and self._signature["takes"][:1] == ["record"]:
            args = (F.struct("*"),)
        columns: list[Any] = []
        positions: list[int | Json] = []
        for arg in args:
            if _is_column(arg):
                positions.append(len(columns))
                columns.append(arg)
            else:
                positions.append({"literal": literal_json(arg)})
        work = self._work(tuple(positions), tuple(column if isinstance(column, str) else None for column in columns))
        # Only a column can tell the number of rows.
        return work, [F.col(column) if isinstance(column, str) else column for column in columns] or [F.lit(0)]

    def _work(self, args: tuple[int | Json, ...] | None = None, names: tuple[str | None, ...] = ()) -> ColumnCall:
        result_type = arrow_type(self.returnType)
        return ColumnCall(self._source.runner, self._reference, self.name, result_type, self._arrays, args, names)

    def _each_group(self, args: tuple[object, ...]) -> Column:
        work, columns = self._bind(args)
        return self._arrow_udf(work.on_group, aggregates=True)(*columns)

    def _collected(self, args: tuple[object, ...], window: "WindowSpec | None" = None) -> Column:
        """Spark calls its own aggregate UDFs once for each group, but a scalar one on the lists of many groups."""
        work, columns = self._bind(args)
        # In a struct, since collect_list would drop a null.
        rows = F.collect_list(_marked_struct(columns))
        return self._named(self._scalar(work.on_collected, [rows if window is None else rows.over(window)]), columns)

    def _with_frames(self, aggregate: Column, args: tuple[object, ...]) -> Column:
        def over(window: "WindowSpec") -> Column:
            if _SHORT_FRAME.search(repr(F.count(F.lit(1)).over(window))):
                return self._collected(args, window)
            form = f"{self.name} over a frame that is not within 99 rows of the current row"
            require_arrow_udfs(self._source.spark_version, form, "use call(...).over(...) in udfs.query(df)")
            return self._each_group(args).over(window)

        vars(aggregate)["over"] = over
        return aggregate

    def _scalar(self, on_columns: OnColumns, columns: list[Column]) -> Column:
        if has_arrow_udfs(self._source.spark_version):
            return self._arrow_udf(on_columns, aggregates=False)(*columns)
        udf = self._declared(pandas_udf, as_pandas_udf(on_columns), StructType().add(MARK, self.returnType))
        return self._named(udf(_marked_struct(columns))[MARK], columns)

    def _named(self, result: Column, columns: list[Column]) -> Column:
        """As Spark names a plain call."""
        texts = (repr(column).removeprefix("Column<'").removesuffix("'>") for column in columns)
        return result.alias(f"{self.name}({', '.join(texts)})")

    def _for_sql(self) -> "UserDefinedFunctionLike":
        work, aggregates = self._work(), any(self._arrays)
        return self._arrow_udf(work.on_group if aggregates else work.on_rows, aggregates)

    def _arrow_udf(self, on_columns: OnColumns, aggregates: bool) -> "UserDefinedFunctionLike":
        if not hasattr(F, "arrow_udf"):
            raise QueryError(f"On Spark {self._source.spark_version}, columns need a client of PySpark 4.1 or later")

        # Spark tells the two kinds apart by their annotations.
        def on_rows(*columns: pa.Array) -> pa.Array:
            return on_columns(columns)

        def on_group(*columns: pa.Array) -> Any:
            return on_columns(columns)[0]

        return self._declared(F.arrow_udf, on_group if aggregates else on_rows, self.returnType, aggregates)

    def _declared(
        self, declare: Callable[..., Any], function: Callable[..., Any], returns: DataType, aggregates: bool = False
    ) -> "UserDefinedFunctionLike":
        function.__name__ = self.name
        udf: UserDefinedFunctionLike = declare(function, returns)
        # Spark refuses a nondeterministic aggregate.
        return udf if self._signature["pure"] or aggregates else udf.asNondeterministic()

    def __repr__(self) -> str:
        return f"<udfc UDF {self.name}>"


def _is_column(arg: object) -> bool:
    return isinstance(arg, str) or is_a(arg, Column)


def _marked_struct(columns: list[Column]) -> Column:
    return F.struct(*(column.alias(f"{MARK}{index}") for index, column in enumerate(columns)))


def call(udf: Udf, *args: object) -> Call:
    """A call for a `Query`. An argument is a column's name, a constant or another call."""
    if not isinstance(udf, Udf):
        raise QueryError(f"call takes a UDF, such as udfs.fee, but was given {udf!r}")
    return Call(udf._source, udf._reference, args)
