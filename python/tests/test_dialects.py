import pickle
import re

import pytest

import rexact


@pytest.mark.parametrize(
    ("pattern", "text"),
    [(r"\w+\Z", "admin\n"), (r"\v", "\n\x0b"), (r"(?m)^", "a\n"), (r"\w", "m²"), (r"^|\w+", "foo bar")],
)
def test_the_python_dialect_finds_what_re_finds(pattern, text):
    ours = [found.span() for found in rexact.finditer(pattern, text, dialect="python")]
    assert ours == [found.span() for found in re.finditer(pattern, text)]
    assert ours != [found.span() for found in rexact.finditer(pattern, text)]


def test_templates_and_flags_are_those_of_re():
    for arguments in [(r"(\d*)", r"$1\1\101", "a12"), (r"\w+", "-", "é1 k\u212a", 0, re.A | re.I)]:
        assert rexact.sub(*arguments, dialect="python") == re.sub(*arguments)


def test_a_pickle_keeps_the_dialect():
    pattern = pickle.loads(pickle.dumps(rexact.compile("[a-z&&[^aeiou]]+", dialect="java")))
    assert pattern.search("abcde")[0] == "bcd"


def test_diff_shows_what_changes_in_another_engine():
    assert rexact.compile(r"\h", dialect="ruby").diff(other_dialect="java").verdict == "different"
    assert rexact.compile(r"\d", dialect="ruby").diff(other_dialect="java").verdict == "same"


def test_a_bad_line_of_definitions_is_skipped_with_a_warning(tmp_path):
    (tmp_path / "mine").write_text("MY-PAT x\nGOOD y+\n")
    with pytest.warns(rexact.ReadWarning, match="mine:1"):
        assert rexact.compile("%{GOOD}", patterns=tmp_path / "mine").search("xyy")[0] == "yy"
