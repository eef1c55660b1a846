"""Spark's types and Arrow's, whose conversions have other arguments and defaults in PySpark 4.1 than later."""

import inspect
from typing import Any

import pyarrow as pa
from pyspark.sql.pandas.types import from_arrow_type, to_arrow_schema, to_arrow_type
from pyspark.sql.types import DataType, StructType

_IN_UTC: dict[str, Any] = {"timezone": "UTC"} if "timezone" in inspect.signature(to_arrow_type).parameters else {}


def arrow_type(spark: DataType) -> pa.DataType:
    return to_arrow_type(spark, **_IN_UTC)


def arrow_schema(spark: StructType) -> pa.Schema:
    return to_arrow_schema(spark, **_IN_UTC)


def spark_type(arrow: pa.DataType) -> DataType:
    return from_arrow_type(arrow, prefer_timestamp_ntz=True)
