"""Runs TypeScript UDFs compiled by udfc on Apache Spark."""

from ._errors import CompileError, QueryError, UdfcError
from ._plan import Call, desc, lit
from ._query import GroupedQuery, Query
from ._udf import Udf, call
from ._udfs import Udfs, load

__all__ = [
    "Call",
    "CompileError",
    "GroupedQuery",
    "Query",
    "QueryError",
    "Udf",
    "UdfcError",
    "Udfs",
    "call",
    "desc",
    "lit",
    "load",
]
