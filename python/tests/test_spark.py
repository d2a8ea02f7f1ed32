import os
import shutil
import sys
from datetime import UTC, date, datetime

import pyspark
import pytest
from pyspark.sql import SparkSession

import rexact

pytestmark = pytest.mark.skipif(
    not shutil.which("java") and not os.environ.get("CI"), reason="Spark needs Java 17"
)


@pytest.fixture
def spark(monkeypatch, tmp_path):
    """Two executors, each a process of its own, with everything bound to loopback."""
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    monkeypatch.setenv("SPARK_HOME", os.path.dirname(pyspark.__file__))
    monkeypatch.setenv("SPARK_SCALA_VERSION", "2.13")
    monkeypatch.setenv("PYSPARK_PYTHON", sys.executable)
    monkeypatch.chdir(tmp_path)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.cores.max": "2",
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    yield session
    session.stop()


def test_two_executors_give_the_rows_of_the_command(spark, command, records, typed_pattern, typed_lines):
    lines = [*typed_lines, "no match", None]
    frame = spark.createDataFrame([*enumerate(lines, 1)], "_line long, value string").repartition(4)
    result = rexact.spark.extract(frame, "value", rexact.compile(typed_pattern, lists=True), keep=["_line"])
    kinds = dict(result.dtypes)
    assert [kinds[name] for name in ("method", "small", "status", "big", "port")] == [
        "string",
        "smallint",
        "int",
        "decimal(20,0)",
        "array<int>",
    ]
    rows = sorted((row.asDict() for row in result.collect()), key=lambda row: row["_line"])
    assert rows[:-2] == records(typed_pattern, "--lists", "-n", input="\n".join(typed_lines))
    assert all(value is None for row in rows[-2:] for name, value in row.items() if name != "_line")

    stray = spark.createDataFrame([(b"Zo\xc3\xab caf\xe9",), (b"fine",)], "raw binary")
    stray = rexact.spark.extract(stray.select(stray.raw.cast("string")), "raw", "(?<text>.*)")
    assert sorted(row.text for row in stray.collect()) == ["Zoë café", "fine"]

    shapes = r"%{HTTPDATE:at.zoned} (?<at.local>\d{4}-\d\d-\d\d \d\d:\d\d) (?<day>\d{4}/\d\d/\d\d) %{LOGFMT}"
    line = "20/Dec/2026:10:14:02 +0100 2026-12-20 23:59 2026/02/28 a=1 b"
    command("extract", shapes, "--times", "--nest", "-o", "shapes.parquet", input=line)
    pattern = rexact.compile(shapes, times=True, nest=True)
    at = {"zoned": datetime(2026, 12, 20, 9, 14, 2, tzinfo=UTC).astimezone().replace(tzinfo=None)}
    at["local"] = datetime(2026, 12, 20, 23, 59)
    for frame in (
        spark.read.parquet("shapes.parquet"),
        rexact.spark.extract(spark.createDataFrame([(line,)], "value string"), "value", pattern),
    ):
        expected = {"at": at, "day": date(2026, 2, 28), "fields": {"a": "1", "b": None}}
        assert frame.first().asDict(recursive=True) == expected

    documents = spark.createDataFrame([("<a><b>1</b> <b>2</b></a>",), ("<a><c/></a>",)], "xml string")
    pattern = rexact.compile("<a>(?<items><b>%{U8:n}</b>)*</a>", xml=True)
    rows = rexact.spark.extract(documents, "xml", pattern).collect()
    assert [row.asDict(recursive=True) for row in rows] == [{"items": [{"n": 1}, {"n": 2}]}, {"items": None}]

    def executor(_):
        pyspark.BarrierTaskContext.get().barrier()
        yield os.getppid()

    assert (
        len(set(spark.sparkContext.parallelize([0, 1], 2).barrier().mapPartitions(executor).collect())) == 2
    )
