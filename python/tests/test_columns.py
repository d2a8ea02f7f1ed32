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


def test_a_dictionary_column_is_read():
    for keys in (pa.int8(), pa.uint32()):
        assert rows(pa.array(VALUES).dictionary_encode().cast(pa.dictionary(keys, pa.string()))[1:]) == ROWS
    assert rows(pd.Series(VALUES, dtype="category")[1:]) == ROWS
    assert rows(pl.Series(VALUES, dtype=pl.Categorical)[1:]) == ROWS
    assert rows(pa.array(VALUES).dictionary_encode(null_encoding="encode")[1:]) == ROWS
    own = pa.table(PATTERN.extract(pa.array(VALUES)))["unit"]
    assert rows(own, rexact.compile("(?<x>m)")) == [{"x": "m" if n == 4 else None} for n in range(6)]


def test_a_column_with_no_strings_is_read():
    empty_dictionary = pa.array([None], pa.string()).dictionary_encode()
    for column in (pl.Series([None]), pd.Series([None]), empty_dictionary):
        assert rows(column) == [NOTHING]
    assert rows(pl.Series([])) == rows(pd.Series([])) == []


@pytest.mark.parametrize("used", ["schema", "array", "both", "stream"])
def test_capsules_that_were_used_are_an_error(used):
    def offering(method, capsules):
        return type("Column", (), {method: lambda self, requested_schema=None: capsules})()

    if used == "stream":
        column = offering("__arrow_c_stream__", pa.chunked_array([["a=1"]]).__arrow_c_stream__())
        pa.chunked_array(column)
    else:
        spent, fresh = (pa.array(["a=1"]).__arrow_c_array__() for _ in range(2))
        pa.array(offering("__arrow_c_array__", spent))
        pair = {"schema": (spent[0], fresh[1]), "array": (fresh[0], spent[1]), "both": spent}[used]
        column = offering("__arrow_c_array__", pair)
    with pytest.raises(ValueError, match="has been used"):
        PATTERN.extract(column)


def test_a_bad_byte_at_any_place_is_read_as_the_command_reads_it():
    values = [
        b"a" * place + b"\xff" + b"a" * (length - place - 1)
        for length in (1, 15, 16, 17, 40)
        for place in range(length)
    ]
    column = pa.array([b"fine", *values, b"Zo\xc3\xab caf\xe9"]).view(pa.string())
    with pytest.warns(rexact.DecodeWarning, match="read 90 of the rows.*row 1$") as caught:
        found = [row["all"] for row in rows(column, rexact.compile("(?<all>.*)"))]
    assert found == ["fine", *(value.decode("cp1252") for value in values), "Zoë café"]
    assert len(caught) == 1
