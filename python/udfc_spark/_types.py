"""Spark's types and Arrow's, whose conversions have other arguments and defaults in each PySpark."""

import inspect
from collections.abc import Callable
from typing import Any

import pyarrow as pa
from pyspark.errors import PySparkTypeError
from pyspark.sql.pandas.types import from_arrow_type, to_arrow_schema, to_arrow_type
from pyspark.sql.types import ArrayType, DataType, MapType, StructField, StructType

from ._errors import QueryError, UdfcError

_IN_UTC: dict[str, Any] = {"timezone": "UTC"} if "timezone" in inspect.signature(to_arrow_type).parameters else {}

# Node keeps such keys on a value that is moved, whatever its new name.
_ORIGIN = b"ARROW:extension:spark"


def arrow_type(spark: DataType) -> pa.DataType:
    return to_arrow_type(spark, **_IN_UTC)


def arrow_schema(spark: StructType) -> pa.Schema:
    for field in spark:
        try:
            arrow_type(field.dataType)
        except PySparkTypeError:
            raise QueryError(
                f"The column {field.name!r} is {field.dataType.simpleString()}, which PySpark can't send as Arrow: "
                "cast it, or leave it out"
            ) from None
    return to_arrow_schema(spark, **_IN_UTC)


class Origins:
    """Arrow's type may say less than Spark's: a collation, an interval's fields, a user-defined type."""

    def __init__(self) -> None:
        self._fields: list[StructField] = []

    def marked(self, arrow: pa.Field, spark: StructField) -> pa.Field:
        """The same field, by which `spark_field` knows it and each of its parts again."""
        inner = arrow.type
        match spark.dataType:
            case StructType() as struct:
                inner = pa.struct(map(self.marked, inner, struct))
            case ArrayType() as array:
                inner = pa.list_(self.marked(inner.value_field, StructField("", array.elementType)))
        self._fields.append(spark)
        return arrow.with_type(inner).with_metadata({_ORIGIN: str(len(self._fields) - 1)})

    def spark_field(self, arrow: pa.Field) -> StructField:
        if _ORIGIN in (arrow.metadata or {}):
            origin = self._fields[int(arrow.metadata[_ORIGIN])]
            return StructField(
                arrow.name, origin.dataType, metadata=origin.metadata if origin.name == arrow.name else None
            )
        # A variant is a struct to Arrow.
        if isinstance(spark_type(arrow.type), StructType):
            return StructField(arrow.name, StructType([*map(self.spark_field, arrow.type)]))
        if pa.types.is_list(arrow.type):
            return StructField(arrow.name, ArrayType(self.spark_field(arrow.type.value_field).dataType))
        if pa.types.is_map(arrow.type):
            key, item = map(self.spark_field, (arrow.type.key_field, arrow.type.item_field))
            return StructField(arrow.name, MapType(key.dataType, item.dataType))
        return StructField(arrow.name, spark_type(arrow.type))


def spark_type(arrow: pa.DataType) -> DataType:
    """Spark has no unsigned integers, and reads Parquet's widest as this decimal too."""
    signed = _with_leaves(arrow, lambda leaf: pa.decimal128(20, 0) if pa.types.is_uint64(leaf) else leaf)
    return from_arrow_type(signed, prefer_timestamp_ntz=True)


def in_utc(arrow: pa.DataType) -> pa.DataType:
    """A UDF reads a cell with no zone as UTC, where Python would take it for local time."""
    return _with_leaves(arrow, lambda leaf: pa.timestamp(leaf.unit, "UTC") if pa.types.is_timestamp(leaf) else leaf)


def cast_to(values: pa.ChunkedArray, arrow: pa.DataType, subject: str) -> pa.ChunkedArray:
    try:
        return values.cast(_with_leaves(arrow, lambda leaf: leaf))
    except pa.ArrowInvalid as error:
        raise UdfcError(f"{subject} does not fit Spark's {spark_type(arrow).simpleString()}: {error}") from None


def _with_leaves(arrow: pa.DataType, change: Callable[[pa.DataType], pa.DataType]) -> pa.DataType:
    """Fields become nullable: under a null struct they hold nulls, which PyArrow would refuse to cast."""

    def changed(field: pa.Field) -> pa.Field:
        return field.with_type(_with_leaves(field.type, change)).with_nullable(True)

    if pa.types.is_struct(arrow):
        return pa.struct(map(changed, arrow))
    if pa.types.is_map(arrow):
        return pa.map_(changed(arrow.key_field).type, changed(arrow.item_field))
    return pa.list_(changed(arrow.value_field)) if pa.types.is_list(arrow) else change(arrow)
