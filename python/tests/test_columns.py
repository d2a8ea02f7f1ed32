import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import rexact

PATTERN = rexact.compile(r"(?<key>\w+)=(?<n>[1-9]\d?)(?: (?<unit>ms|s))?")
VALUES = ["skipped", "a=1", None, "no match", "a_key_longer_than_a_view=22 ms", ""]
NOTHING = {"key": None, "n": None, "unit": None}
ROWS = [
    {"key": "a", "n": 1, "unit": None},
    NOTHING,
    NOTHING,
    {"key": "a_key_longer_than_a_view", "n": 22, "unit": "ms"},
    NOTHING,
]


def rows(column, pattern=PATTERN, **options):
    table = pa.table(pattern.extract(column, **options))
    table.validate(full=True)
    assert table.schema == pattern.schema()
    return table.to_pylist()


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.string_view()])
def test_any_string_column_sliced_or_chunked(kind):
    array = pa.array(VALUES, kind)
    assert rows(array[1:]) == ROWS
    assert rows(pa.chunked_array([array[1:3], array[:0], array[3:]])) == ROWS
    assert rows(pa.chunked_array([], kind)) == []


def test_polars_and_pandas():
    assert pl.DataFrame(PATTERN.extract(pl.Series(VALUES)[1:])).to_dicts() == ROWS
    assert rows(pd.Series(VALUES)[1:]) == ROWS
    assert rows(pa.array([None, None])) == [NOTHING] * 2


def test_threads_keep_the_order():
    found = rows(pa.array(f"k{n}=1" for n in range(100_000)), threads=3)
    assert [row["key"] for row in found] == [f"k{n}" for n in range(100_000)]


def test_the_rows_are_the_commands(records, typed_pattern, typed_lines):
    expected = records(typed_pattern, "--lists", input="\n".join(typed_lines))
    assert rows(pa.array(typed_lines), rexact.compile(typed_pattern, lists=True)) == expected


def test_the_schema_covers_newlines_and_the_context_is_enforced():
    assert rows(pa.array(["\n"]), rexact.compile(r"(?<n>[1-9\n])")) == [{"n": "\n"}]
    assert rows(pa.array(["7", "77"]), rexact.compile(r"(?<n>\d+)", context=".")) == [{"n": 7}, {"n": None}]


def test_a_value_that_does_not_fit_is_null_with_a_warning():
    with pytest.warns(rexact.MisfitWarning, match='row 1, field `n` is "300"'):
        found = rows(pa.array(["007", "300"]), rexact.compile(r"(?<n>\d+)", types={"n": "u8"}))
    assert found == [{"n": 7}, {"n": None}]


def test_what_is_no_string_column_is_refused():
    for column, cause in ((["a"], "not list"), (pa.array([1]), "Int64"), (pa.table({"a": ["a"]}), "table")):
        with pytest.raises(TypeError, match=cause):
            PATTERN.extract(column)
    with pytest.raises(ValueError, match="row 0 is not valid UTF-8"):
        PATTERN.extract(pa.array([b"\xff"]).view(pa.string()))


def test_a_bad_byte_is_found_at_any_place_in_a_row():
    pattern = rexact.compile("(?<all>.*)")
    for length in (1, 15, 16, 17, 40):
        for place in range(length):
            row = pa.array([b"a" * place + b"\xff" + b"a" * (length - place - 1)])
            with pytest.raises(ValueError, match="not valid UTF-8"):
                pattern.extract(pa.Array.from_buffers(pa.string(), 1, row.buffers()))
