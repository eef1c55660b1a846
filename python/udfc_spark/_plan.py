"""Calls and literals, and their JSON, which src/integrations/spark/plan.ts reads."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from pyspark.sql import Window
from pyspark.sql.types import TimestampType

from ._errors import QueryError
from ._node import Json

_MAX_SAFE_INTEGER = 2**53 - 1


@dataclass(frozen=True)
class Literal:
    value: object


@dataclass(frozen=True)
class Descending:
    column: str


def lit(value: object) -> Literal:
    """A constant argument. Only a string needs it, since a bare one names a column."""
    return Literal(value)


def desc(column: str) -> Descending:
    """Orders by a column from largest to smallest. Nulls still come last."""
    return Descending(column)


Names = str | Sequence[str]
Order = str | Descending | Sequence[str | Descending]
Frame = tuple[float, float]


@dataclass(frozen=True)
class Call:
    """A call of a UDF in a `Query`."""

    _source: object
    _udf: Json
    _args: tuple[object, ...]
    _window: Json | None = None

    def over(
        self, *, partitionBy: Names = (), orderBy: Order = (), rows: Frame | None = None, range: Frame | None = None
    ) -> "Call":
        """Calls the function on each row's frame. Negative is preceding, and `math.inf` is unbounded."""
        frames = {unit: [*map(_bound, frame)] for unit, frame in (("rows", rows), ("range", range)) if frame}
        return replace(self, _window={"kind": "over", "spec": _spec(partitionBy, orderBy) | frames})

    def transform(self, *, partitionBy: Names = (), orderBy: Order = ()) -> "Call":
        """Calls the function on each partition, and gives each row its element of the returned array."""
        return replace(self, _window={"kind": "transform", "spec": _spec(partitionBy, orderBy)})


def _spec(partition_by: Names, order_by: Order) -> Json:
    keys = [order_by] if isinstance(order_by, str | Descending) else order_by
    return {
        "partitionBy": column_names([partition_by] if isinstance(partition_by, str) else partition_by),
        "orderBy": [
            {"kind": "descending", "column": key.column} if isinstance(key, Descending) else key for key in keys
        ],
    }


def _bound(offset: float) -> float:
    is_unbounded = abs(offset) >= Window.unboundedFollowing
    return math.copysign(math.inf, offset) if is_unbounded else offset


def column_names(names: Sequence[str]) -> list[str]:
    for name in names:
        if not isinstance(name, str):
            raise QueryError(f"A query takes the names of columns, but was given {name!r}")
    return list(names)


def calls_in(call: Call) -> list[Call]:
    """The call and those nested in it."""
    if not isinstance(call, Call):
        raise QueryError(f"A query takes call(udf, ...), but was given {call!r}")
    return [call, *(inner for arg in call._args if isinstance(arg, Call) for inner in calls_in(arg))]


def call_json(call: Call) -> Json:
    args = [
        arg if isinstance(arg, str) else call_json(arg) if isinstance(arg, Call) else {"literal": literal_json(arg)}
        for arg in call._args
    ]
    return {"udf": call._udf, "args": args, "window": literal_json(call._window)}


def literal_json(value: object) -> Any:
    match value:
        case Literal():
            return literal_json(value.value)
        case None | bool() | str():
            return value
        case Integral():
            whole = int(value)
            return whole if abs(whole) <= _MAX_SAFE_INTEGER else {"tag": "bigint", "text": str(whole)}
        case Decimal() if value.is_finite():
            return {"tag": "decimal", "text": format(value, "f")}
        case Real() | Decimal():
            number = float(value)
            return number if math.isfinite(number) else {"tag": "number", "text": str(Decimal(number))}
        case datetime():
            # With no zone it is local time, as in `F.lit`. A pandas Timestamp has nanoseconds too.
            nanos = TimestampType().toInternal(value) * 1000 + getattr(value, "nanosecond", 0)
            return {"tag": "timestamp", "text": str(nanos)}
        case date():
            return {"tag": "date", "text": value.isoformat()}
        case bytes() | bytearray():
            return {"tag": "bytes", "text": value.hex()}
        case Mapping():
            return {"tag": "record", "fields": {str(name): literal_json(item) for name, item in value.items()}}
        case list() | tuple():
            return [literal_json(item) for item in value]
    raise QueryError(f"A {type(value).__name__} can't be a constant argument of a UDF")
