"""A loaded UDF file."""

import difflib
import os
from pathlib import Path
from typing import Literal

from pyspark.sql import DataFrame, GroupedData, SparkSession

from ._bundle import Bundle
from ._errors import QueryError
from ._executor import Runner
from ._query import Query, quoted
from ._session import is_a, require_arrow_udfs
from ._udf import Source, Udf
from ._warnings import warnings_of


class Udfs:
    """The file's UDFs, as attributes and by key."""

    def __init__(self, spark: SparkSession, source: Source) -> None:
        self._spark = spark
        self._source = source
        self._udfs = {udf.name: udf for udf in source.describe()}

    def __getitem__(self, name: str) -> Udf:
        if name not in self._udfs:
            raise KeyError(self._unknown(name))
        return self._udfs[name]

    def __getattr__(self, name: str) -> Udf:
        if name not in vars(self).get("_udfs", ()):
            raise AttributeError(name if name.startswith("_") else self._unknown(name))
        return self._udfs[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._udfs]

    def query(self, df: DataFrame) -> Query:
        """Starts steps that hand whole partitions to Node."""
        return Query(self._source, df)

    def apply(self, grouped: GroupedData, udf: str | Udf) -> DataFrame:
        """The rows that a table UDF returns for each group."""
        if not is_a(grouped, GroupedData):
            raise QueryError(f"apply takes df.groupBy(...), but was given a {type(grouped).__name__}")
        # Spark shows the keys only through a result, and the rows not at all.
        df, counted = grouped._df, grouped.count()
        keys = counted.columns[:-1]
        if not set(keys) <= set(df.columns) or not counted.sameSemantics(df.groupBy(*map(quoted, keys)).count()):
            raise QueryError("apply takes groups of plain columns: add a computed key with withColumn first")
        return self.query(df).groupBy(*keys).apply(self[udf] if isinstance(udf, str) else udf).toDF()

    def register(self, prefix: str = "") -> list[str]:
        """Makes the UDFs callable in `spark.sql`, those that take arrays as aggregates. Gives their names there."""
        require_arrow_udfs(self._source.spark_version, "register()", "call the UDFs on columns or in udfs.query(df)")
        callable_udfs = {prefix + name: udf for name, udf in self._udfs.items() if udf._refusal() is None}
        for name, udf in callable_udfs.items():
            self._spark.udf.register(name, udf._for_sql())
        return list(callable_udfs)

    def _unknown(self, name: str) -> str:
        close = difflib.get_close_matches(name, self._udfs, 1)
        hint = f"Did you mean {close[0]}?" if close else f"It exports {', '.join(self._udfs) or 'no functions'}"
        return f"The file has no UDF {name}. {hint}"


def load(
    spark: SparkSession,
    file: str | os.PathLike[str],
    *,
    onError: Literal["throw", "null"] = "throw",
    fastMath: bool = False,
    requireVectorized: bool = False,
    node: str = "node",
) -> Udfs:
    """Compiles a UDF file with the udfc of its project or on the PATH, and ships it to the executors.

    `onError="null"` makes a failed call a null. `node` is the command that starts Node on the executors.
    """
    if onError not in ("throw", "null"):
        raise QueryError(f"onError must be 'throw' or 'null', but it is {onError!r}")
    flags = {"--fast-math": fastMath, "--require-vectorized": requireVectorized}
    bundle = Bundle(Path(file), [flag for flag, is_set in flags.items() if is_set])
    udfs = Udfs(spark, Source(bundle, Runner(node, bundle.path.name, onError, warnings_of(spark)), spark.version))
    bundle.ship(spark)
    return udfs
