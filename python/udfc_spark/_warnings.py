"""Warnings go from the executors to the driver's log with the results of their tasks, where Spark allows it."""

import logging
import os
from functools import cache
from typing import Protocol

from pyspark import AccumulatorParam, TaskContext
from pyspark.sql import SparkSession

from ._session import is_connect


class Warnings(Protocol):
    def add(self, messages: frozenset[str], /) -> None: ...


class _ToDriver(AccumulatorParam[frozenset[str]]):
    def zero(self, value: frozenset[str]) -> frozenset[str]:
        return frozenset()

    def addInPlace(self, value1: frozenset[str], value2: frozenset[str]) -> frozenset[str]:
        # Not `warnings.warn`: a filter could make that raise, in the thread that serves every accumulator.
        if TaskContext.get() is None:
            for message in sorted(value2 - value1):
                logging.getLogger("udfc_spark").warning(message)
        return value1 | value2


class _ToStderr:
    def add(self, messages: frozenset[str]) -> None:
        for message in sorted(messages):
            _print_once(message)


@cache
def _print_once(message: str) -> None:
    # Not to sys.stderr or a logger, either of which a worker may have redirected.
    os.write(2, f"udfc_spark: {message}\n".encode())


def warnings_of(spark: SparkSession) -> Warnings:
    """Logs each message that is added to it, once. Spark Connect has no accumulators."""
    return _ToStderr() if is_connect(spark) else spark.sparkContext.accumulator(frozenset(), _ToDriver())
