"""On random rule lists, other people's readers find in every format the rows that `--text` gives."""

import csv
import io
import json
import os
import random
import re

import duckdb
import pandas as pd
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
