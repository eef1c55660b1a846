"""Steps that run on whole partitions, so that Node does the grouping and the frames."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.types import StructType

from ._errors import QueryError
from ._executor import PartitionCall
from ._node import Json
from ._plan import Call, call_json, calls_in, column_names
from ._types import Origins, arrow_schema
from ._udf import Source, Udf, call

Keys = frozenset[str]


def quoted(name: str) -> str:
    """Keeps Spark from reading a dot in a column's name as a field."""
    return "`" + name.replace("`", "``") + "`"


@dataclass(frozen=True)
class Query:
    """A DataFrame and steps to apply to it. It shuffles where a step needs it to, and no more often."""

    _source: Source
    _input: DataFrame
    _steps: tuple[Json, ...] = ()
    # After the steps, rows that agree on these columns are in one partition. With none, all rows are.
    _together: Keys | None = None

    def withColumn(self, name: str, value: Call) -> "Query":
        """Adds a column, or replaces the one of that name."""
        query = self._gathered_for(value)
        return query._then({"kind": "withColumn", "name": name, "value": call_json(value)}, query._keys() - {name})

    def filter(self, condition: Call) -> "Query":
        """Keeps the rows for which the call is true. Later UDFs never see the others."""
        query = self._gathered_for(condition)
        return query._then({"kind": "filter", "condition": call_json(condition)}, query._keys())

    def select(self, *names: str) -> "Query":
        return self._then({"kind": "select", "names": column_names(names)}, names)

    def groupBy(self, *keys: str) -> "GroupedQuery":
        return GroupedQuery(self, tuple(column_names(keys)))

    def agg(self, **aggregates: Call) -> "Query":
        """Aggregates all rows into one, in one partition."""
        return self.groupBy().agg(**aggregates)

    def mapBatches(self, udf: Udf) -> "Query":
        """Calls a table UDF on each batch of rows, or an iterator UDF once on each partition."""
        return self._then({"kind": "mapBatches", "udf": self._reference_to(udf)}, ())

    def toDF(self) -> DataFrame:
        """The result. Its schema comes from running the steps on no rows, which also finds their mistakes."""
        if not self._steps:
            return self._input
        given = arrow_schema(self._input.schema)
        origins = Origins()
        empty = pa.RecordBatch.from_pylist([], pa.schema(map(origins.marked, given, self._input.schema)))
        # A function that can't take an empty table may never meet one.
        found, _ = self._source.bundle.ask({"kind": "run", "steps": self._steps, "onError": "null"}, [empty])
        if len(found) == 0:
            raise QueryError("Only the rows that this query returns tell its columns: declare a @returnType")
        for field in found:
            if pa.types.is_null(field.type) and not field.metadata:
                raise QueryError(f"Only its values tell the type of the column {field.name!r}: declare a @returnType")
        schema = StructType([*map(origins.spark_field, found)])
        work = PartitionCall(self._source.runner, self._steps, empty, arrow_schema(schema))
        # mapInArrow can't read a column with a dot in its name.
        return self._input.toDF(*(f"c{index}" for index in range(len(given)))).mapInArrow(work.run, schema)

    def _keys(self) -> Keys:
        return self._together or Keys()

    def _then(self, step: Json, unchanged: Iterable[str]) -> "Query":
        together = self._together if self._keys() <= Keys(unchanged) else None
        return replace(self, _steps=(*self._steps, step), _together=together)

    def _gathered_for(self, *values: Call, keys: Sequence[str] | None = None) -> "Query":
        """A query in which every group that these calls and keys make lies within one partition."""
        calls = [each for value in values for each in calls_in(value)]
        for each in calls:
            self._check_source(each)
        groupings = [Keys(each._window["spec"]["partitionBy"]) for each in calls if each._window]
        groupings += [] if keys is None else [Keys(keys)]
        if not groupings:
            return self
        shared = Keys.intersection(*groupings)
        if self._together is not None and self._together <= shared:
            return self
        rows = self.toDF()
        columns = [quoted(name) for name in sorted(shared)]
        return Query(self._source, rows.repartition(*columns) if columns else rows.repartition(1), (), shared)

    def _reference_to(self, udf: Udf) -> Json:
        self._check_source(call(udf))
        return udf._reference

    def _check_source(self, value: Call) -> None:
        if value._source is not self._source:
            raise QueryError("A query runs the UDFs of one load(): export them all from one file")


@dataclass(frozen=True)
class GroupedQuery:
    _query: Query
    _keys: tuple[str, ...]

    def agg(self, **aggregates: Call) -> Query:
        """One row for each group: the keys, then the aggregates."""
        query = self._query._gathered_for(*aggregates.values(), keys=self._keys)
        calls = {name: call_json(value) for name, value in aggregates.items()}
        return query._then({"kind": "agg", "keys": self._keys, "aggregates": calls}, self._keys)

    def apply(self, udf: Udf) -> Query:
        """The rows that a table UDF returns for each group."""
        query = self._query._gathered_for(keys=self._keys)
        return query._then({"kind": "apply", "keys": self._keys, "udf": query._reference_to(udf)}, ())
