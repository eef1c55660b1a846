"""What differs between versions of Spark, and in Spark Connect."""

from pyspark.sql import SparkSession

from ._errors import QueryError


def is_connect(spark: SparkSession) -> bool:
    return not isinstance(spark, SparkSession)


def is_a(value: object, kind: type) -> bool:
    """Connect has classes of the same names, which can't be imported without gRPC."""
    return any(base.__name__ == kind.__name__ for base in type(value).__mro__ if base.__module__.startswith("pyspark."))


def has_arrow_udfs(spark_version: str) -> bool:
    major, minor = spark_version.split(".")[:2]
    return (int(major), int(minor)) >= (4, 1)


def require_arrow_udfs(spark_version: str, form: str, otherwise: str) -> None:
    if not has_arrow_udfs(spark_version):
        raise QueryError(f"{form} needs Spark 4.1 or later, but this is Spark {spark_version}: {otherwise}")
