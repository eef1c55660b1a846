"""Warnings go from the executors to the driver's log with the results of their tasks."""

import logging

from pyspark import Accumulator, AccumulatorParam, SparkContext, TaskContext


class _Warnings(AccumulatorParam[frozenset[str]]):
    def zero(self, value: frozenset[str]) -> frozenset[str]:
        return frozenset()

    def addInPlace(self, value1: frozenset[str], value2: frozenset[str]) -> frozenset[str]:
        # Not `warnings.warn`: a filter could make that raise, in the thread that serves every accumulator.
        if TaskContext.get() is None:
            for message in sorted(value2 - value1):
                logging.getLogger("udfc_spark").warning(message)
        return value1 | value2


def driver_warnings(context: SparkContext) -> Accumulator[frozenset[str]]:
    """Logs each message that is added to it, once."""
    return context.accumulator(frozenset(), _Warnings())
