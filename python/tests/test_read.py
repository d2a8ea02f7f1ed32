import gzip
import os
import signal
import subprocess
import sys

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rexact


@pytest.fixture
def log(tmp_path, typed_lines):
    path = tmp_path / "app.log.gz"
    path.write_bytes(gzip.compress("\n".join(typed_lines * 10).encode()))
    return path


def test_every_consumer_gets_the_records_of_the_command(log, typed_pattern, records):
    expected = records(typed_pattern, log, log)
    stream = rexact.compile(typed_pattern).read([log, str(log)])
    assert pa.table(stream).to_pylist() == expected
    assert pl.DataFrame(stream).to_dicts() == expected
    assert pl.scan_arrow_c_stream(stream).collect().to_dicts() == expected
    assert duckdb.sql("from stream").fetchall() == [tuple(record.values()) for record in expected]


def test_options_and_warnings(tmp_path):
    path = tmp_path / "log"
    path.write_bytes("E é\n more\nW x\n".encode("utf-16le"))
    stream = rexact.compile("E (?<what>.*)").read(path, "[EW] ", "utf-16le", line_number=True)
    with pytest.warns(rexact.ReadWarning, match="1 of 2 records did not match"):
        assert pa.table(stream).to_pylist() == [{"_line": 1, "what": "é\n more"}]
    path.write_bytes(b"\xe9\n")
    with pytest.warns(rexact.DecodeWarning, match="`encoding` names"):
        assert pa.table(rexact.compile(".").read(path))["0"].to_pylist() == ["é"]


def test_faults_are_raised(log, tmp_path):
    pattern = rexact.compile("GET")
    with pytest.raises(FileNotFoundError):
        pattern.read([log, tmp_path / "missing"])
    with pytest.raises(ValueError, match="klingon"):
        pattern.read(log, encoding="klingon")
    with pytest.raises(rexact.PatternError):
        pattern.read(log, record_start="(")
    with pytest.raises(OSError, match="app.log.gz:2: `strict` stops here"):
        pa.table(pattern.read(log, strict=True))
    log.write_bytes(log.read_bytes()[:-100])
    with pytest.raises(OSError, match="cut short"):
        pa.table(pattern.read(log))


@pytest.mark.parametrize(
    "consume",
    [
        "import pyarrow; pyarrow.table(stream)",
        "import polars; polars.DataFrame(stream)",
        "import polars; polars.scan_arrow_c_stream(stream).collect()",
        # A DuckDB worker thread skips empty batches without a look at Ctrl-C, and waits on an idle pipe.
        "import duckdb; duckdb.sql('set threads=1'); duckdb.sql('select count(*) from stream').fetchall()",
    ],
)
def test_ctrl_c_stops_a_stream_that_never_ends(tmp_path, consume):
    os.mkfifo(tmp_path / "pipe")
    program = f"import rexact; stream = rexact.compile('(?<a>a)').read('pipe'); {consume}"
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, stderr=subprocess.PIPE) as child:
        try:
            # This returns once the stream is being read.
            with open(tmp_path / "pipe", "w") as pipe:
                print("a", file=pipe, flush=True)
                child.send_signal(signal.SIGINT)
                assert b"KeyboardInterrupt" in child.communicate(timeout=20)[1]
        finally:
            child.kill()


def test_a_lazy_frame_knows_the_fields_before_it_runs(typed_pattern, typed_lines):
    pattern, lines = rexact.compile(typed_pattern), pl.Series("line", [*typed_lines, None, "nonsense"])
    expected = pl.DataFrame(pattern.extract(lines))
    query = pl.LazyFrame(lines).select(rexact.polars.extract(pl.col("line"), pattern)).unnest("line")
    assert query.collect_schema() == expected.schema
    for engine in ("in-memory", "streaming"):
        assert query.collect(engine=engine).equals(expected)
    assert query.filter(pl.col("status") == 404).collect().height == 10


@pytest.mark.parametrize("codec", ["snappy", "zstd", "none"])
def test_other_readers_take_several_row_groups_and_can_skip_them(tmp_path, command, codec):
    rows = [(f"{n:08}", None if n % 3 else f"k{n % 1000}", "x" * 60) for n in range(300_000)]
    (tmp_path / "log").write_text("".join(f"{id} {key or ''} {rest}\n" for id, key, rest in rows))
    files = [tmp_path / f"{threads}.parquet" for threads in (1, 2)]
    for threads, file in enumerate(files, 1):
        command(
            "extract",
            r"(?<id>\d+) (?<key>\w+)? (?<rest>.*)",
            tmp_path / "log",
            "-o",
            file,
            "-j",
            threads,
            "--compression",
            codec,
        )
    assert files[0].read_bytes() == files[1].read_bytes()
    assert pl.read_parquet(file).rows() == duckdb.read_parquet(str(file)).fetchall() == rows
    assert pq.read_table(file, filters=[("id", "=", "00299997")])["key"].to_pylist() == ["k997"]
    first, last = (pq.read_metadata(file).row_group(index).column(0) for index in (0, 1))
    assert first.statistics.max < last.statistics.min < last.statistics.max == "00299999"
    assert first.compression == {"none": "UNCOMPRESSED"}.get(codec, codec.upper())
