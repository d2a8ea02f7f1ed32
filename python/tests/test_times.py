"""Times and nested records, as other programs read them."""

import csv
import os
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rexact

ROOT = Path(__file__).parents[2]
LOGHUB = Path(os.environ.get("REXACT_DATA", ROOT / "../shared/data")) / "loghub"
# The pattern, the kind if `--times` cannot know it, and the published fields with their format.
LOGS = {
    "Android": (r"^(?<t>\d\d-\d\d \S+)", "timestamp:%m-%d %H:%M:%S%.f", "Date Time", "%m-%d %H:%M:%S.%f"),
    "Apache": (r"^\[%{HTTPDERROR_DATE:t}\]", None, "Time", "%a %b %d %H:%M:%S %Y"),
    "BGL": (r" (?<t>\d{4}-\d\d-\d\d-\d\d\.\d\d\.\d\d\.\d{6}) ", None, "Time", "%Y-%m-%d-%H.%M.%S.%f"),
    "HDFS": (r"^(?<t>\d{6} \d{6})", "timestamp:%y%m%d %H%M%S", "Date Time", "%y%m%d %H%M%S"),
    "Hadoop": ("^%{TIMESTAMP_ISO8601:t}", None, "Date Time", "%Y-%m-%d %H:%M:%S,%f"),
    "Linux": ("^%{SYSLOGTIMESTAMP:t}", None, "Month Date Time", "%b %d %H:%M:%S"),
    "OpenSSH": (r"^(?<t>\w{3} +\d+ \d+:\d+:\d+)", None, "Date Day Time", "%b %d %H:%M:%S"),
    "Proxifier": (r"^\[(?<t>.*?)\]", "timestamp:%m.%d %H:%M:%S", "Time", "%m.%d %H:%M:%S"),
    "Thunderbird": ("%{SYSLOGTIMESTAMP:t}", None, "Month Day Time", "%b %d %H:%M:%S"),
    "Windows": (r"^(?<t>\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)", None, "Date Time", "%Y-%m-%d %H:%M:%S"),
}


@pytest.mark.skipif(not LOGHUB.exists(), reason="the Loghub logs are not under REXACT_DATA")
@pytest.mark.parametrize("name", LOGS)
def test_real_logs_give_the_times_of_strptime(command, tmp_path, name):
    pattern, kind, fields, format = LOGS[name]
    asked = ["--type", f"t={kind}"] if kind else ["--times"]
    log, out = LOGHUB / f"{name}_2k.log", tmp_path / "out.parquet"
    command("extract", pattern, *asked, "--until=2016-12-31", log, "-o", out)
    year = "" if "%y" in format.lower() else "2016 "
    with open(f"{log}_structured.csv", newline="") as published:
        texts = [year + " ".join(row[field] for field in fields.split()) for row in csv.DictReader(published)]
    expected = [datetime.strptime(text, "%Y " * bool(year) + format) for text in texts]
    assert pq.read_table(out)["t"].to_pylist() == expected


def test_an_access_log_is_grouped_by_hour_with_no_cast(command, tmp_path):
    pattern = r'^%{IP:[source][ip]} .*?\[%{HTTPDATE:time}\] ".*?" (?<http.status>[1-5]\d\d) %{U32:http.bytes}'
    log, out = ROOT / "examples/nginx.log", tmp_path / "out.parquet"
    command("extract", pattern, "--times", "--nest", log, "-o", out)
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    query = (
        f"select time_bucket(interval 1 hour, time), sum(http.bytes), min(source.ip) from '{out}' group by 1"
    )
    assert [tuple(row.values()) for row in pa.table(connection.sql(query + " order by 1")).to_pylist()] == [
        (datetime(2026, 12, 20, 8, tzinfo=UTC), 765, "203.0.113.9"),
        (datetime(2026, 12, 20, 9, tzinfo=UTC), 48301, "198.51.100.23"),
    ]
    rows = pq.read_table(out).to_pylist()
    assert rows[0] == {
        "source": {"ip": "203.0.113.9"},
        "time": datetime(2026, 12, 20, 8, 58, 41, tzinfo=UTC),
        "http": {"status": 200, "bytes": 612},
    }
    assert pl.read_parquet(out).to_dicts() == rows
    compiled = rexact.compile(pattern, times=True, nest=True)
    assert pa.table(compiled.read(log)).to_pylist() == rows
    assert pl.DataFrame(compiled.extract(pl.Series(log.read_text().splitlines()))).to_dicts() == rows


def test_the_recipe_for_duckdb_runs(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("extract", "--times", "%{NGINX_ACCESS}", ROOT / "examples/nginx.log", "-o", "hits.parquet")
    query = (ROOT / "docs/recipes.md").read_text().split("```sql")[1].split("```")[0]
    assert sorted(pa.table(duckdb.sql(query))["sum(bytes)"].to_pylist()) == [612, 48301]


def test_read_unwraps_and_each_option_has_its_name():
    pod = pa.table(rexact.compile(r"\] (?<text>.*)").read(ROOT / "examples/pod.log", unwrap="cri"))
    assert pod["text"].to_pylist() == ["Listening on 8080", "No price for item 77"]
    assert pod["_time"].type == pa.timestamp("ns", "UTC")
    options = {"null": "-", "thousands": ".", "decimal": ",", "until": "2030-01-01", "timezone": "+01:00"}
    pattern = rexact.compile(r"%{SYSLOGTIMESTAMP:t} (?<n>\S+)", times=True, types={"n": "f64"}, **options)
    rows = pa.table(pattern.extract(pa.array(["Dec 31 12:00:00 1.024,5", "Jan  1 12:00:00 -"]))).to_pylist()
    assert rows == [
        {"t": datetime(2029, 12, 31, 11, tzinfo=UTC), "n": 1024.5},
        {"t": datetime(2030, 1, 1, 11, tzinfo=UTC), "n": None},
    ]
