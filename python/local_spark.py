"""Spark on this machine alone, for the tests and the benchmark."""

import os
import sys

import pyspark
from pyspark.sql import SparkSession

LOOPBACK = "127.0.0.1"


def start(master: str, folder: str) -> SparkSession:
    """Whatever Spark writes goes into the folder."""
    os.environ.update(
        SPARK_HOME=os.path.dirname(pyspark.__file__),
        SPARK_LOCAL_IP=LOOPBACK,
        SPARK_LOCAL_HOSTNAME=LOOPBACK,
        SPARK_LOCAL_DIRS=folder,
        SPARK_WORKER_DIR=folder,
        SPARK_SCALA_VERSION="2.13",
        PYSPARK_PYTHON=sys.executable,
    )
    settings: dict[str, str | int | float | bool | None] = {
        "spark.master": master,
        "spark.driver.host": LOOPBACK,
        "spark.driver.bindAddress": LOOPBACK,
        "spark.ui.enabled": False,
        "spark.ui.showConsoleProgress": False,
        "spark.log.level": "ERROR",
        "spark.task.maxFailures": 1,
        "spark.sql.shuffle.partitions": 2,
        # Or else small data would be shuffled into one partition.
        "spark.sql.adaptive.enabled": False,
        "spark.sql.session.timeZone": "Asia/Tokyo",
        "spark.sql.warehouse.dir": folder,
    }
    return SparkSession.builder.config(map=settings).getOrCreate()
