"""Python and Node, with no JVM."""

import math
import shutil
import subprocess
import sys
import time
from contextlib import closing
from datetime import date, datetime, timezone
from decimal import Decimal

import pyarrow as pa
import pytest
from support import UDF_FILE, have_ended

from udfc_spark import CompileError, QueryError, UdfcError
from udfc_spark._bundle import Bundle
from udfc_spark._node import NodeProcess
from udfc_spark._plan import literal_json


@pytest.fixture(scope="module")
def bundle():
    return Bundle(UDF_FILE)


@pytest.fixture
def node(bundle):
    with closing(NodeProcess("node", str(bundle.path))) as process:
        yield process


def request(name, *args, on_error="throw"):
    value = {"udf": {"name": name}, "args": args or ["x"]}
    return {"kind": "run", "steps": [{"kind": "withColumn", "name": "out", "value": value}], "onError": on_error}


def batch(*values):
    return pa.RecordBatch.from_pydict({"x": values})


def run(node, asked, *batches):
    return [cell for table in node.exchange(asked, batches) for cell in table["out"].to_pylist()]


def test_batches_larger_than_a_pipe_stream_through_one_at_a_time(node):
    sent = []

    def batches():
        for start in range(0, 300_000, 100_000):
            sent.append(start)
            yield batch(*range(start, start + 100_000))

    for count, table in enumerate(node.exchange(request("addThree"), batches()), 1):
        assert len(sent) == count
        assert table["out"].to_pylist() == list(range(sent[-1] + 3, sent[-1] + 100_003))
    assert len(sent) == 3


def test_the_bundle_needs_nothing_but_node(bundle, tmp_path):
    alone = shutil.copy(bundle.path, tmp_path)
    variables = pa.array([[("a", "4")]], pa.map_(pa.string(), pa.string()))
    assert f"{UDF_FILE.parents[2]}/node_modules" not in bundle.path.read_text()
    with closing(NodeProcess("node", alone)) as node:
        rows = pa.RecordBatch.from_pydict({"x": ["a*2"], "v": variables})
        assert run(node, request("evaluateWithMap", "x", "v"), rows) == ["8"]


def test_constants_keep_their_values(node):
    values = [2**60 + 1, -math.inf, math.nan, "é\n", None, b"\x01\xff", [1, [2]]]
    asked = request("shown", *({"literal": literal_json(value)} for value in values))
    assert run(node, asked, batch(0)) == [
        "bigint 1152921504606846977|number -Infinity|number NaN|string é\n|object null|object 1,255|object 1,2"
    ]
    assert run(node, request("yearMonth", {"literal": literal_json(date(2024, 2, 1))}), batch(0)) == ["2024-02"]


@pytest.fixture
def in_tokyo():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("name", "constant", "expected", "is_rounded"),
    [
        ("nextDay", datetime(2024, 1, 1, 9), datetime(2024, 1, 2, tzinfo=timezone.utc), False),
        ("nextDay", datetime(1969, 12, 31, 0, 0, 0, 1, timezone.utc), datetime(1970, 1, 1, tzinfo=timezone.utc), True),
        ("digits", datetime(1970, 1, 1, 9, 0, 1, 123456), "1123456000", False),
        ("digits", Decimal("1.2E+30"), "12" + "0" * 29, False),
        ("text", Decimal("1.50"), "1.50", False),
        ("checked", Decimal("0.1"), 0.1, False),
        ("checked", Decimal("1.234567890123456789"), 1.2345678901234568, True),
    ],
)
def test_a_constant_is_local_time_and_exact_or_warned_of(node, in_tokyo, name, constant, expected, is_rounded):
    assert run(node, request(name, {"literal": literal_json(constant)}), batch(0)) == [expected]
    assert [f"lost digits, being rounded for {name}" in warning for warning in node.reply] == [True] * is_rounded


def test_logs_go_to_stderr(bundle, capfd):
    with closing(NodeProcess("node", str(bundle.path))) as node:
        assert run(node, request("noisy"), batch(1, 2)) == [1, 2]
    out, err = capfd.readouterr()
    assert out == ""
    assert "seen 2" in err


def test_a_failure_names_the_udf_and_leaves_the_process_usable(node):
    with pytest.raises(UdfcError, match=r"checked failed on \(40\): too big"):
        run(node, request("checked"), batch(1), batch(40), batch(2))
    with pytest.raises(QueryError, match="can't feed the parameter"):
        run(node, request("checked"), batch("text"))
    assert run(node, request("checked", on_error="null"), batch(1, 40, 2)) == [1, None, 2]


@pytest.mark.parametrize("is_idle", [False, True])
def test_a_killed_process_is_an_error(node, is_idle):
    if is_idle:
        node._process.kill()
        node._process.wait()
    with pytest.raises(UdfcError, match="killed by signal 9"):
        run(node, request("die"), batch(1))
    assert not node.is_ready


def test_an_exchange_that_is_given_up_ends_the_process(node):
    results = node.exchange(request("pid"), [batch(1), batch(2)])
    pid = int(next(results)["out"][0].as_py())
    results.close()
    assert have_ended([pid])


def test_node_ends_with_python_even_in_an_endless_loop(bundle):
    script = f"""
import pyarrow as pa
from udfc_spark._node import NodeProcess
list(NodeProcess("node", {str(bundle.path)!r}).exchange({request("spin")!r}, [pa.record_batch([[1]], ["x"])]))"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as python:
        pid = next(line for line in python.stderr if line.startswith("spinning")).split()[1]
        python.kill()
    assert have_ended([pid])


def test_a_missing_node(bundle, tmp_path):
    with pytest.raises(UdfcError, match=r"Node could not be started.*Install Node 20"):
        NodeProcess(str(tmp_path / "node"), str(bundle.path))


def test_a_file_that_does_not_compile_or_load(tmp_path):
    file = tmp_path / "bad.udf.ts"
    file.write_text("/** @returnType int */\nexport const f = (text: string) => text;")
    with pytest.raises(CompileError, match=r"bad\.udf\.ts:2"):
        Bundle(file)
    file.write_text("export const f = (x: number) => x;\nthrow new Error('no licence');")
    with pytest.raises(UdfcError, match="failed as it was loaded: no licence"):
        Bundle(file).ask({"kind": "describe", "udf": None})


def test_udfc_is_looked_for_in_the_project(tmp_path, monkeypatch):
    file = tmp_path / "src" / "one.udf.ts"
    file.parent.mkdir()
    file.write_text("export const f = (x: number) => x;")
    tools = {name: shutil.which(name) for name in ("udfc", "node")}
    (tmp_path / "node").symlink_to(tools["node"])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(CompileError, match="udfc is neither"):
        Bundle(file)
    (tmp_path / "node_modules/.bin").mkdir(parents=True)
    (tmp_path / "node_modules/.bin/udfc").symlink_to(tools["udfc"])
    assert Bundle(file).ask({"kind": "describe", "udf": None})[0].types == [pa.float64()]
