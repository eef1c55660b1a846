"""Spark on this machine alone, for the tests and the benchmark."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import pyspark
from pyspark.sql import SparkSession

LOOPBACK = "127.0.0.1"
IS_SPARK_3 = pyspark.__version__.startswith("3.")


def start(master: str, folder: str, connect_port: str | None = None) -> SparkSession:
    """Whatever Spark writes goes into the folder."""
    os.environ.update(
        SPARK_HOME=os.path.dirname(pyspark.__file__),
        SPARK_LOCAL_IP=LOOPBACK,
        SPARK_LOCAL_HOSTNAME=LOOPBACK,
        SPARK_LOCAL_DIRS=folder,
        SPARK_WORKER_DIR=folder,
        SPARK_SCALA_VERSION="2.12" if IS_SPARK_3 else "2.13",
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
    if connect_port:
        settings |= {
            "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
            # Spark 3.5 has no such setting, and listens on every interface.
            "spark.connect.grpc.binding.address": LOOPBACK,
            "spark.connect.grpc.binding.port": connect_port,
        }
        if IS_SPARK_3:
            settings["spark.jars.packages"] = f"org.apache.spark:spark-connect_2.12:{pyspark.__version__}"
    spark = SparkSession.builder.config(map=settings).getOrCreate()
    executors = int(master.removeprefix("local-cluster[").split(",")[0]) if "cluster" in master else 0
    deadline = time.monotonic() + 180
    # The driver is listed too.
    while len(spark.sparkContext._jsc.sc().statusTracker().getExecutorInfos()) <= executors:
        if time.monotonic() > deadline:
            raise TimeoutError(f"{executors} executors did not start")
        time.sleep(0.2)
    return spark


@contextmanager
def connect(master: str, folder: str) -> Iterator[SparkSession]:
    """A client of a Spark Connect server. The server is another process, so that nothing here can reach its JVM."""
    with socket.create_server((LOOPBACK, 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, __file__, master, folder, str(port)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        if "ready\n" not in (server.stdout or ()):
            raise RuntimeError("The Spark Connect server did not start")
        spark = SparkSession.builder.remote(f"sc://{LOOPBACK}:{port}").getOrCreate()
        yield spark
        spark.stop()


if __name__ == "__main__":
    with start(*sys.argv[1:]):
        print("ready", flush=True)
        # Until the client's process closes the pipe, or ends.
        sys.stdin.read()
