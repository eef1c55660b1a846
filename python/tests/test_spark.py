"""The examples on a cluster of two executors, against `udfc run` on the same file."""

import random
import subprocess
from contextlib import ExitStack, redirect_stdout
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from io import StringIO
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pyspark
import pytest
from pyspark.errors import PythonException
from pyspark.sql import Window
from pyspark.sql import functions as F
from support import UDF_FILE, have_ended

import local_spark
from udfc_spark import QueryError, call, desc, lit, load

BATCH_ROWS = "spark.sql.execution.arrow.maxRecordsPerBatch"
VERSION = tuple(map(int, pyspark.__version__.split(".")[:2]))
HAS_ARROW_UDFS = VERSION >= (4, 1)

core = pytest.mark.core
needs_4_1 = pytest.mark.skipif(not HAS_ARROW_UDFS, reason="test_a_form_names_the_spark_that_it_needs has the refusal")


@pytest.fixture(scope="module")
def is_connect(pytestconfig):
    return pytestconfig.getoption("connect")


@pytest.fixture(scope="module")
def running():
    """Closing it stops Spark."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture(scope="module")
def spark(running, tmp_path_factory, is_connect):
    start = local_spark.connect if is_connect else local_spark.start
    with pytest.MonkeyPatch.context() as patch:
        # So that the workers' local time is not UTC.
        patch.setenv("TZ", "America/Lima")
        session = running.enter_context(start("local-cluster[2,1,1024]", str(tmp_path_factory.mktemp("spark"))))
    session.conf.set(BATCH_ROWS, 64)
    return session


@pytest.fixture(scope="module")
def udfs(spark):
    return load(spark, UDF_FILE)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """Amounts are whole, so that a sum is the same in whatever order a shuffle leaves its rows."""
    rng = random.Random(7)
    start = datetime(2024, 1, 1, tzinfo=timezone.utc)
    rows = [
        {
            "id": index,
            "customer": rng.randrange(12),
            "at": start + timedelta(hours=rng.randrange(3000), microseconds=123456),
            "amount": None if rng.random() < 0.1 else float(rng.randrange(-12_000, 12_000)),
            "weight": float(rng.randrange(1, 9)),
            "merchant": rng.choice(["joe's DINER #12", "CAFÉ*zürich", " Ann@Example.COM ", None]),
        }
        for index in range(400)
    ]
    path = tmp_path_factory.mktemp("data") / "transactions.parquet"
    pq.write_table(pa.Table.from_pylist(rows), path)
    return path


@pytest.fixture(scope="module")
def df(spark, file):
    return spark.read.parquet(str(file)).repartition(2).cache()


@pytest.fixture(scope="module")
def on_one_machine(file, tmp_path_factory):
    def run(*steps):
        output = file.with_name("result.parquet")
        subprocess.run(["udfc", "run", UDF_FILE, file, *steps, "-o", output], check=True)
        return rows_of(pq.read_table(output))

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("UDFC_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield run


def to_arrow(df):
    if hasattr(pyspark.sql.DataFrame, "toArrow"):
        return df.toArrow()
    if isinstance(df, pyspark.sql.DataFrame):
        return pa.Table.from_batches(df._collect_as_arrow())
    client = df.sparkSession.client
    return client.to_table(df._plan.to_proto(client))[0]


def rows_of(result):
    """As text, in which NaN equals NaN and -0 differs from 0."""
    table = result if isinstance(result, pa.Table) else to_arrow(result)
    assert len(table) > 0
    as_utc = lambda cell: cell.astimezone(timezone.utc) if isinstance(cell, datetime) else cell  # noqa: E731
    return sorted(repr({name: as_utc(cell) for name, cell in row.items()}) for row in table.to_pylist())


def plan_of(df):
    with redirect_stdout(StringIO()) as text:
        df.explain(extended=True)
    return text.getvalue().split("== Analyzed Logical Plan ==")[1].split("== Optimized")[0]


def flags(flag, calls):
    return [part for name, text in calls.items() for part in (flag, f"{name}={text}")]


def test_scalars(df, udfs, on_one_machine):
    columns = {
        "band": udfs.riskBand("amount"),
        "large": udfs.isLarge(F.col("amount")),
        "z": udfs.makeZscore(120.5, 3)("amount"),
        "score": udfs.robustScore("amount", "weight", 7),
        "month": udfs.yearMonth(udfs.nextDay("at")),
        "next": udfs.nextDay("at"),
        "name": udfs.cleanMerchant("merchant"),
        "domain": udfs.emailDomainSafe("merchant"),
        "noisy": udfs.noisy("id"),
    }
    calls = {
        "band": "riskBand(amount)",
        "large": "isLarge(amount)",
        "z": "makeZscore(120.5, 3)(amount)",
        "score": "robustScore(amount, weight, 7)",
        "month": "yearMonth(nextDay(at))",
        "next": "nextDay(at)",
        "name": "cleanMerchant(merchant)",
        "domain": "emailDomainSafe(merchant)",
        "noisy": "noisy(id)",
    }
    assert rows_of(df.withColumns(columns)) == on_one_machine(*flags("--with", calls))


def test_return_types_come_from_the_compiler(spark, udfs):
    fruit = spark.sql("SELECT 'apple' AS c1, 2 AS c2, 3 AS x, 4.5 AS y, array(1, NULL, 4) AS list")
    result = fruit.select(
        udfs.addThree("c2"),
        udfs.half("c2"),
        udfs.copiesAndCount("c1", "c2"),
        udfs.sumOfFields(),
        udfs.median.onLists("list"),
        udfs.repeated(lit("ab"), 2),
    )
    types = ["int", "float", "struct<f1:array<string>,f2:int>", "double", "double", "string"]
    assert [name for _, name in result.dtypes] == types
    assert result.columns[:3] == ["addThree(c2)", "half(c2)", "copiesAndCount(c1, c2)"]
    assert result.collect() == [(5, 1.0, (["apple", "apple"], 2), 7.5, 2.5, "abab")]


AGGREGATES = {
    "median": "median(amount)",
    "share": "shareDeposit(amount)",
    "summary": "weightedSummary(amount, weight)",
    "top": "quantile(amount, 0.9)",
}


@core
def test_aggregates_in_every_form(spark, df, udfs, on_one_machine):
    expected = on_one_machine("--group-by", "customer", *flags("--agg", AGGREGATES))
    arguments = {
        "median": (udfs.median, "amount"),
        "share": (udfs.shareDeposit, "amount"),
        "summary": (udfs.weightedSummary, "amount", "weight"),
        "top": (udfs.quantile, "amount", 0.9),
    }
    columns = [udf(*args).alias(name) for name, (udf, *args) in arguments.items()]
    assert rows_of(df.groupBy("customer").agg(*columns)) == expected

    calls = {name: call(*parts) for name, parts in arguments.items()}
    assert rows_of(udfs.query(df).groupBy("customer").agg(**calls).toDF()) == expected

    if HAS_ARROW_UDFS:
        columns = [udf.onSmallGroups(*args).alias(name) for name, (udf, *args) in arguments.items()]
        assert rows_of(df.groupBy("customer").agg(*columns)) == expected

        udfs.register("u_")
        df.createOrReplaceTempView("t")
        selected = ", ".join(f"u_{text} AS {name}" for name, text in AGGREGATES.items())
        assert rows_of(spark.sql(f"SELECT customer, {selected} FROM t GROUP BY customer")) == expected


@core
def test_an_aggregate_column_is_like_those_of_spark(spark, udfs):
    rows = spark.sql("SELECT * FROM VALUES (1, 1, 0), (1, 3, 0), (2, 5, 1), (2, 7, 1), (3, NULL, 1) AS t(key, x, p)")
    result = rows.groupBy("key").agg(
        udfs.median.onSmallGroups("x"),
        F.count("x"),
        udfs.quantile.onSmallGroups("x", F.col("p")),
        udfs.labelled.onSmallGroups("x", F.lit("of")),
    )
    assert result.columns[1:4] == ["median(x)", "count(x)", "quantile(x, p)"]
    assert sorted(result.collect()) == [(1, 2, 2, 1, "2 of"), (2, 6, 2, 7, "2 of"), (3, None, 0, None, "0 of")]
    assert rows.where("key > 3").agg(udfs.isUnique.onSmallGroups("x")).collect() == [(True,)]
    with pytest.raises(PythonException, match="Argument 2 of quantile is not an array, so it must be constant"):
        rows.agg(udfs.quantile.onSmallGroups("x", "p")).collect()


def test_small_groups_and_short_frames_share_a_trip_to_node(spark, udfs):
    rows = spark.range(40, numPartitions=1).withColumn("key", F.col("id") % 20).coalesce(1)
    short = Window.orderBy("id").rowsBetween(-99, Window.currentRow)
    for result in (rows.groupBy("key").agg(udfs.turn.onSmallGroups("id")), rows.select(udfs.turn("id").over(short))):
        assert len({row[-1] for row in result.collect()}) == 1


@core
def test_columns_never_become_pandas(spark, udfs):
    rows = spark.sql(
        "SELECT * FROM VALUES (1, 9007199254740993L, double('NaN')), (2, NULL, NULL), (3, 0, -0.0D) AS t(id, n, x)"
    )
    theirs = F.pandas_udf(lambda series: series.fillna(7), "double")
    result = rows.coalesce(1).select(
        udfs.digits("n"), udfs.checked("x"), theirs("x"), theirs(udfs.checked(theirs("x")))
    )
    assert [repr(tuple(row)) for row in result.collect()] == [
        "('9007199254740993', nan, 7.0, 7.0)",
        "(None, None, 7.0, 7.0)",
        "('0', -0.0, -0.0, -0.0)",
    ]


def test_full_batches_are_joined_on_their_way_to_node(spark, udfs, request):
    request.addfinalizer(lambda: spark.conf.set(BATCH_ROWS, 64))
    rows = spark.range(135_000, numPartitions=1)

    def trips(result):
        assert result.where("next = id + 3").count() == 135_000
        return result.select("turn").distinct().count()

    columns = rows.withColumns({"next": udfs.addThree("id"), "turn": udfs.turnOfRow("id")})
    spark.conf.set(BATCH_ROWS, 10_000)
    assert trips(columns) == 3
    query = udfs.query(rows).withColumn("next", call(udfs.addThree, "id"))
    assert query.toDF().where("next = id + 3").count() == 135_000
    longest = F.pandas_udf(lambda series: series * 0 + len(series), "long")("id")
    assert rows.select(F.max(longest), F.max(udfs.addThree("id"))).collect() == [(10_000, 135_002)]
    spark.conf.set(BATCH_ROWS, 9000)
    assert trips(columns.select("*")) == 15


@core
@pytest.mark.skipif(HAS_ARROW_UDFS, reason="every form works")
def test_a_form_names_the_spark_that_it_needs(spark, udfs):
    for form in (udfs.register, lambda: udfs.ema("x").over(Window.orderBy("x"))):
        with pytest.raises(QueryError, match=f"needs Spark 4.1 or later, but this is Spark {spark.version}: "):
            form()


@needs_4_1
def test_sql_calls_udfs_by_their_own_names(spark, udfs):
    assert {"riskBand", "median"} <= set(udfs.register()) - {"makeZscore"}
    query = "SELECT riskBand(NULL), riskBand(shareDeposit(x) * 10000) FROM VALUES (1), (-1) AS t(x)"
    assert spark.sql(query).collect() == [("Unknown", "High")]


@core
def test_windows_in_both_forms(df, udfs, on_one_machine):
    frame = "partition by customer order by id desc rows between 4 preceding and 1 preceding"
    expected = on_one_machine("--with", f"e=ema(amount) over ({frame})")
    window = Window.partitionBy("customer").orderBy(F.desc("id")).rowsBetween(-4, -1)
    assert rows_of(df.withColumn("e", udfs.ema("amount").over(window))) == expected
    ema = call(udfs.ema, "amount").over(partitionBy="customer", orderBy=desc("id"), rows=(-4, -1))
    assert rows_of(udfs.query(df).withColumn("e", ema).toDF()) == expected


@needs_4_1
def test_a_long_frame_in_the_column_form(df, udfs, on_one_machine):
    window = Window.partitionBy("customer").orderBy("id").rowsBetween(Window.unboundedPreceding, 0)
    expected = on_one_machine(
        "--with", "e=ema(amount) over (partition by customer order by id rows unbounded preceding)"
    )
    result = df.withColumn("e", udfs.ema("amount").over(window))
    assert "collect_list" not in plan_of(result)
    assert rows_of(result) == expected


def test_a_chain_shuffles_only_where_its_keys_change(df, udfs, on_one_machine):
    growing = (Window.unboundedPreceding, 0)
    result = (
        udfs.query(df)
        .withColumn("amount", call(udfs.winsorize, "amount").transform(partitionBy="customer"))
        .withColumn("e", call(udfs.runningEma, "amount").over(partitionBy="customer", orderBy="id", rows=growing))
        .filter(call(udfs.isLarge, "amount"))
        .withColumn("customer", call(udfs.yearMonth, "at"))
        .groupBy("customer")
        .agg(m=call(udfs.median, "e"), month=call(udfs.first, "customer"))
        .toDF()
    )
    assert plan_of(result).count("RepartitionByExpression") == 2
    assert rows_of(result) == on_one_machine(
        *("--with", "amount=winsorize(amount) transform (partition by customer)"),
        *("--with", "e=runningEma(amount) over (partition by customer order by id rows unbounded preceding)"),
        *("--where", "isLarge(amount)", "--with", "customer=yearMonth(at)", "--group-by", "customer"),
        *("--agg", "m=median(e)", "--agg", "month=first(customer)"),
    )


@core
def test_table_udfs(spark, udfs):
    values = {"A": [None, 1.5, 1.7], "B": [0.5, None, 1.1], "C": [4.3, 3.4, None, 2.7]}
    rows = [(key, time, value) for key, series in values.items() for time, value in enumerate(series)]
    readings = spark.createDataFrame(rows[::-1], "key string, time int, value double")
    filled = sorted(udfs.apply(readings.groupBy("key"), "interpolateNearest").collect())
    assert [row.value for row in filled] == [None, 1.5, 1.7, 0.5, 0.5, 1.1, 4.3, 3.4, 3.4, 2.7]

    pairs = spark.sql("SELECT * FROM VALUES (1, .9, .1), (1, .3, .4), (1, .2, .9), (2, .8, .8) AS t(customer, a, b)")
    similarities = dict(udfs.apply(pairs.groupBy("customer"), udfs.cosinePerCustomer).collect())
    assert similarities == pytest.approx({1: 0.4063381906012777, 2: 1}, abs=1e-15)


def test_an_iterator_udf_that_uses_an_npm_package(spark, udfs):
    formulas = spark.sql("SELECT 'm/n*' || id AS formula, map('m', '2', 'n', '4') AS variables FROM range(0, 200, 2)")
    results = udfs.query(formulas).mapBatches(udfs.evaluateBatches).toDF().collect()
    assert sorted(int(row.result) for row in results) == list(range(100))


def test_columns_pass_through_and_empty_input_keeps_its_types(spark, udfs):
    source = spark.sql(
        "SELECT 1.50 AS `a.b`, map(1, array(2)) AS m, TIMESTAMP_NTZ '2024-01-01 00:00:00.000001' AS t, NULL AS nothing"
    )
    total = call(udfs.median, "a.b").over(partitionBy="a.b")
    result = udfs.query(source).withColumn("out", total).toDF()
    assert result.dtypes == [*source.dtypes, ("out", "double")]
    assert result.collect() == [(Decimal("1.50"), {1: [2]}, datetime(2024, 1, 1, microsecond=1), None, 1.5)]
    none = udfs.query(spark.range(4).where("id > 9"))
    assert none.groupBy("id").agg(m=call(udfs.median, "id")).toDF().collect() == []
    assert none.agg(unique=call(udfs.isUnique, "id")).toDF().collect() == [(True,)]


MOVED = {
    "flag": "true",
    "tiny": "-128Y",
    "small": "32767S",
    "whole": "7",
    "long": "9007199254740993L",
    "single": "0.1F",
    "zero": "-0.0D",
    "money": "12345678901234567.89",
    "fine": "CAST(1.234567890123456789 AS DECIMAL(38, 18))",
    "text": "'é😀'",
    "bytes": "X'00FF'",
    "day": "DATE '0001-01-01'",
    "moment": "TIMESTAMP '9999-12-31 09:00:00.123456'",
    "local": "TIMESTAMP_NTZ '1969-12-31 23:59:59.999999'",
    "span": "INTERVAL '1 00:00:00.000001' DAY TO SECOND",
    "hours": "INTERVAL '5' HOUR",
    "nothing": "NULL",
    "items": "array(1.50, NULL)",
    "full": "array(TIMESTAMP '2024-01-01 00:00:00.000001')",
    "lookup": "map(DATE '2024-01-01', array(1Y))",
    "record": "named_struct('a', 1.50, 'b', INTERVAL '5' HOUR, 'c', TIMESTAMP '2024-01-01 00:00:00')",
}
if VERSION >= (4, 0):
    MOVED |= {"collated": "'a' COLLATE UTF8_LCASE", "variant": """parse_json('{"a": 1.50}')"""}


def described(result, names):
    """Spark's own text of a value has all of its digits."""
    types = {field.name: field.dataType.simpleString() for field in result.schema}
    # As bytes, since the text of a binary value need not be UTF-8.
    rows = result.select(*(F.col(name).cast("string").cast("binary") for name in names)).collect()
    texts = [tuple(None if cell is None else cell.decode(errors="surrogateescape") for cell in row) for row in rows]
    return [types[name] for name in names], sorted(texts, key=repr)


def test_moved_values_keep_their_types_and_digits(spark, udfs):
    cells = [f"IF(id < 2, {value}, NULL) AS {name}" for name, value in MOVED.items()]
    source = spark.range(3, numPartitions=1).selectExpr("id", *cells)
    new = [f"new_{name}" for name in MOVED]

    def with_each(make):
        query = udfs.query(source)
        for name in MOVED:
            query = query.withColumn(f"new_{name}", make(name))
        return described(query.toDF(), new)

    def aggregated(udf):
        return described(udfs.query(source).agg(**{f"new_{name}": call(udf, name) for name in MOVED}).toDF(), new)

    expected = described(source, MOVED)
    one = described(source.where("id = 0"), MOVED)
    assert with_each(lambda name: call(udfs.same, name)) == expected
    assert with_each(lambda name: call(udfs.lag, name).transform(orderBy="id")) == expected
    assert with_each(lambda name: call(udfs.lead, name).transform(orderBy=desc("id"))) == expected
    assert aggregated(udfs.first) == aggregated(udfs.last) == one
    lists = source.agg(*(F.collect_list(name).alias(name) for name in MOVED))
    assert aggregated(udfs.collectList) == described(lists, MOVED)
    assert described(udfs.apply(source.groupBy("id"), udfs.spread), MOVED) == expected
    keys = [name for name in ("tiny", "money", "collated", "day", "moment", "local", "hours") if name in MOVED]
    assert described(udfs.apply(source.groupBy(*keys), udfs.keyed), keys) == described(source.where("id > 0"), keys)


def test_exact_ways_in_and_out(spark, udfs):
    source = spark.sql(
        "SELECT 1.50 AS price, TIMESTAMP '2024-01-01 09:00:00.123456' AS at, 9223372036854775807L AS long,"
        " TIMESTAMP_NTZ '2024-01-01 09:00:00.123456' AS local, 12345678901234567890123 AS wide"
    )
    calls = {
        "tip": (udfs.tip, "price"),
        "digits": (udfs.digits, "wide"),
        "us": (udfs.microsLater, "at", 10**9),
        "ns": (udfs.nanosLater, "at", 1000),
        "ntz": (udfs.localLater, "local", 1000),
        "next": (udfs.successor, "long"),
    }
    times = ["2024-01-01 09:00:01.123456", "2024-01-01 09:00:00.123457", "2024-01-01 09:00:00.123457"]
    expected = (
        ["decimal(10,2)", "string", "timestamp", "timestamp", "timestamp_ntz", "decimal(20,0)"],
        [("0.23", "12345678901234567890123", *times, "9223372036854775808")],
    )
    assert described(source.withColumns({name: udf(*args) for name, (udf, *args) in calls.items()}), calls) == expected
    query = udfs.query(source)
    for name, parts in calls.items():
        query = query.withColumn(name, call(*parts))
    assert described(query.toDF(), calls) == expected
    with pytest.raises(PythonException, match="The result of nanosLater does not fit Spark's timestamp"):
        source.select(udfs.nanosLater("at", 1)).collect()


def test_exact_aggregates(spark, udfs):
    source = spark.sql(
        "SELECT * FROM VALUES (5000000000000001, 12345678901234567.89), (5000000000000002, 0.02) AS t(long, money)"
    )
    calls = {
        "total": call(udfs.exactSum, "long"),
        "paid": call(udfs.exactSum, "money"),
        "most": call(udfs.exactMax, "long"),
        "least": call(udfs.exactMin, "money"),
    }
    assert described(udfs.query(source).agg(**calls).toDF(), calls) == (
        ["bigint", "decimal(38,2)", "bigint", "decimal(19,2)"],
        [("10000000000000003", "12345678901234567.91", "5000000000000002", "0.02")],
    )


@needs_4_1
def test_constants_of_a_group_are_read_as_cells_are(spark, udfs):
    udfs.register("u_")
    query = """SELECT u_since(t, TIMESTAMP_NTZ '2024-01-01 00:00:00'), u_labelled(1, 1.50)
        FROM VALUES (TIMESTAMP_NTZ '2024-01-01 00:00:01') AS v(t)"""
    assert spark.sql(query).collect() == [(1000, "1 1.50")]


def test_the_driver_is_told_of_lost_digits_once_for_each_column(spark, df, caplog, is_connect):
    if is_connect:
        pytest.skip("Spark Connect has no accumulators")
    udfs = load(spark, UDF_FILE)
    df.select(udfs.digits("at"), udfs.riskBand("amount")).collect()
    assert [record for record in caplog.records if record.name == "udfc_spark"] == []
    df.select(udfs.nextDay("at")).collect()
    udfs.query(df.withColumnRenamed("at", "time")).withColumn("next", call(udfs.nextDay, "time")).toDF().collect()
    way = "To keep every digit, take a timestamp as a bigint of epoch nanoseconds"
    assert [record.message for record in caplog.records if record.name == "udfc_spark"] == [
        f'Values of the column "{name}" lost digits, being rounded for nextDay. {way}' for name in ("at", "time")
    ]


def test_executors_log_lost_digits_for_spark_connect(spark, df, udfs, is_connect):
    if not is_connect:
        pytest.skip("the driver is told")
    df.withColumnRenamed("at", "when").coalesce(1).select(udfs.nextDay("when")).collect()
    warning = 'udfc_spark: Values of the column "when" lost digits'
    logs = Path(pyspark.__file__).parent.glob(f"work/{spark.conf.get('spark.app.id')}/*/stderr")
    assert any(warning in log.read_text() for log in logs)


def test_mistakes_are_found_on_the_driver(df, udfs):
    with pytest.raises(AttributeError, match="Did you mean riskBand"):
        udfs.riskband("amount")
    with pytest.raises(QueryError, match='Did you mean "amount"'):
        udfs.query(df).withColumn("band", call(udfs.riskBand, "amuont")).toDF()
    with pytest.raises(QueryError, match=r"use it in udfs\.query"):
        udfs.first("amount")
    with pytest.raises(QueryError, match="The column 'months' is interval month"):
        udfs.query(df.selectExpr("INTERVAL '1' MONTH AS months")).select("months").toDF()
    with pytest.raises(QueryError, match="plain columns"):
        udfs.apply(df.groupBy((F.col("id") % 2).alias("id")), "winsorizeRows")


def test_failures_fail_the_task_with_their_cause(spark, udfs, tmp_path):
    rows = spark.range(28, 31, numPartitions=1)
    with pytest.raises(PythonException, match=r"checked failed on \(30\): too big"):
        rows.select(udfs.checked("id")).collect()
    with pytest.raises(PythonException, match=r"checked failed on \(30\): too big"):
        udfs.query(rows).filter(call(udfs.isLarge, call(udfs.checked, "id"))).toDF().collect()
    with pytest.raises(PythonException, match="Node process that runs the UDFs was killed by signal 9"):
        rows.select(udfs.die("id")).collect()
    with pytest.raises(PythonException, match="Node could not be started"):
        rows.select(load(spark, UDF_FILE, node=str(tmp_path / "node")).checked("id")).collect()
    assert rows.select(load(spark, UDF_FILE, onError="null").checked("id")).collect() == [(28,), (29,), (None,)]


def test_each_worker_keeps_one_node_process_until_spark_stops(spark, udfs, running):
    """Comes last, since it stops the session."""

    def name(ids):
        import os

        import udfc_spark

        assert ".zip" in udfc_spark.__file__, "an executor would need the package installed"
        names = pa.array([f"{os.getppid()} {os.getpid()}"] * len(ids))
        return names if isinstance(ids, pa.Array) else names.to_pandas()

    # Of the kind that Spark runs in the same worker as ours.
    worker = (F.arrow_udf if HAS_ARROW_UDFS else F.pandas_udf)(name, "string")

    pairs = set(spark.range(4000, numPartitions=16).select(worker("id"), udfs.pid("id")).collect())
    workers, nodes = {worker for worker, _ in pairs}, {int(pid) for _, pid in pairs}
    assert len({worker.split()[0] for worker in workers}) == 2, "both executors ran tasks"
    assert len(pairs) == len(workers) == len(nodes) < 16
    running.close()
    assert have_ended(nodes)
