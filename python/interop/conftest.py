import os
from collections.abc import Iterator

import pytest
from pyspark.sql import SparkSession

import local_spark


@pytest.fixture(scope="session")
def spark(tmp_path_factory: pytest.TempPathFactory) -> Iterator[SparkSession]:
    # Java takes the encoding of folder names from the locale.
    os.environ["LC_ALL"] = "C.UTF-8"
    session = local_spark.start("local[1]", str(tmp_path_factory.mktemp("spark")))
    yield session
    session.stop()
