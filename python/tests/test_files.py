"""Other programs read the command's files with the values of its JSON lines."""

import json
import re

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest


@pytest.mark.parametrize("flags", [[], ["--lists", "-n", "-H"], ["--spans", "--lists"], ["--text"]])
def test_parquet_and_arrow_hold_the_values_of_the_json_lines(
    command, records, tmp_path, typed_pattern, typed_lines, flags
):
    log = tmp_path / "log"
    log.write_text("\n".join(typed_lines), encoding="utf-8")
    arguments = [typed_pattern, log, log, *flags]
    expected = records(*arguments)
    assert len(expected) == 2 * len(typed_lines)
    for name in ("out.parquet", "out.arrow"):
        command("extract", *arguments, "-o", tmp_path / name)
    arrow = pa.ipc.open_file(tmp_path / "out.arrow").read_all()
    assert arrow.to_pylist() == expected
    assert pq.read_table(tmp_path / "out.parquet").to_pylist() == expected
    result = duckdb.read_parquet(str(tmp_path / "out.parquet"))
    assert [dict(zip(result.columns, row, strict=True)) for row in result.fetchall()] == expected
    schema = command("infer", typed_pattern, "--schema", "arrow", *flags)
    assert schema.splitlines() == re.findall(r"(?m)^\S.*", arrow.schema.to_string())
    for language in ("sql", "sql-arrays"):
        database = duckdb.connect()
        database.execute(command("infer", typed_pattern, "--schema", language, *flags))
        database.execute("INSERT INTO records SELECT * FROM read_parquet(?)", [str(tmp_path / "out.parquet")])
    assert [list(row) for row in database.table("records").fetchall()] == [
        [*row.values()] for row in expected
    ]


def test_the_csv_loads_into_the_table_of_the_sql_schema(command, tmp_path):
    arguments = ["--lists", r"(?<id>\d) (?<ID>\w)(?: (?<item>[^ ]*))*"]
    command("extract", *arguments, "-o", tmp_path / "out.csv", input='1 a x,"y \t\\ NULL\n2 b\n')
    database = duckdb.connect()
    database.execute(command("infer", "--schema", "sql", *arguments))
    database.execute(f"COPY records FROM '{tmp_path / 'out.csv'}' (HEADER)")
    rows = [(*row[:2], json.loads(row[2])) for row in database.table("records").fetchall()]
    assert rows == [(1, "a", ['x,"y', "\t\\", "NULL"]), (2, "b", [])]


def test_a_file_without_rows_still_has_the_schema(command, tmp_path):
    with pytest.raises(AssertionError, match="did not match"):
        command("extract", "(?<n>[1-9])", "-o", tmp_path / "out.parquet", input="x")
    assert pq.read_table(tmp_path / "out.parquet").schema == pa.schema([pa.field("n", pa.uint8(), False)])


def test_the_pattern_of_a_type_is_one_that_python_reads(command):
    source = r"(?i)^(\p{Greek}[\]\\^-]\s\x{200B}?)([^a-z]{2,}|\$)"
    for field in json.loads(command("infer", "--json", source))["fields"]:
        assert field["examples"] and all(
            re.fullmatch(field["regex"], one["value"]) for one in field["examples"]
        )
