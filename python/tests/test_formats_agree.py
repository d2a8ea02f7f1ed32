"""On random rule lists, other people's readers find in every format the rows that `--text` gives; and on
random nested patterns, the values that the lines were made from."""

import csv
import io
import json
import os
import random
import re
from datetime import UTC, date, datetime

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

ROUNDS = 60 * int(os.environ.get("REXACT_ROUNDS", 1))
AWKWARD = ['a,"b', "\\.", "\\", "\t", " ", "", "é日", "007", "5", "1.50", "true", "null", '"', "x\x01", "=1"]
# A group for the field NAME, whether it asks for a number, and values that it takes.
GROUPS = [
    ("%{INT:NAME:int}", True, ["007", "-3", "+12", "9223372036854775807"]),
    ("%{U8:NAME:int}", True, ["0", "255"]),
    (r"%{SHORT:NAME:float}", True, ["1.50", "-0.25", "12"]),
    ("%{U8:NAME}", False, ["0", "5", "255"]),
    ("(?<NAME>-?[1-9]0)", False, ["-10", "90"]),
    (r"(?<NAME>[1-9]\d{18})", False, ["5343620235719179649", "9999999999999999999"]),
    (r"(?<NAME>\d\.\d)", False, ["0.0", "1.5"]),
    (r"(?<NAME>\d{0,3})", False, ["", "007", "42"]),
    ("(?<NAME>true|false)", False, ["true", "false"]),
    ('(?<NAME>a,b|"|ok)', False, ["a,b", '"', "ok"]),
    ("(?<NAME>[^;]*)", False, AWKWARD),
]


def rules_and_lines(rng):
    """Each line comes with the fields that a group with `:int` or `:float` fills on it."""
    names, rules, lines = rng.choice(["v", "v", "vw", "vwx"]), [], []
    groups = [group for group in GROUPS if rng.random() < 0.5] or GROUPS
    # An `:int` beside a `:float` is a float too, and a line that this would round is left out with a warning.
    has_floats = any("float" in group[0] for group in groups)
    for rule in range(rng.choice([1, 1, 2, 3, 3, 4, 7])):
        fields = {name: rng.choices(groups, k=rng.choice([1, 1, 2])) for name in names if rng.random() < 0.8}
        fields = fields or {names[0]: [rng.choice(groups)]}
        pieces = (
            "|".join(f"{way}:{group[0].replace('NAME', name)}" for way, group in enumerate(ways))
            for name, ways in fields.items()
        )
        optional = rng.choice(["", "?"])
        rules += ["-e", f"^{rule}" + "".join(f";(?:{piece}){optional}" for piece in pieces) + "$"]
        for _ in range(12):
            line, asked = str(rule), set()
            for name, ways in fields.items():
                way = rng.randrange(len(ways))
                _, asks, values = ways[way]
                value = rng.choice([v for v in values if not (asks and has_floats and len(v) > 15)])
                line += ";" if optional and rng.random() < 0.2 else f";{way}:{value}"
                asked |= {name} if asks else set()
            lines.append((line, asked))
    return rules, lines


def spelled(value):
    return value if value is None or isinstance(value, str) else json.dumps(value)


def unescaped(cell):
    return re.sub(r"\\(.)", lambda found: {"t": "\t", "n": "\n", "r": "\r", "\\": "\\"}[found[1]], cell)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_every_format_holds_the_rows_of_text(command, records, tmp_path, seed):
    rules, lines = rules_and_lines(random.Random(seed))
    arguments = [*rules, "--define", r"SHORT=-?\d{1,4}(?:\.\d{1,4})?"]
    log = "".join(line + "\n" for line, _ in lines)
    expected = records(*arguments, "--text", input=log)
    assert len(expected) == len(lines)
    names = list({name: None for row in expected for name in row})

    def written(format):
        return command("extract", *arguments, "--format", format, input=log)

    def assert_rows(reader, rows, nulls_are_empty=False):
        assert len(rows) == len(expected), (reader, rules)
        for row, texts, (line, asked) in zip(rows, expected, lines, strict=True):
            for name in names:
                value, text = spelled(row.get(name)), spelled(texts.get(name))
                if nulls_are_empty:
                    value, text = value or "", text or ""
                is_same = value == text or name in asked and float(value) == float(text)
                assert is_same, (reader, rules, line, name)

    assert_rows("json", records(*arguments, input=log))
    text = written("csv")
    assert_rows("csv", list(csv.DictReader(io.StringIO(text, newline=""), strict=True)), True)
    frame = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    assert_rows("pandas", frame.to_dict("records"), True)
    header, *cells = csv.reader(io.StringIO(written("tsv"), newline=""), "excel-tab", quoting=csv.QUOTE_NONE)
    assert_rows("tsv", [dict(zip(header, map(unescaped, row or [""]), strict=True)) for row in cells], True)
    for name in ("out.arrow", "out.parquet"):
        command("extract", *arguments, "-o", tmp_path / name, input=log)
    assert_rows("arrow", pa.ipc.open_file(tmp_path / "out.arrow").read_all().to_pylist())
    assert_rows("parquet", pq.read_table(tmp_path / "out.parquet").to_pylist())
    result = duckdb.read_parquet(str(tmp_path / "out.parquet"))
    assert_rows("duckdb", [dict(zip(result.columns, row, strict=True)) for row in result.fetchall()])


# A pattern, and texts that it takes with their values.
LEAVES = [
    ("%{HTTPDATE}", {"01/Jan/2027:00:30:00 +0100": datetime(2026, 12, 31, 23, 30, tzinfo=UTC)}),
    (
        r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d,\d{3}|-",
        {"1969-12-31 23:59:59,250": datetime(1969, 12, 31, 23, 59, 59, 250000), "-": None},
    ),
    (
        r"20\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{9}Z",
        {"2026-03-01T00:00:00.000001000Z": datetime(2026, 3, 1, 0, 0, 0, 1, UTC)},
    ),
    (r"\d{4}/\d\d/\d\d", {"2024/02/29": date(2024, 2, 29), "1900/01/01": date(1900, 1, 1)}),
    ("%{U16}|-", {"0": 0, "65535": 65535, "-": None}),
    (r"\d\.\d", {"1.5": 1.5}),
    ("true|false", {"true": True, "false": False}),
    ("on|off", {"on": "on", "off": "off"}),
    ("[^;<>]*", {"-": None} | {text: text for text in AWKWARD}),
]


def shape(rng, name, depth):
    """A pattern for the field `name`, and a function that makes a text for it and the value."""
    kind = rng.choice(["leaf", "leaf", "object", "object", "map"]) if depth else "leaf"
    if kind == "leaf":
        body, values = rng.choice(LEAVES)
        pattern, make = f"(?<{name}>{body})", lambda: rng.choice([*values.items()])
    elif kind == "object":
        body, make = members(rng, depth - 1)
        pattern = f"(?<{name}>{body})"
    else:
        body, values = rng.choice(LEAVES)

        def make_map():
            pairs = {key: rng.choice([*values.items()]) for key in rng.sample("pqr", rng.randrange(3))}
            return "".join(f"<{k}={v[0]}>" for k, v in pairs.items()), {k: v[1] for k, v in pairs.items()}

        return rf"(?:<(?<{name}>(?<key>\w)=(?<value>{body}))>)*", make_map
    repeat = rng.choice(["", "?", "*"])

    def make_rounds():
        rounds = [make() for _ in range({"": 1, "?": rng.randrange(2), "*": rng.randrange(3)}[repeat])]
        values = [value for _, value in rounds]
        return "".join(f"<{text}>" for text, _ in rounds), values if repeat == "*" else (values or [None])[0]

    return f"(?:<{pattern}>){repeat}", make_rounds


def members(rng, depth):
    shapes = {name: shape(rng, name, depth) for name in "abc"[: rng.randint(1, 3)]}

    def make():
        made = {name: one[1]() for name, one in shapes.items()}
        return "".join(f"{text};" for text, _ in made.values()), {name: one[1] for name, one in made.items()}

    return "".join(f"{one[0]};" for one in shapes.values()), make


def is_same(found, expected):
    """Text formats spell a time, and some readers give a map as a list of its pairs."""
    if isinstance(expected, dict):
        if isinstance(found, list):
            found = dict(pair.values() if isinstance(pair, dict) else pair for pair in found)
        return list(found) == list(expected) and all(is_same(found[key], expected[key]) for key in expected)
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(is_same, found, expected))
    if isinstance(expected, date) and isinstance(found, str):
        found = type(expected).fromisoformat(found)
    return found == expected and isinstance(found, type(expected))


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_every_format_holds_times_nulls_and_nested_values(command, records, tmp_path, seed):
    pattern, make = members(random.Random(seed), 2)
    lines, expected = zip(*(make() for _ in range(20)), strict=True)
    arguments, log = ["-x", pattern, "--times", "--nest", "--null=-"], "\n".join(lines)

    def assert_rows(reader, rows):
        assert len(rows) == len(expected), (reader, pattern)
        for row, values in zip(rows, expected, strict=True):
            assert is_same(row, values), (reader, pattern, row, values)

    rows = records(*arguments, input=log)
    assert_rows("json", rows)
    for format, dialect in (("csv", {}), ("tsv", {"delimiter": "\t", "quoting": csv.QUOTE_NONE})):
        text = command("extract", *arguments, "--format", format, input=log)
        _, *table = csv.reader(io.StringIO(text, newline=""), **dialect)
        for cells, row in zip(table, rows, strict=True):
            for cell, value in zip(cells or [""], row.values(), strict=True):
                cell = unescaped(cell) if format == "tsv" else cell
                assert cell == (value or "") if isinstance(value, str | None) else json.loads(cell) == value
    for name in ("out.arrow", "out.parquet"):
        command("extract", *arguments, "-o", tmp_path / name, input=log)
    assert_rows("arrow", pa.ipc.open_file(tmp_path / "out.arrow").read_all().to_pylist())
    assert_rows("parquet", pq.read_table(tmp_path / "out.parquet").to_pylist())
    assert_rows("polars", pl.read_parquet(tmp_path / "out.parquet").to_dicts())
    assert_rows("duckdb", pa.table(duckdb.read_parquet(str(tmp_path / "out.parquet"))).to_pylist())
